//! The state of a fit between two sweeps: each group's models, each series' mean and residuals, and
//! the factor model.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use crate::input::{Panel, Series};
use crate::model::factor::{Column, Comparison, Conditioner, NetworkNoise};
use crate::model::learned::{GroupCounts, NetworkCounts};
use crate::model::noise::NoiseModel;
use crate::model::prior;
use crate::model::terms::{Kind, Mean};
use crate::numeric::small_matrix::line;
use crate::search::{Model, ScoredModel};

/// A shift informs the learned prior of sizes only if its square is over this many times its
/// variance, which is two standard errors.
const CLEAR_SHIFT_RATIO: f64 = 4.0;

/// How a series departs from Gaussian noise of one variance.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct VarianceAndOutliers {
    /// The series' variance at each of its rows over its usual variance. Empty if it is constant.
    pub inflation: Vec<f64>,
    /// The outliers, as increasing indices into the series' values.
    pub outliers: Vec<usize>,
}

impl VarianceAndOutliers {
    /// `inflation`, or `rows` ones if the variance is constant.
    pub fn scales(&self, rows: usize) -> Vec<f64> {
        if self.inflation.is_empty() { vec![1.0; rows] } else { self.inflation.clone() }
    }
}

/// The fit of one series, on the scale of `Series::values`.
#[derive(Debug, Clone, Default)]
pub(crate) struct MemberFit {
    pub mean: Mean,
    /// The slope per row that the series gets from a trend in the first factor. It is not in
    /// `mean`.
    pub common_slope: f64,
    /// The values less `mean` and the common slope. Outliers keep their residuals, and gaps are
    /// NaN.
    pub residuals: Vec<f64>,
    pub variance_and_outliers: VarianceAndOutliers,
    /// The standard deviation of the series' quick noise, given the other series.
    pub unit: f64,
    /// The variances of the estimates in `mean`: its steps first, and then its coefficients.
    pub variances: Vec<f64>,
}

/// The fit of one group of series that share their break dates.
#[derive(Debug, Clone, Default)]
pub(crate) struct GroupFit {
    /// The best model and then its rivals. Empty before the first sweep.
    pub models: Vec<Model>,
    pub members: Vec<MemberFit>,
    /// The score of the best model when it was found.
    pub score: f64,
    /// The break dates of each best model so far. A return to one of them counts as no gain, so
    /// that a group which alternates between two models does not keep the rounds going.
    pub visited: Vec<Vec<usize>>,
    /// The work that the group's searches have taken, as `WorkBudget` counts it.
    pub spent: usize,
    /// Whether the last search was cut short by the bound on work.
    pub is_cut_short: bool,
}

/// All that has been estimated of the network so far.
#[derive(Debug, Clone)]
pub(crate) struct State {
    pub groups: Vec<GroupFit>,
    /// The factor model of the noise between the series.
    pub network: NetworkNoise,
    /// The candidates from which `network` was chosen.
    pub comparisons: Vec<Comparison>,
    /// Minus the sum of the groups' scores, after the first search and after each round.
    pub objective: Vec<f64>,
    pub converged: bool,
    /// The dates whose step has been reassigned between the series and the factors. None is
    /// reassigned twice: if a later sweep undoes the change, the sweep's choice stands.
    pub reassigned_dates: BTreeSet<usize>,
    /// The probability of each break that was added by extending a great earthquake to further
    /// stations, keyed by group and row.
    pub earthquake_chances: BTreeMap<(usize, usize), f64>,
}

impl MemberFit {
    /// The series' values less its `common_slope`.
    pub fn own_values(&self, panel: &Panel, series: &Series) -> Vec<f64> {
        let mut values = series.values.clone();
        if self.common_slope != 0.0 {
            (series.start..)
                .zip(&mut values)
                .for_each(|(row, value)| *value -= self.common_slope * panel.time(row));
        }
        values
    }

    /// Recomputes the residuals after a change in the mean or the common slope.
    pub fn refresh(&mut self, panel: &Panel, series: &Series) {
        self.residuals = self.mean.residuals(series.start, self.own_values(panel, series));
    }

    /// Moves the residuals' average into the mean, unless the `noise` is white. In smooth noise
    /// their slope goes to the trend too, if there is one. Slow noise has no level of its own, and
    /// without this the mean would run along the start of the data and not through them.
    pub fn centre(&mut self, panel: &Panel, series: &Series, noise: &NoiseModel) {
        if noise.is_white() {
            return;
        }
        let has_slope = noise.smooth > 0.0 && self.mean.coefficient_of(Kind::Trend).is_some();
        let time = |index: usize| {
            if has_slope { panel.time(series.start + index) / panel.length as f64 } else { 0.0 }
        };
        let [level, slope] = line(
            self.clean_residuals()
                .into_iter()
                .enumerate()
                .map(|(index, value)| (time(index), value)),
        );
        self.mean.steps[0].1 += level;
        if has_slope {
            self.mean.coefficients[0] += slope;
        }
        self.refresh(panel, series);
    }

    /// Sets the shift of the step at `row`, and moves the first level so that the mean's average
    /// over the grid stays the same. If there is no such step, it is added with this `variance`.
    /// The residuals are not updated.
    pub fn set_shift(&mut self, panel: &Panel, row: usize, shift: f64, variance: f64) {
        let at = self.mean.steps.partition_point(|step| step.0 < row);
        if self.mean.step_index_at(row).is_none() {
            self.mean.steps.insert(at, (row, 0.0));
            self.variances.insert(at, variance);
        }
        let share_after = 1.0 - row as f64 / panel.length as f64;
        self.mean.steps[0].1 -= share_after * (shift - self.mean.steps[at].1);
        self.mean.steps[at].1 = shift;
    }

    /// The residuals with their first row, as a `Conditioner` takes them.
    pub fn column<'a>(&'a self, series: &Series) -> Column<'a> {
        Column { start: series.start, residuals: &self.residuals }
    }

    /// The residuals with NaN at the outliers.
    pub fn clean_residuals(&self) -> Vec<f64> {
        let mut residuals = self.residuals.clone();
        self.variance_and_outliers.outliers.iter().for_each(|&index| residuals[index] = f64::NAN);
        residuals
    }

    /// Copies the variances of this member's shifts and coefficients from `best`, leaving out those
    /// of the slow factors' loadings.
    pub fn copy_variances(&mut self, best: &ScoredModel, member: usize) {
        let scan = &best.scans[member];
        let shifts = scan.steps.iter().map(|step| step.variance);
        let own_columns = scan.coefficient_variances.len() - best.problem.factors.len();
        self.variances =
            shifts.chain(scan.coefficient_variances[..own_columns].iter().copied()).collect();
    }
}

impl GroupFit {
    pub fn best(&self) -> &Model {
        &self.models[0]
    }

    /// Adds the break at `row` to the best model if `breaks`, and otherwise removes it. The rival
    /// models are dropped, as they no longer compare with the best.
    pub fn set_break(&mut self, row: usize, breaks: bool) {
        self.models.truncate(1);
        let dates = &mut self.models[0].dates;
        dates.retain(|&date| date != row);
        dates.extend(breaks.then_some(row));
        dates.sort_unstable();
    }
}

impl State {
    pub fn score(&self) -> f64 {
        self.groups.iter().map(|group| group.score).sum()
    }

    /// The fit of every series, in the order of `Panel::series`.
    pub fn members(&self) -> impl Iterator<Item = &MemberFit> {
        self.groups.iter().flat_map(|group| &group.members)
    }

    /// The residuals of every series, in the order of `Panel::series`.
    pub fn columns<'a>(&'a self, panel: &Panel) -> Vec<Column<'a>> {
        self.members().zip(&panel.series).map(|(fit, series)| fit.column(series)).collect()
    }

    /// Counts what the groups' best models hold (breaks, shift sizes, bursts of outliers, terms and
    /// families of noise), from which the priors are learned.
    pub fn network_counts(&self, panel: &Panel) -> NetworkCounts {
        let group_counts = |(fit, group): (&GroupFit, &crate::input::Group)| {
            let (rules, mut group_counts) = (&group.rules, GroupCounts::default());
            for member in &fit.members {
                let steps = member.mean.steps.iter().zip(&member.variances).skip(1);
                let clear = steps.filter(|(step, variance)| {
                    step.1 * step.1 > CLEAR_SHIFT_RATIO * **variance && !rules.is_forced(step.0)
                });
                group_counts.sizes.extend(clear.map(|(step, _)| step.1 / member.unit));
                group_counts.bursts +=
                    member.variance_and_outliers.outliers.chunk_by(|a, b| a + 1 == *b).count();
            }
            if let Some(best) = fit.models.first() {
                group_counts.dates =
                    best.dates.iter().copied().filter(|&date| !rules.is_forced(date)).collect();
                group_counts.families = best.noise.iter().map(|noise| noise.family()).collect();
                group_counts.shapes = best.terms.iter().map(|term| term.shape()).collect();
                let slips = group_counts
                    .shapes
                    .iter()
                    .filter(|shape| shape.kind == Kind::Ramp && panel.allowed_terms.ramps_recur);
                let reach = prior::SLIP_REACH * panel.allowed_terms.ramps.start;
                group_counts.slips =
                    slips.map(|slip| slip.start.saturating_sub(reach)..slip.end + reach).collect();
            }
            GroupCounts {
                station: panel.station_of(group),
                span: rules.span.clone(),
                rows: rules.observed.len(),
                cells: panel.series[group.members.clone()].iter().map(|series| series.count).sum(),
                ..group_counts
            }
        };
        let mut network_counts =
            NetworkCounts::new(self.groups.iter().zip(&panel.groups).map(group_counts).collect());
        network_counts.has_been_searched = !self.objective.is_empty();
        network_counts
    }
}

/// Recomputes every series' residuals from its mean, and resets `others` to them.
pub(crate) fn refresh(panel: &Panel, state: &mut State, others: &mut Conditioner) {
    let fits: Vec<_> = state.groups.iter_mut().flat_map(|group| &mut group.members).collect();
    fits.into_par_iter().zip(&panel.series).for_each(|(fit, series)| fit.refresh(panel, series));
    others.reset(&state.columns(panel));
}
