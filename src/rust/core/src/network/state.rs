//! What is believed of each group between two sweeps.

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

/// How a series departs from Gaussian noise of one variance.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct VarianceAndOutliers {
    /// Its variance at each row over the usual one, or nothing if that is constant.
    pub inflation: Vec<f64>,
    /// As indices into its values.
    pub outliers: Vec<usize>,
}

impl VarianceAndOutliers {
    /// The inflation at each of `rows`.
    pub fn scales(&self, rows: usize) -> Vec<f64> {
        if self.inflation.is_empty() { vec![1.0; rows] } else { self.inflation.clone() }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct MemberFit {
    pub mean: Mean,
    /// The slope per step that it has through the factors, beside its own.
    pub common_slope: f64,
    /// The values less both, outliers included.
    pub residuals: Vec<f64>,
    pub variance_and_outliers: VarianceAndOutliers,
    /// The standard deviation of its fast noise, given the others.
    pub unit: f64,
    /// The variances of the mean's shifts and coefficients.
    pub variances: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct GroupFit {
    /// The best first.
    pub models: Vec<Model>,
    pub members: Vec<MemberFit>,
    pub score: f64,
    /// The dates of its earlier best models. To return to one is a tie, and no progress.
    pub visited: Vec<Vec<usize>>,
    /// The work that its searches have taken, and whether the last was cut short for that.
    pub spent: usize,
    pub is_cut: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct State {
    pub groups: Vec<GroupFit>,
    pub network: NetworkNoise,
    pub comparisons: Vec<Comparison>,
    /// Minus the sum of the scores after each sweep.
    pub objective: Vec<f64>,
    pub converged: bool,
    /// The dates whose step has changed hands. If a sweep undoes that, the sweep is right.
    pub divided: BTreeSet<usize>,
    /// By group and row, the chance of each break that a great earthquake was extended to.
    pub earthquake_chances: BTreeMap<(usize, usize), f64>,
}

impl MemberFit {
    /// The values less the slope that the factors carry.
    pub fn own_values(&self, panel: &Panel, series: &Series) -> Vec<f64> {
        let mut values = series.values.clone();
        if self.common_slope != 0.0 {
            (series.start..)
                .zip(&mut values)
                .for_each(|(row, value)| *value -= self.common_slope * panel.time(row));
        }
        values
    }

    pub fn refresh(&mut self, panel: &Panel, series: &Series) {
        self.residuals = self.mean.residuals(series.start, self.own_values(panel, series));
    }

    /// Slow noise has little level of its own, and smooth noise no slope. They go to
    /// the mean, so that it runs through the data and not along their start.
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

    /// Gives the step at `row` this shift, and keeps the mean level.
    pub fn set_shift(&mut self, panel: &Panel, row: usize, shift: f64, variance: f64) {
        let at = self.mean.steps.partition_point(|step| step.0 < row);
        if self.mean.shift_at(row).is_none() {
            self.mean.steps.insert(at, (row, 0.0));
            self.variances.insert(at, variance);
        }
        let share_after = 1.0 - row as f64 / panel.length as f64;
        self.mean.steps[0].1 -= share_after * (shift - self.mean.steps[at].1);
        self.mean.steps[at].1 = shift;
    }

    pub fn column<'a>(&'a self, series: &Series) -> Column<'a> {
        Column { start: series.start, residuals: &self.residuals }
    }

    /// The residuals with NaN at the outliers.
    pub fn clean_residuals(&self) -> Vec<f64> {
        let mut residuals = self.residuals.clone();
        self.variance_and_outliers.outliers.iter().for_each(|&index| residuals[index] = f64::NAN);
        residuals
    }

    /// Records how well `best` knows this member's mean.
    pub fn note_precision(&mut self, best: &ScoredModel, member: usize) {
        let scan = &best.scans[member];
        let shifts = scan.steps.iter().map(|step| step.variance);
        let own = scan.coefficient_variances.len() - best.problem.factors.len();
        self.variances = shifts.chain(scan.coefficient_variances[..own].iter().copied()).collect();
    }
}

impl GroupFit {
    pub fn best(&self) -> &Model {
        &self.models[0]
    }

    /// Overrules the search, whose rival models then no longer hold.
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

    pub fn members(&self) -> impl Iterator<Item = &MemberFit> {
        self.groups.iter().flat_map(|group| &group.members)
    }

    pub fn columns<'a>(&'a self, panel: &Panel) -> Vec<Column<'a>> {
        self.members().zip(&panel.series).map(|(fit, series)| fit.column(series)).collect()
    }

    pub fn network_counts(&self, panel: &Panel) -> NetworkCounts {
        let group_counts = |(fit, group): (&GroupFit, &crate::input::Group)| {
            let (rules, mut group_counts) = (&group.rules, GroupCounts::default());
            for member in &fit.members {
                let steps = member.mean.steps.iter().zip(&member.variances).skip(1);
                let clear = steps.filter(|(step, variance)| {
                    step.1 * step.1 > 4.0 * **variance && !rules.is_forced(step.0)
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
        network_counts.is_read = !self.objective.is_empty();
        network_counts
    }
}

/// Brings the residuals, and what `others` knows of them, up to date with the means.
pub(crate) fn refresh(panel: &Panel, state: &mut State, others: &mut Conditioner) {
    let fits: Vec<_> = state.groups.iter_mut().flat_map(|group| &mut group.members).collect();
    fits.into_par_iter().zip(&panel.series).for_each(|(fit, series)| fit.refresh(panel, series));
    others.reset(&state.columns(panel));
}
