//! The contents of all groups' best models, pooled once for a sweep, and each group's prior given
//! the others. A group's own counts are subtracted from the totals, so no prior needs a new pass
//! over the network.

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

/// The number of evenly spaced quantiles that stand for all the network's shifts. Each evaluation
/// of a shift's density sums over them.
const SAMPLED_SIZES: usize = 32;
/// The other groups' shifts together weigh no more than this many of a series' own shifts.
const MOST_POOLED_SIZES: f64 = 20.0;
/// At a rate r of breaks, this many times r² short segments are expected per observation. They look
/// like bursts of outliers, and are subtracted from the count of bursts.
const SHORT_SEGMENTS_PER_SQUARED_RATE: f64 = 6.0;

/// The groups of one station, taken together.
struct StationBreaks {
    /// The rows from the first observation of any of its groups to the last.
    span: Range<usize>,
    /// The dates on which any of its groups breaks.
    dates: BTreeSet<usize>,
}

/// Totals over all groups, from which [`Self::group_prior`] makes each group's prior.
pub(crate) struct NetworkCounts {
    /// Whether the groups have been searched. Before that their models are sketches, with too few
    /// breaks to teach the rate of breaks or the families of noise.
    pub has_been_searched: bool,
    groups: Vec<GroupCounts>,
    /// By the station's label.
    stations: BTreeMap<usize, StationBreaks>,
    /// For each date of several stations: how many stations break, and how many are in service.
    shared_dates: BTreeMap<usize, (usize, usize)>,
    /// For each group, the expected number of its breaks that are no part of a network-wide event.
    local_breaks: Vec<f64>,
    /// The sum of `local_breaks`. While those are worked out, the number of distinct dates.
    breaks: f64,
    /// The observed rows, summed over the groups.
    rows: f64,
    /// The observed rows of the group that has the most.
    most_rows: f64,
    /// Quantiles of the shifts of all groups, each after the index of its group.
    sampled_sizes: Vec<(usize, f64)>,
    /// The number of shifts that `sampled_sizes` stands for.
    size_count: usize,
    /// The number of series in each [`Family`] of noise.
    families: prior::ByFamily,
    /// The number of groups that have each undated term.
    undated: Vec<(Shape, f64)>,
    /// The number of dated terms of each kind.
    dated: BTreeMap<Kind, f64>,
    slips: Arc<Slips>,
    /// −2 log of the rate of bursts of outliers per observation.
    burst_penalty: f64,
}

impl NetworkCounts {
    pub fn new(groups: Vec<GroupCounts>) -> Self {
        // Pool the groups' dates by station, and count their noises, shifts and terms.
        let mut stations = BTreeMap::new();
        let (mut families, mut undated, mut dated) =
            (prior::ByFamily::default(), Vec::<(Shape, f64)>::new(), BTreeMap::new());
        let mut sizes = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            let StationBreaks { span, dates } = stations
                .entry(group.station)
                .or_insert(StationBreaks { span: group.span.clone(), dates: BTreeSet::new() });
            *span = span.start.min(group.span.start)..span.end.max(group.span.end);
            dates.extend(group.dates.iter().copied());
            group.families.iter().for_each(|&family| families[family as usize] += 1.0);
            sizes.extend(group.sizes.iter().map(|&size| (index, size)));
            for &shape in &group.shapes {
                match undated.iter_mut().find(|entry| entry.0 == shape) {
                    Some(entry) => entry.1 += 1.0,
                    None if shape.is_dated() => *dated.entry(shape.kind).or_insert(0.0) += 1.0,
                    None => undated.push((shape, 1.0)),
                }
            }
        }
        sizes.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (size_count, picks) = (sizes.len(), sizes.len().min(SAMPLED_SIZES));
        let sampled_sizes =
            (0..picks).map(|pick| sizes[(2 * pick + 1) * size_count / (2 * picks)]).collect();

        // Count the stations that break on each date.
        let mut breaking = BTreeMap::new();
        for &date in stations.values().flat_map(|station| &station.dates) {
            *breaking.entry(date).or_insert(0) += 1;
        }
        let in_service =
            |date: usize| stations.values().filter(|station| station.span.contains(&date)).count();
        let shared = breaking.iter().filter(|entry| *entry.1 > 1);
        let mut counts = Self {
            shared_dates: shared.map(|(&date, &count)| (date, (count, in_service(date)))).collect(),
            stations,
            local_breaks: Vec::new(),
            breaks: breaking.len() as f64,
            rows: groups.iter().map(|group| group.rows).sum::<usize>() as f64,
            most_rows: groups.iter().map(|group| group.rows).max().unwrap_or(1) as f64,
            sampled_sizes,
            size_count,
            families,
            undated,
            dated,
            slips: Arc::new(Slips::new(&groups)),
            burst_penalty: 0.0,
            groups,
            has_been_searched: true,
        };

        // A break teaches the rate only as far as it is no part of a network-wide event.
        let local_chance = |date: &usize| {
            let shared = counts.shared_dates.get(date);
            shared.map_or(1.0, |&(count, in_service)| 1.0 - counts.event_chance(count, in_service))
        };
        counts.local_breaks =
            counts.groups.iter().map(|group| group.dates.iter().map(local_chance).sum()).collect();
        counts.breaks = counts.local_breaks.iter().sum();
        counts.burst_penalty = -2.0 * counts.burst_rate().ln();
        counts
    }

    /// The rate of bursts of outliers per observation, over the whole network.
    fn burst_rate(&self) -> f64 {
        let total =
            |count: fn(&GroupCounts) -> usize| self.groups.iter().map(count).sum::<usize>() as f64;
        let cells = total(|group| group.cells);
        // Frequent breaks make short segments, which are no evidence of outliers.
        let short_segments =
            SHORT_SEGMENTS_PER_SQUARED_RATE * cells * (self.breaks / self.rows).powi(2);
        let bursts = (total(|group| group.bursts) - short_segments).max(0.0);
        (bursts + prior::BURSTS_EXPECTED / (1.0 + short_segments).powi(2)) / cells
    }

    /// The posterior probability that `count` of the stations `in_service` break on one date for
    /// one cause. By coincidence the count would be Poisson. One event is expected in the record,
    /// so a row has prior odds of 1 / `most_rows`, and it moves any number of stations equally
    /// often.
    fn event_chance(&self, count: usize, in_service: usize) -> f64 {
        if count < 2 {
            return 0.0;
        }
        let mean = in_service as f64 * (self.breaks + 1.0) / self.rows;
        let log_poisson = count as f64 * mean.ln() - mean - libm::lgamma(count as f64 + 1.0);
        1.0 / (1.0 + in_service as f64 * self.most_rows * log_poisson.exp())
    }

    /// The priors of `group`, given the other groups. `chances` are the prior weights of the
    /// families of noise, with zero for any that is ruled out. `penalty_factor` is the setting of
    /// that name.
    pub fn group_prior(
        &self,
        group: usize,
        chances: prior::ByFamily,
        penalty_factor: f64,
    ) -> GroupPrior {
        let own = &self.groups[group];
        let (rows, other_groups) = (own.rows as f64, (self.groups.len() - 1) as f64);
        // Multiplies the others' counts, so that sketches teach nothing.
        let searched = f64::from(self.has_been_searched);

        // The gamma posterior of the rate. Capping its shape keeps its mean and widens it.
        let shape =
            prior::RATE_SHAPE + searched * (self.breaks - self.local_breaks[group]).max(0.0);
        let exposure = prior::RATE_EXPOSURE * rows + searched * (self.rows - rows);
        let capped_shape = shape.min(prior::MOST_POOLED_BREAKS);

        // The Dirichlet predictive of the family of noise, with weights CHOICE_WEIGHT × `chances`.
        let mut families = self.families;
        own.families.iter().for_each(|&family| families[family as usize] -= 1.0);
        let total_weight = searched * families.iter().sum::<f64>() / prior::CHOICE_WEIGHT
            + chances.iter().sum::<f64>();
        let family_penalty = |family: usize| match chances[family] {
            0.0 => f64::INFINITY,
            chance => {
                let weight = searched * families[family] / prior::CHOICE_WEIGHT + chance;
                -2.0 * (weight / total_weight).ln()
            }
        };

        let less_own = |count: f64, is_counted: &dyn Fn(&Shape) -> bool| {
            count - own.shapes.iter().filter(|shape| is_counted(shape)).count() as f64
        };
        GroupPrior {
            rate_shape: capped_shape,
            rate_exposure: exposure * capped_shape / shape + rows,
            likely_dates: self.likely_dates(own.station),
            sizes: self.sizes_without(group),
            family_penalties: std::array::from_fn(family_penalty),
            slow_share: families[Family::RandomWalk as usize..].iter().sum::<f64>()
                / families.iter().sum::<f64>().max(1.0),
            burst_penalty: self.burst_penalty,
            other_groups,
            undated_counts: (self.undated.iter())
                .map(|&(shape, count)| (shape, less_own(count, &|term| *term == shape)))
                .collect(),
            dated_means: (self.dated.iter())
                .map(|(&kind, &count)| {
                    (kind, less_own(count, &|term| term.kind == kind) / other_groups.max(1.0))
                })
                .collect(),
            network_slips: self.slips.clone(),
            own_slips: own.slips.clone(),
            penalty_factor: penalty_factor.max(1.0),
            asked_penalty_factor: penalty_factor,
            year: None,
            trend_surcharge: 0.0,
            drift_surcharge: 0.0,
        }
    }

    /// The dates on which other stations break together, each with the odds that `station` breaks
    /// too. Those are the chance of an event, times the odds that it moves a given station, and at
    /// most one.
    fn likely_dates(&self, station: usize) -> Vec<(usize, f64)> {
        let with_odds = |(&date, &(count, in_service)): (&usize, &(usize, usize))| {
            let others = count - usize::from(self.stations[&station].dates.contains(&date));
            let odds = self.event_chance(others, in_service) * others as f64
                / (in_service.max(others) + 1 - others) as f64;
            (odds > 0.0).then_some((date, odds.min(1.0)))
        };
        self.shared_dates.iter().filter_map(with_odds).collect()
    }

    /// The prior of a shift's size, from the shifts of every group but `group`.
    fn sizes_without(&self, group: usize) -> Sizes {
        let others: Vec<f64> =
            self.sampled_sizes.iter().filter(|size| size.0 != group).map(|size| size.1).collect();
        let count = (self.size_count - self.groups[group].sizes.len()) as f64;
        Sizes { weight: if others.is_empty() { 0.0 } else { count.min(MOST_POOLED_SIZES) }, others }
    }
}
