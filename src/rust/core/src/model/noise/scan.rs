//! The result of a scan: the generalised least-squares fit of one series, and what adding, dropping
//! or moving one break would gain, without a refit.
//!
//! A *gain* is the exact fall in the weighted sum of squares r′V⁻¹r, where r holds the residuals
//! and V is the covariance of the noise. That is the likelihood-ratio statistic for a known V.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::by_row::ByRow;
use crate::numeric::lanes::instructions;

/// The estimated shift into one level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StepEstimate {
    /// The row of the level's first observation.
    pub row: usize,
    pub shift: f64,
    /// The variance of `shift`.
    pub variance: f64,
    /// The covariance of `shift` with the next shift.
    pub covariance_with_next: f64,
    /// The covariance of `shift` with the coefficient of the design's first column.
    pub covariance_with_column: f64,
}

/// What the data say of the size of a step: its estimate is `score / information`, with variance `1
/// / information`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evidence {
    /// The slope of the log likelihood in the step's size, at a size of zero.
    pub score: f64,
    /// The Fisher information of the size.
    pub information: f64,
}

impl Evidence {
    /// The posterior mean and variance of the size, under a normal prior with mean zero and
    /// standard deviation `scale`.
    pub fn posterior(self, scale: f64) -> (f64, f64) {
        let variance = (self.information + scale.powi(-2)).recip();
        (self.score * variance, variance)
    }

    /// The fall in the weighted sum of squares if the step is fitted.
    #[inline]
    pub fn gain(self) -> f64 {
        // Divided in any case, so that a loop over rows has no branch.
        let gain = self.score * self.score / self.information;
        if self.information > 0.0 { gain } else { 0.0 }
    }
}

/// The generalised least-squares fit of one series on X, which holds its levels and the columns of
/// its other terms. It also holds the evidence for one more step at each row.
#[derive(Debug, Clone)]
pub(crate) struct Scan {
    /// The weighted sum of squares of the residuals, r′V⁻¹r.
    pub cost: f64,
    /// One entry for each level. The first is at the series' first observation, and is no break.
    pub steps: Vec<StepEstimate>,
    /// The coefficient of each column of the design.
    pub coefficients: Vec<f64>,
    pub coefficient_variances: Vec<f64>,
    /// The residual degrees of freedom: the observations, less the rank of X.
    pub freedom: f64,
    /// log |V| + log |X′V⁻¹X|.
    pub(super) log_determinant: f64,
    /// The mean log variance of an innovation, which is an error of prediction from the past.
    pub(super) log_innovation: f64,
    /// The row of the first entry in `rows`.
    pub(super) start: usize,
    /// The factor on the scores and the information in `rows`. It lets `rescale` leave those shared
    /// vectors alone.
    pub(super) precision: f64,
    /// The statistics of one more step at each row, which clones of the scan share.
    pub(super) rows: Arc<ByRow>,
}

impl Scan {
    /// An empty scan of a signal that begins at row `start`, for a pass to fill in.
    pub(super) fn blank(start: usize) -> Self {
        Self {
            freedom: 0.0,
            log_determinant: 0.0,
            log_innovation: 0.0,
            start,
            precision: 1.0,
            cost: 0.0,
            steps: Vec::new(),
            coefficients: Vec::new(),
            coefficient_variances: Vec::new(),
            rows: Arc::default(),
        }
    }

    /// −2 log of the likelihood, integrated over the levels and the coefficients with flat priors.
    /// This is the restricted (REML) deviance.
    pub fn deviance(&self) -> f64 {
        self.cost + self.log_determinant + self.freedom * TAU.ln()
    }

    /// The typical variance of an observation, given the past.
    pub fn innovation_variance(&self) -> f64 {
        self.log_innovation.exp()
    }

    /// The factor on the noise that maximises the likelihood, among those that leave the
    /// innovations a variance of `floor` at least.
    pub fn best_scale(&self, floor: f64) -> f64 {
        let likeliest = if self.freedom > 0.0 { self.cost / self.freedom } else { 1.0 };
        likeliest.max(floor / self.innovation_variance())
    }

    /// Makes this the scan under `factor` times the noise.
    pub fn rescale(&mut self, factor: f64) {
        self.cost /= factor;
        self.precision /= factor;
        self.log_determinant += self.freedom * factor.ln();
        self.log_innovation += factor.ln();
        self.coefficient_variances.iter_mut().for_each(|variance| *variance *= factor);
        for step in &mut self.steps {
            step.variance *= factor;
            step.covariance_with_next *= factor;
            step.covariance_with_column *= factor;
        }
    }

    /// For each of the `dates` that were scanned, the index in `steps` of its shift. A date has
    /// none if the series has no observation on one side of it, or if a later date falls in the
    /// same gap.
    pub fn steps_of(&self, dates: &[usize]) -> Vec<Option<usize>> {
        let next_step = |date: usize| self.steps.partition_point(|step| step.row < date);
        let step_of_break = |(index, &date): (usize, &usize)| {
            let step = next_step(date);
            let is_last = dates.get(index + 1).is_none_or(|&next| next_step(next) > step);
            (is_last && step > 0 && step < self.steps.len()).then_some(step)
        };
        dates.iter().enumerate().map(step_of_break).collect()
    }

    /// The evidence for one more step at `row`.
    #[inline]
    pub fn evidence(&self, row: usize) -> Evidence {
        Evidence {
            score: self.precision * self.rows.scores[row - self.start],
            information: self.precision * self.rows.information[row - self.start],
        }
    }

    /// The evidence for a step at `row` once `steps[step]` is dropped, that is for moving it to
    /// `row`. The row must lie between the steps before and after it.
    #[inline]
    pub fn evidence_without(&self, step: usize, row: usize) -> Evidence {
        let StepEstimate { shift, variance, .. } = self.steps[step];
        let overlap = self.overlap(step, row);
        let (Evidence { score, information }, weight) = (self.evidence(row), overlap / variance);
        Evidence { score: score + weight * shift, information: information + weight * overlap }
    }

    /// Adds to `gains[i]` the gain of a step at row `first + i`. If `instead` is given, that entry
    /// of `steps` is dropped first, and the rows must lie between the steps before and after it.
    pub fn add_gains(&self, first: usize, instead: Option<usize>, gains: &mut [f64]) {
        let (count, rows) = (gains.len(), &*self.rows);
        let mut add = |from: usize, to: usize, overlaps: &[f64], (shift, precision): (f64, f64)| {
            let cells = first + from - self.start..first + to - self.start;
            let statistics =
                rows.scores[cells.clone()].iter().zip(&rows.information[cells.clone()]);
            let cells = gains[from..to].iter_mut().zip(statistics.zip(&overlaps[cells]));
            let scale = self.precision;
            instructions().dispatch(
                #[inline(always)]
                move || {
                    for (gain, ((score, information), overlap)) in cells {
                        let score = scale * score + overlap * precision * shift;
                        let information = scale * information + overlap * precision * overlap;
                        *gain += Evidence { score, information }.gain();
                    }
                },
            );
        };
        let Some(step) = instead else { return add(0, count, &rows.on_next, (0.0, 0.0)) };
        let dropped = (self.steps[step].shift, self.steps[step].variance.recip());
        let [before, after] = [step - 1, step]
            .map(|step| (self.steps[step].row + 1).saturating_sub(first).min(count));
        add(0, before, &rows.on_next, (0.0, 0.0));
        add(before, after, &rows.on_next, dropped);
        add(after, count, &rows.on_previous, dropped);
    }

    /// The share of a unit step at `row` that the shift of `steps[step]` would take up. The row
    /// must not lie beyond the next step, and one up to the previous step gives zero.
    #[inline]
    pub fn overlap(&self, step: usize, row: usize) -> f64 {
        if row > self.steps[step].row {
            self.rows.on_previous[row - self.start]
        } else if row > self.steps[step - 1].row {
            self.rows.on_next[row - self.start]
        } else {
            0.0
        }
    }

    /// The gain of `steps[step]`: how much the weighted sum of squares would rise without it.
    pub fn gain_of(&self, step: usize) -> f64 {
        self.steps[step].shift.powi(2) / self.steps[step].variance
    }

    /// How much the weighted sum of squares would rise without both `steps[step]` and the next.
    pub fn gain_with_next(&self, step: usize) -> f64 {
        let (first, second) = (self.steps[step], self.steps[step + 1]);
        let slope = first.covariance_with_next / first.variance;
        let variance = second.variance - slope * first.covariance_with_next;
        self.gain_of(step)
            + (second.shift - slope * first.shift).powi(2) / variance.max(f64::MIN_POSITIVE)
    }
}
