//! A least-squares fit of one series, and what each small change to its breaks
//! would gain. A gain is an exact fall in the weighted sum of squares.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::by_row::ByRow;

/// A level's first observation, and the shift into that level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StepEstimate {
    pub row: usize,
    pub shift: f64,
    pub variance: f64,
    pub covariance_with_next: f64,
    /// With the coefficient of the first column.
    pub covariance_with_column: f64,
}

/// The evidence for a step: its estimate is `score / information`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evidence {
    pub score: f64,
    pub information: f64,
}

impl Evidence {
    /// The mean and the variance of the step, if its prior has the standard deviation `scale`.
    pub fn posterior(self, scale: f64) -> (f64, f64) {
        let variance = (self.information + scale.powi(-2)).recip();
        (self.score * variance, variance)
    }

    #[inline]
    pub fn gain(self) -> f64 {
        // Divided in any case, so that a loop over rows has no branch.
        let gain = self.score * self.score / self.information;
        if self.information > 0.0 { gain } else { 0.0 }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Scan {
    /// The weighted sum of squares.
    pub cost: f64,
    /// The first step is the series' first observation, and no break.
    pub steps: Vec<StepEstimate>,
    pub coefficients: Vec<f64>,
    pub coefficient_variances: Vec<f64>,
    /// The observations less the levels and the coefficients.
    pub freedom: f64,
    /// log |V| + log |X′V⁻¹X|.
    pub(super) log_determinant: f64,
    /// The mean log variance of a prediction.
    pub(super) log_innovation: f64,
    /// The row of the first entry in `rows`.
    pub(super) start: usize,
    /// What `rescale` has left for the scores and the information to be multiplied by.
    pub(super) precision: f64,
    /// Copies share it.
    pub(super) rows: Arc<ByRow>,
}

impl Scan {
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

    /// −2 log of the likelihood, integrated over the levels and the coefficients.
    pub fn deviance(&self) -> f64 {
        self.cost + self.log_determinant + self.freedom * TAU.ln()
    }

    /// The typical variance of an observation, given the past.
    pub fn innovation_variance(&self) -> f64 {
        self.log_innovation.exp()
    }

    /// The likeliest factor on the noise that leaves an innovation `floor` at least.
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

    /// For each of the scan's dates, the step that it opens. A date opens none
    /// if the series has no observation on one side of it, or if a later date
    /// falls in the same gap.
    pub fn steps_of(&self, dates: &[usize]) -> Vec<Option<usize>> {
        let next_step = |date: usize| self.steps.partition_point(|step| step.row < date);
        let opened = |(index, &date): (usize, &usize)| {
            let step = next_step(date);
            let is_last = dates.get(index + 1).is_none_or(|&next| next_step(next) > step);
            (is_last && step > 0 && step < self.steps.len()).then_some(step)
        };
        dates.iter().enumerate().map(opened).collect()
    }

    /// The evidence for one more step at `row`.
    #[inline]
    pub fn evidence(&self, row: usize) -> Evidence {
        Evidence {
            score: self.precision * self.rows.scores[row - self.start],
            information: self.precision * self.rows.information[row - self.start],
        }
    }

    /// The evidence for a step at `row` once `step` is taken away. The row lies
    /// between that step's neighbours.
    #[inline]
    pub fn evidence_without(&self, step: usize, row: usize) -> Evidence {
        let StepEstimate { shift, variance, .. } = self.steps[step];
        let overlap = self.overlap(step, row);
        let (Evidence { score, information }, pull) = (self.evidence(row), overlap / variance);
        Evidence { score: score + pull * shift, information: information + pull * overlap }
    }

    /// Adds what a step gains at each row from `first` on to `gains`, once the step `instead` is
    /// taken away. The rows then lie between that step's neighbours.
    pub fn add_gains(&self, first: usize, instead: Option<usize>, gains: &mut [f64]) {
        let (count, rows) = (gains.len(), &*self.rows);
        let mut add = |from: usize, to: usize, overlaps: &[f64], (shift, precision): (f64, f64)| {
            let cells = first + from - self.start..first + to - self.start;
            let own = rows.scores[cells.clone()].iter().zip(&rows.information[cells.clone()]);
            for (gain, ((score, information), overlap)) in
                gains[from..to].iter_mut().zip(own.zip(&overlaps[cells]))
            {
                let score = self.precision * score + overlap * precision * shift;
                let information = self.precision * information + overlap * precision * overlap;
                *gain += Evidence { score, information }.gain();
            }
        };
        let Some(step) = instead else { return add(0, count, &rows.on_next, (0.0, 0.0)) };
        let taken = (self.steps[step].shift, self.steps[step].variance.recip());
        let [before, own] = [step - 1, step]
            .map(|step| (self.steps[step].row + 1).saturating_sub(first).min(count));
        add(0, before, &rows.on_next, (0.0, 0.0));
        add(before, own, &rows.on_next, taken);
        add(own, count, &rows.on_previous, taken);
    }

    /// How much of a unit step at `row`, between its neighbours, `step` would take up.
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

    /// What `step` gains.
    pub fn worth(&self, step: usize) -> f64 {
        self.steps[step].shift.powi(2) / self.steps[step].variance
    }

    /// What `step` and the next one gain together.
    pub fn worth_with_next(&self, step: usize) -> f64 {
        let (first, second) = (self.steps[step], self.steps[step + 1]);
        let slope = first.covariance_with_next / first.variance;
        let variance = second.variance - slope * first.covariance_with_next;
        self.worth(step)
            + (second.shift - slope * first.shift).powi(2) / variance.max(f64::MIN_POSITIVE)
    }
}
