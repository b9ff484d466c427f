//! Approximates a station's posterior mean bias by a few breaks and drifts, and decides which parts
//! of each break are evident enough to list.

use super::bias::BiasPosterior;
use super::correction::{BreakParts, Correction, NO_SIZE};
use super::dates::{BreakDate, candidates};
use super::drifts::{DriftSearch, drift_column};
use super::network::Network;
use super::posterior::NetworkPosterior;
use super::projection::Projection;
use super::quantity::{MEAN, Quantity, SHAPE};
use super::sampling::{LEVEL, SEASONAL};
use crate::model::terms::{Kind, Shape};
use crate::result::{Change, Estimate};

/// A part of a break is listed only if its squared size is this many times its posterior variance.
/// That is about where a part becomes as likely as not. A break needs one such part.
const LEAST_SQUARED_Z: f64 = 0.7;
/// The floor on a month's weight. A month that no neighbour shares still counts a little, so that
/// every segment has a size.
const LEAST_MONTH_WEIGHT: f64 = 1e-3;

/// The breaks and drifts that are listed for one station.
pub(super) struct Listing {
    pub dates: Vec<BreakDate>,
    /// By member. Each has an entry for every one of `dates`, even where it has no values.
    pub corrections: Vec<Correction>,
}

/// The regression of one series' bias on its columns: a constant, a step at each candidate date,
/// and its drifts.
struct ListedSeries {
    series: usize,
    drifts: Vec<Shape>,
    /// The indices of the step columns that the drifts replace.
    replaced: Vec<usize>,
    /// By component, or `None` for one that was not sampled.
    projections: [Option<Projection>; 2],
}

/// A part of a break: its component, and its coefficients in that component.
type Part = (usize, &'static [usize]);
const LEVEL_PART: Part = (MEAN, &[LEVEL]);
const SEASONAL_PART: Part = (MEAN, &[SEASONAL.start, SEASONAL.start + 1]);
const SHAPE_PART: Part = (SHAPE, &[LEVEL]);

/// The listing of station `group`: its candidate dates, less those at which no member has an
/// evident part. The parts that an analyst has `dropped` are left out.
pub(super) fn list(
    network: &Network,
    posterior: &NetworkPosterior,
    group: usize,
    dropped: &[Shape],
) -> Listing {
    let rules = &network.rules[group];
    let mut dates = candidates(
        posterior.probabilities[group].clone(),
        &network.months.starts,
        rules,
        network.months.shortest_segment(),
    );
    let biases = &posterior.biases[network.panel.groups[group].members.clone()];
    for date in dates.iter_mut().filter(|date| !rules.is_forced(date.row)) {
        date.probability *= share_of_distinct_steps(network, biases, date);
    }
    let member = |series: usize| {
        ListedSeries::new(network, &posterior.biases[series], (group, series), &dates)
    };
    let members: Vec<ListedSeries> =
        network.panel.groups[group].members.clone().map(member).collect();

    // A date is as evident as the most evident part of any member there.
    let squared_z_scores = |kept: &[usize]| {
        let of_member = |member: &ListedSeries| {
            let mut all = [LEVEL_PART, SEASONAL_PART, SHAPE_PART]
                .map(|part| squared_z_scores(&member.sizes(part, kept, dates.len())));
            member.replaced.iter().for_each(|column| all[0][column - 1] = 0.0);
            all
        };
        let parts: Vec<Vec<f64>> = members.iter().flat_map(of_member).collect();
        let squared_z = |date: usize| match rules.is_forced(dates[date].row) {
            true => f64::INFINITY,
            false => parts.iter().map(|scores| scores[date]).fold(0.0, f64::max),
        };
        (0..dates.len()).map(squared_z).collect()
    };
    let kept = pruned((0..dates.len()).collect(), squared_z_scores);
    Listing {
        corrections: members
            .iter()
            .map(|listed| listed.correction(network, &dates, &kept, dropped))
            .collect(),
        dates: kept.iter().map(|&date| dates[date]).collect(),
    }
}

/// The number of draws with a step in the mean within the interval of `date`, over the number of
/// such steps. A date's probability sums the months' probabilities, and so counts a draw with
/// several steps there several times. This factor makes it count once.
fn share_of_distinct_steps(
    network: &Network,
    biases: &[[BiasPosterior; 2]],
    date: &BreakDate,
) -> f64 {
    let months = network.months.of_row(date.earliest)..=network.months.of_row(date.latest);
    let (mut distinct, mut all) = (1, 1);
    for draw in biases.iter().flat_map(|[mean, _]| &mean.draws) {
        let steps = draw.iter().filter(|step| months.contains(&step.0)).count();
        (distinct, all) = (distinct + steps.min(1), all + steps);
    }
    distinct as f64 / all as f64
}

/// `kept`, without the dates that fall short of [`LEAST_SQUARED_Z`]. They go one at a time, the
/// weakest first, as the neighbours of a dropped step take up a part of it. `squared_z_scores`
/// gives a score for every date when only some are kept.
fn pruned(mut kept: Vec<usize>, squared_z_scores: impl Fn(&[usize]) -> Vec<f64>) -> Vec<usize> {
    loop {
        let squared_z_scores = squared_z_scores(&kept);
        let weakest = (0..kept.len())
            .min_by(|&a, &b| squared_z_scores[kept[a]].total_cmp(&squared_z_scores[kept[b]]));
        match weakest.filter(|&index| squared_z_scores[kept[index]] < LEAST_SQUARED_Z) {
            Some(index) => kept.remove(index),
            None => return kept,
        };
    }
}

/// For each column, the sum of its squared sizes over the sum of their posterior variances.
/// `coefficients` holds the sizes by coefficient, and then by column.
fn squared_z_scores(coefficients: &[Vec<Estimate>]) -> Vec<f64> {
    let squared_z = |column: usize| {
        let sum = |of: fn(Estimate) -> f64| {
            coefficients.iter().map(|sizes| of(sizes[column]).powi(2)).sum::<f64>()
        };
        sum(|size| size.value) / sum(|size| size.error).max(f64::MIN_POSITIVE)
    };
    (0..coefficients[0].len()).map(squared_z).collect()
}

impl ListedSeries {
    /// Looks for the series' drifts, and sets up its regressions.
    fn new(
        network: &Network,
        biases: &[BiasPosterior; 2],
        (group, series): (usize, usize),
        dates: &[BreakDate],
    ) -> Self {
        let (months, rules) = (&network.months, &network.rules[group]);
        let counts = months.counts(&network.records[series]);
        let step =
            |first: usize| (0..counts.len()).map(|month| f64::from(month >= first)).collect();
        let first_months = dates.iter().map(|date| months.of_row(date.row));
        let mut columns: Vec<Vec<f64>> = [0].into_iter().chain(first_months).map(step).collect();
        let weights = |bias: &BiasPosterior| -> Vec<f64> {
            let weight = |(count, robust): (&f64, &f64)| {
                count / months.rows * robust.clamp(LEAST_MONTH_WEIGHT, 1.0)
            };
            counts.iter().zip(&bias.weights).map(weight).collect()
        };
        let may_drift = rules.most_breaks > rules.forced.len() && !biases[MEAN].path.is_empty();
        let (drifts, replaced) = if may_drift {
            let is_free = dates.iter().map(|date| !rules.is_forced(date.row));
            let steps = (columns.clone(), [false].into_iter().chain(is_free).collect());
            DriftSearch::new((network, group), &biases[MEAN], steps, &weights(&biases[MEAN]))
                .drifts()
        } else {
            Default::default()
        };
        columns.extend(drifts.iter().map(|&shape| drift_column(network, shape)));
        let projection = |bias: &BiasPosterior| {
            (!bias.path.is_empty()).then(|| Projection::new(bias, &columns, &weights(bias)))
        };
        Self { series, drifts, replaced, projections: biases.each_ref().map(projection) }
    }

    /// By coefficient, the sizes of a part at all `count` dates when only those `kept` have a step.
    /// The drifts' sizes follow, and are estimated for the level alone.
    fn sizes(
        &self,
        part @ (component, coefficients): Part,
        kept: &[usize],
        count: usize,
    ) -> Vec<Vec<Estimate>> {
        let drifts = (count..count + self.drifts.len()).filter(|_| part == LEVEL_PART);
        let steps = kept.iter().copied().chain(drifts).map(|index| index + 1);
        let chosen: Vec<usize> = [0].into_iter().chain(steps).collect();
        let of_coefficient = |&coefficient: &usize| match &self.projections[component] {
            Some(projection) => projection.sizes(&chosen, coefficient).split_off(1),
            None => vec![NO_SIZE; count + self.drifts.len()],
        };
        coefficients.iter().map(of_coefficient).collect()
    }

    /// The series' correction at the `kept` dates. Its seasonal and shape parts are zero unless
    /// they are evident and not `dropped`.
    fn correction(
        &self,
        network: &Network,
        dates: &[BreakDate],
        kept: &[usize],
        dropped: &[Shape],
    ) -> Correction {
        let (count, series) = (dates.len(), &network.panel.series[self.series]);
        let evident = |part: Part, kind: Kind| {
            let is_dropped = |&date: &usize| {
                let shown = series.next_observed(dates[date].row);
                dropped
                    .iter()
                    .any(|term| term.kind == kind && series.next_observed(term.start) == shown)
            };
            let allowed =
                kept.iter().copied().filter(|date| kind == Kind::Step || !is_dropped(date));
            let squared_z_scores =
                |kept: &[usize]| squared_z_scores(&self.sizes(part, kept, count));
            self.sizes(part, &pruned(allowed.collect(), squared_z_scores), count)
        };
        let mut levels = self.sizes(LEVEL_PART, kept, count).remove(0);
        let is_rain = network.is_rain[self.series];
        // A gauge that only lost its drizzle must keep its amounts, so a change in the amounts of
        // rain must be evident too.
        if is_rain {
            let sizes = levels.iter_mut().zip(evident(LEVEL_PART, Kind::Step).remove(0));
            sizes.for_each(|(size, evident)| size.value = evident.value);
        }
        let season = evident(SEASONAL_PART, Kind::SeasonalShift);
        let shape = evident(
            SHAPE_PART,
            if is_rain { Quantity::Occurrence } else { Quantity::Stretch }.kind(),
        );
        let parts = |&date: &usize| BreakParts {
            date: dates[date],
            mean: [levels[date], season[0][date], season[1][date]],
            shape: shape[0][date],
        };
        let drift =
            |(&shape, &size): (&Shape, &Estimate)| Change { shape, coefficients: vec![size] };
        Correction {
            breaks: kept.iter().map(parts).collect(),
            drifts: self.drifts.iter().zip(&levels[count..]).map(drift).collect(),
        }
    }
}
