//! What the groups' best models hold, counted once for a sweep.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::group_counts::GroupCounts;
use super::group_prior::GroupPrior;
use super::sizes::Sizes;
use super::slips::Slips;
use crate::model::noise::Family;
use crate::model::prior;
use crate::model::terms::{Kind, Shape};

/// The shifts of the network that stand for them all.
const SAMPLED_SIZES: usize = 32;
/// The others' shifts count for no more than this many of the series' own.
const MOST_POOLED_SIZES: f64 = 20.0;

pub(crate) struct NetworkCounts {
    /// A sketch has too few breaks to teach their rate, or the families of noise.
    pub is_read: bool,
    all_counts: Vec<GroupCounts>,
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
    burst_penalty: f64,
}

impl NetworkCounts {
    pub fn new(all_counts: Vec<GroupCounts>) -> Self {
        let mut stations = BTreeMap::new();
        let (mut families, mut undated, mut kinds) =
            ([0.0; 5], Vec::<(Shape, f64)>::new(), BTreeMap::new());
        let mut sizes = Vec::new();
        for (group, group_counts) in all_counts.iter().enumerate() {
            let (span, dates) = stations
                .entry(group_counts.station)
                .or_insert((group_counts.span.clone(), BTreeSet::new()));
            *span = span.start.min(group_counts.span.start)..span.end.max(group_counts.span.end);
            dates.extend(group_counts.dates.iter().copied());
            group_counts.families.iter().for_each(|&family| families[family as usize] += 1.0);
            sizes.extend(group_counts.sizes.iter().map(|&size| (group, size)));
            for &shape in &group_counts.shapes {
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
        let total = |of: fn(&GroupCounts) -> usize| all_counts.iter().map(of).sum::<usize>() as f64;
        let mut network_counts = Self {
            shared: shared.map(|(&date, &count)| (date, (count, in_service(date)))).collect(),
            stations,
            own_breaks: Vec::new(),
            breaks: counts.len() as f64,
            rows: total(|group_counts| group_counts.rows),
            length: all_counts.iter().map(|group_counts| group_counts.rows).max().unwrap_or(1)
                as f64,
            sizes,
            size_count,
            families,
            undated,
            kinds,
            slips: Arc::new(Slips::new(&all_counts)),
            burst_penalty: 0.0,
            all_counts: Vec::new(),
            is_read: true,
        };
        let own = |date: &usize| {
            network_counts
                .shared
                .get(date)
                .map_or(1.0, |&(count, serving)| 1.0 - network_counts.event_chance(count, serving))
        };
        network_counts.own_breaks = all_counts
            .iter()
            .map(|group_counts| group_counts.dates.iter().map(own).sum())
            .collect();
        network_counts.breaks = network_counts.own_breaks.iter().sum();
        // Frequent breaks make short segments, which are no evidence of outliers.
        let cells = total(|group_counts| group_counts.cells);
        let short_segments = 6.0 * cells * (network_counts.breaks / network_counts.rows).powi(2);
        let bursts = (total(|group_counts| group_counts.bursts) - short_segments).max(0.0);
        network_counts.burst_penalty = -2.0
            * ((bursts + prior::BURSTS_EXPECTED / (1.0 + short_segments).powi(2)) / cells).ln();
        network_counts.all_counts = all_counts;
        network_counts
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
    pub fn group_prior(&self, group: usize, chances: [f64; 5], penalty_factor: f64) -> GroupPrior {
        let own = &self.all_counts[group];
        let (rows, others) = (own.rows as f64, (self.all_counts.len() - 1) as f64);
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
        let family_penalty = |family: usize| match chances[family] {
            0.0 => f64::INFINITY,
            chance => -2.0 * ((read * families[family] / prior::CHOICE_WEIGHT + chance) / all).ln(),
        };
        let in_others = |count: f64, is_own: &dyn Fn(&Shape) -> bool| {
            count - own.shapes.iter().filter(|shape| is_own(shape)).count() as f64
        };
        GroupPrior {
            breaks,
            exposure: exposure * breaks / seen + rows,
            likely_dates: self.shared.iter().filter_map(likely).collect(),
            sizes: self.sizes_without(group),
            family_penalties: std::array::from_fn(family_penalty),
            slow_share: families[Family::RandomWalk as usize..].iter().sum::<f64>()
                / families.iter().sum::<f64>().max(1.0),
            burst_penalty: self.burst_penalty,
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
            penalty_factor: penalty_factor.max(1.0),
            asked_penalty_factor: penalty_factor,
            year: None,
            trend_surcharge: 0.0,
            drift_surcharge: 0.0,
        }
    }

    fn sizes_without(&self, group: usize) -> Sizes {
        let others: Vec<f64> =
            self.sizes.iter().filter(|size| size.0 != group).map(|size| size.1).collect();
        let count = (self.size_count - self.all_counts[group].sizes.len()) as f64;
        Sizes { weight: if others.is_empty() { 0.0 } else { count.min(MOST_POOLED_SIZES) }, others }
    }
}
