//! What the groups' best readings hold, counted once for a sweep.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::expectations::Expectations;
use super::sizes::Sizes;
use super::slips::Slips;
use super::tally::Tally;
use crate::noise::Family;
use crate::prior;
use crate::terms::{Kind, Shape};

/// The shifts of the network that stand for them all.
const SAMPLED_SIZES: usize = 32;
/// The others' shifts count for no more than this many of the series' own.
const MOST_POOLED_SIZES: f64 = 20.0;

pub(crate) struct Census {
    /// A sketch has too few breaks to teach their rate, or the families of noise.
    pub is_read: bool,
    tallies: Vec<Tally>,
    /// By station, the span of its groups and the dates on which any of them breaks.
    stations: BTreeMap<usize, (Range<usize>, BTreeSet<usize>)>,
    /// For each date of several stations: how many break, and how many are in service.
    shared: BTreeMap<usize, (usize, usize)>,
    /// For each group, its breaks that are no part of a network-wide event.
    own_breaks: Vec<f64>,
    breaks: f64,
    rows: f64,
    length: f64,
    sizes: Vec<(usize, f64)>,
    size_count: usize,
    families: [f64; 5],
    undated: Vec<(Shape, f64)>,
    kinds: BTreeMap<Kind, f64>,
    slips: Arc<Slips>,
    burst_price: f64,
}

impl Census {
    pub fn new(tallies: Vec<Tally>) -> Self {
        let mut stations = BTreeMap::new();
        let (mut families, mut undated, mut kinds) =
            ([0.0; 5], Vec::<(Shape, f64)>::new(), BTreeMap::new());
        let mut sizes = Vec::new();
        for (group, tally) in tallies.iter().enumerate() {
            let (span, dates) =
                stations.entry(tally.station).or_insert((tally.span.clone(), BTreeSet::new()));
            *span = span.start.min(tally.span.start)..span.end.max(tally.span.end);
            dates.extend(tally.dates.iter().copied());
            tally.families.iter().for_each(|&family| families[family as usize] += 1.0);
            sizes.extend(tally.sizes.iter().map(|&size| (group, size)));
            for &shape in &tally.shapes {
                match undated.iter_mut().find(|entry| entry.0 == shape) {
                    Some(entry) => entry.1 += 1.0,
                    None if shape.is_dated() => *kinds.entry(shape.kind).or_insert(0.0) += 1.0,
                    None => undated.push((shape, 1.0)),
                }
            }
        }
        sizes.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (size_count, picks) = (sizes.len(), sizes.len().min(SAMPLED_SIZES));
        let sizes =
            (0..picks).map(|pick| sizes[(2 * pick + 1) * size_count / (2 * picks)]).collect();
        let mut counts = BTreeMap::new();
        for &date in stations.values().flat_map(|station| &station.1) {
            *counts.entry(date).or_insert(0) += 1;
        }
        let in_service =
            |date: usize| stations.values().filter(|station| station.0.contains(&date)).count();
        let shared = counts.iter().filter(|entry| *entry.1 > 1 || stations.len() <= 3);
        let total = |of: fn(&Tally) -> usize| tallies.iter().map(of).sum::<usize>() as f64;
        let mut census = Self {
            shared: shared.map(|(&date, &count)| (date, (count, in_service(date)))).collect(),
            stations,
            own_breaks: Vec::new(),
            breaks: counts.len() as f64,
            rows: total(|tally| tally.rows),
            length: tallies.iter().map(|tally| tally.rows).max().unwrap_or(1) as f64,
            sizes,
            size_count,
            families,
            undated,
            kinds,
            slips: Arc::new(Slips::new(&tallies)),
            burst_price: 0.0,
            tallies: Vec::new(),
            is_read: true,
        };
        let own = |date: &usize| {
            census
                .shared
                .get(date)
                .map_or(1.0, |&(count, serving)| 1.0 - census.event_chance(count, serving))
        };
        census.own_breaks = tallies.iter().map(|tally| tally.dates.iter().map(own).sum()).collect();
        census.breaks = census.own_breaks.iter().sum();
        // Frequent breaks make short segments, which are no evidence of outliers.
        let cells = total(|tally| tally.cells);
        let short_segments = 6.0 * cells * (census.breaks / census.rows).powi(2);
        let bursts = (total(|tally| tally.bursts) - short_segments).max(0.0);
        census.burst_price = -2.0
            * ((bursts + prior::BURSTS_EXPECTED / (1.0 + short_segments).powi(2)) / cells).ln();
        census.tallies = tallies;
        census
    }

    /// That `count` of the `serving` stations break together for one cause, not by
    /// chance. One such event is expected, of any extent.
    fn event_chance(&self, count: usize, serving: usize) -> f64 {
        if count < 2 {
            return 0.0;
        }
        let mean = serving as f64 * (self.breaks + 1.0) / self.rows;
        let log_poisson = count as f64 * mean.ln() - mean - libm::lgamma(count as f64 + 1.0);
        1.0 / (1.0 + serving as f64 * self.length * log_poisson.exp())
    }

    /// The priors of `group`, from the others. `chances` are those of the families
    /// of noise before any is seen.
    pub fn expectations(&self, group: usize, chances: [f64; 5], penalty: f64) -> Expectations {
        let own = &self.tallies[group];
        let (rows, others) = (own.rows as f64, (self.tallies.len() - 1) as f64);
        let read = f64::from(self.is_read);
        let seen = prior::RATE_SHAPE + read * (self.breaks - self.own_breaks[group]).max(0.0);
        let exposure = prior::RATE_EXPOSURE * rows + read * (self.rows - rows);
        let breaks = seen.min(prior::MOST_POOLED_BREAKS);

        let likely = |(&date, &(count, serving)): (&usize, &(usize, usize))| {
            let count = count - usize::from(self.stations[&own.station].1.contains(&date));
            let odds = self.event_chance(count, serving) * count as f64
                / (serving.max(count) + 1 - count) as f64;
            (odds > 0.0).then_some((date, odds.min(1.0)))
        };
        let mut families = self.families;
        own.families.iter().for_each(|&family| families[family as usize] -= 1.0);
        let all = read * families.iter().sum::<f64>() / prior::CHOICE_WEIGHT
            + chances.iter().sum::<f64>();
        let family_price = |family: usize| match chances[family] {
            0.0 => f64::INFINITY,
            chance => -2.0 * ((read * families[family] / prior::CHOICE_WEIGHT + chance) / all).ln(),
        };
        let in_others = |count: f64, is_own: &dyn Fn(&Shape) -> bool| {
            count - own.shapes.iter().filter(|shape| is_own(shape)).count() as f64
        };
        Expectations {
            breaks,
            exposure: exposure * breaks / seen + rows,
            likely_dates: self.shared.iter().filter_map(likely).collect(),
            sizes: self.sizes_without(group),
            family_prices: std::array::from_fn(family_price),
            slow_share: families[Family::RandomWalk as usize..].iter().sum::<f64>()
                / families.iter().sum::<f64>().max(1.0),
            burst_price: self.burst_price,
            others,
            undated: (self.undated.iter())
                .map(|&(shape, count)| (shape, in_others(count, &|own| *own == shape)))
                .collect(),
            kin: (self.kinds.iter())
                .map(|(&kind, &count)| {
                    (kind, in_others(count, &|own| own.kind == kind) / others.max(1.0))
                })
                .collect(),
            slips: (self.slips.clone(), own.slips.clone()),
            penalty: penalty.max(1.0),
            asked_penalty: penalty,
            year: None,
            trend_surcharge: 0.0,
            drift_surcharge: 0.0,
        }
    }

    fn sizes_without(&self, group: usize) -> Sizes {
        let others: Vec<f64> =
            self.sizes.iter().filter(|size| size.0 != group).map(|size| size.1).collect();
        let count = (self.size_count - self.tallies[group].sizes.len()) as f64;
        Sizes { weight: if others.is_empty() { 0.0 } else { count.min(MOST_POOLED_SIZES) }, others }
    }
}
