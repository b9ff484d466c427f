//! A series' whole noise, and its long-term rate with an error that allows for it.
//!
//! The long-term rate is the slope of a line that is fitted by least squares together with the
//! levels, cycles, decays and excursions. So the line takes up the bends and the ramps. With those
//! columns in `X`, the fitted curve `f`, the residuals `r` and the field's `residual_share` `s`, it
//! is the line's entry of `(X′X)⁻¹X′(f + s r)`.

use std::sync::Arc;

use crate::input::{Panel, Series};
use crate::model::noise::{Family, NoiseEffort, NoiseModel, NoisePrior, Scan, Signal};
use crate::model::prior;
use crate::model::terms::{Kind, TermRef, Trend, design};
use crate::network::MemberFit;
use crate::result::Estimate;
use crate::search::Model;

/// A series with nothing predicted by the others.
pub(crate) struct SeriesAlone<'a> {
    pub panel: &'a Panel<'a>,
    pub series: &'a Series,
    pub fit: &'a MemberFit,
    pub model: &'a Model,
    pub prior: NoisePrior,
}

impl SeriesAlone<'_> {
    /// Whether `term` is part of the long-term motion. A bend after a decay is not, as the ground
    /// may relax for decades. Nor is one just before it, as a bend's date is vague.
    fn is_motion(&self, term: &TermRef) -> bool {
        let shape = term.shape();
        let reach = prior::RELAXATION_DAYS * self.panel.allowed_terms.decay_pace.unwrap_or(0.0);
        let has_begun = |other: &TermRef| {
            other.shape().is_decay() && (other.shape().start as f64) < shape.start as f64 + reach
        };
        shape.kind == Kind::Ramp
            || (shape.kind == Kind::Bend && !self.model.terms.iter().any(has_begun))
    }

    fn has_motion(&self) -> bool {
        self.model.terms.iter().any(|term| self.is_motion(term))
    }

    /// The terms that are fitted beside the line.
    fn other_terms(&self) -> Vec<TermRef> {
        self.model.terms.iter().filter(|term| !self.is_motion(term)).cloned().collect()
    }

    /// The long-term rate less the slope of the straight term, per step.
    pub fn slope_of_motion(&self) -> f64 {
        let share = self.panel.field_prior().residual_share;
        if !self.has_rate() || !(self.has_motion() || share > 0.0) {
            return 0.0;
        }
        let mut motion: Vec<f64> = self.fit.clean_residuals().iter().map(|x| share * x).collect();
        self.fit.mean.add_terms(1.0, self.series.start, &mut motion, |term| self.is_motion(term));
        let scales = vec![1.0; motion.len()];
        let signal = self.panel.signal(self.series.start, &motion, &scales, NoiseModel::UNIT_WHITE);
        self.scan(signal, self.other_terms()).coefficients[0] / self.panel.length as f64
    }

    /// The noise of the residuals, and a scan under it.
    pub fn whole(&self, start: NoiseModel) -> (NoiseModel, Scan) {
        self.in_best_noise(
            self.fit.clean_residuals(),
            self.model.terms.clone(),
            self.prior,
            start,
            if start.family() == Family::Flicker {
                NoiseEffort::Nearby
            } else {
                NoiseEffort::Afresh
            },
        )
    }

    /// Whether `whole` misses something that the rate's error must allow for.
    pub fn needs_rate_scan(&self, whole: &NoiseModel) -> bool {
        whole.smooth > 0.0 || self.has_motion()
    }

    /// A scan in which all that departs from the long-term line is noise.
    pub fn about_line(&self, start: NoiseModel) -> Scan {
        let mut prior = self.prior;
        prior.penalties[Family::Smooth as usize] = f64::INFINITY;
        let (mut values, slope) = (self.fit.clean_residuals(), self.slope_of_motion());
        self.fit.mean.add_terms(1.0, self.series.start, &mut values, |term| self.is_motion(term));
        values.iter_mut().enumerate().for_each(|(index, value)| *value -= slope * index as f64);
        let start = if start.smooth > 0.0 { NoiseModel::UNIT_WHITE } else { start };
        self.in_best_noise(values, self.other_terms(), prior, start, NoiseEffort::Afresh).1
    }

    fn in_best_noise(
        &self,
        values: Vec<f64>,
        terms: Vec<TermRef>,
        prior: NoisePrior,
        noise: NoiseModel,
        effort: NoiseEffort,
    ) -> (NoiseModel, Scan) {
        let scales = self.fit.variance_and_outliers.scales(values.len());
        let mut signal = self.panel.signal(self.series.start, &values, &scales, noise);
        if prior.allows_colour() {
            signal.noise = prior.fit(&signal, &self.model.dates, effort).1;
        }
        let mut scan = self.scan(signal, terms);
        let scale = scan.best_scale(prior.floor);
        scan.rescale(scale);
        (signal.noise.scaled(scale), scan)
    }

    /// In a series with a rate, the line is the first column.
    fn scan(&self, signal: Signal, mut terms: Vec<TermRef>) -> Scan {
        if self.has_rate() && self.fit.mean.coefficient_of(Kind::Trend).is_none() {
            terms.insert(0, Arc::new(Trend { length: self.panel.length }));
        }
        signal.scan(&design(&terms, self.series.span()), &self.model.dates)
    }

    pub fn has_rate(&self) -> bool {
        let is_sloped = |term: &TermRef| matches!(term.shape().kind, Kind::Trend | Kind::Bend);
        self.fit.common_slope != 0.0
            || self.model.terms.iter().any(is_sloped)
            || (self.panel.allowed_terms.first(Kind::Trend).is_some() && self.has_motion())
    }
}

/// A slope with the error of the first column of `scan`, widened by what each
/// doubtful step would do to it. `doubts` has a step's shift and its probability.
pub(super) fn with_error(value: f64, scan: &Scan, doubts: &[(f64, f64)], run: f64) -> Estimate {
    let doubt =
        |(step, &(shift, probability)): (&crate::model::noise::StepEstimate, &(f64, f64))| {
            (1.0 - probability / prior::DATE_COVERAGE).max(0.0)
                * (shift * step.covariance_with_column / step.variance).powi(2)
        };
    let variance = scan.coefficient_variances[0]
        + scan.steps.iter().skip(1).zip(doubts).map(doubt).sum::<f64>();
    Estimate { value, error: variance.sqrt() / run }
}
