//! A series' whole noise, and its long-term rate with an error that allows for it.
//!
//! The long-term rate is the slope of a line that is fitted by least squares together with the
//! levels, cycles, decays and excursions. So the line takes up the bends and the ramps. With those
//! columns in `X`, the fitted curve `f`, the residuals `r` and the field's `residual_share` `s`, it
//! is the line's entry of `(X′X)⁻¹X′(f + s r)`.
//!
//! `s` is 0 except in GNSS, where it is ½. There the rate is the mean of ordinary least squares
//! and of generalised least squares, which leans on the few days at each end and each offset.

use std::sync::Arc;

use crate::input::{Panel, Series};
use crate::model::noise::{
    Family, NoiseEffort, NoiseModel, NoisePrior, Scan, Signal, StepEstimate,
};
use crate::model::prior;
use crate::model::terms::{Kind, TermRef, Trend, design};
use crate::network::MemberFit;
use crate::result::Estimate;
use crate::search::Model;

/// One series and its fit, with nothing predicted by the other series, so that the factors count as
/// part of its noise.
pub(crate) struct SeriesAlone<'a> {
    pub panel: &'a Panel<'a>,
    pub series: &'a Series,
    pub fit: &'a MemberFit,
    /// The best model of the series' group.
    pub model: &'a Model,
    /// The prior under which the series' whole noise is fitted.
    pub prior: NoisePrior,
}

impl SeriesAlone<'_> {
    /// Whether `term` is part of the long-term motion: any ramp, and any bend that comes well
    /// before the first decay. A bend after a decay is left out, as the ground may relax for
    /// decades. So is one up to `prior::RELAXATION_DAYS` before it, as a bend's date is vague.
    fn is_motion(&self, term: &TermRef) -> bool {
        let shape = term.shape();
        let reach =
            prior::RELAXATION_DAYS * self.panel.allowed_terms.decay_rows_per_day.unwrap_or(0.0);
        let has_begun = |other: &TermRef| {
            other.shape().is_decay() && (other.shape().start as f64) < shape.start as f64 + reach
        };
        shape.kind == Kind::Ramp
            || (shape.kind == Kind::Bend && !self.model.terms.iter().any(has_begun))
    }

    fn has_motion(&self) -> bool {
        self.model.terms.iter().any(|term| self.is_motion(term))
    }

    /// The model's terms that are not long-term motion, which are the columns of `X`.
    fn other_terms(&self) -> Vec<TermRef> {
        self.model.terms.iter().filter(|term| !self.is_motion(term)).cloned().collect()
    }

    /// The long-term rate less the slope of the straight term, per row. It is the ordinary
    /// least-squares slope of the bends, the ramps and the share `s` of the residuals.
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

    /// The best noise model for the series' residuals, searched from `start`, and the least-squares
    /// scan under it.
    pub fn whole_noise(&self, start: NoiseModel) -> (NoiseModel, Scan) {
        self.in_best_noise(
            self.fit.clean_residuals(),
            self.model.terms.clone(),
            self.prior,
            start,
            if start.family() == Family::Flicker { NoiseEffort::Nearby } else { NoiseEffort::Full },
        )
    }

    /// Whether the rate's error must come from `about_line`, given the noise `whole` from
    /// `whole_noise`. It must if the slope changes, through smooth noise, a bend or a ramp.
    pub fn needs_rate_scan(&self, whole: &NoiseModel) -> bool {
        whole.smooth > 0.0 || self.has_motion()
    }

    /// A scan in which every departure from the long-term line counts as noise, bends and ramps
    /// included. Smooth noise, whose slope wanders, is ruled out. `slope` is that of
    /// `slope_of_motion`.
    pub fn about_line(&self, start: NoiseModel, slope: f64) -> Scan {
        let mut prior = self.prior;
        prior.penalties[Family::Smooth as usize] = f64::INFINITY;
        let mut values = self.fit.clean_residuals();
        self.fit.mean.add_terms(1.0, self.series.start, &mut values, |term| self.is_motion(term));
        values.iter_mut().enumerate().for_each(|(index, value)| *value -= slope * index as f64);
        let start = if start.smooth > 0.0 { NoiseModel::UNIT_WHITE } else { start };
        self.in_best_noise(values, self.other_terms(), prior, start, NoiseEffort::Full).1
    }

    /// Fits a noise model to `values` under `prior`, starting from `noise`. Returns it at its
    /// likeliest scale, with the scan of `terms` and the model's breaks under it.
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

    /// The least-squares fit of `terms` and the model's breaks to `signal`. If the series has a
    /// rate but no trend of its own, a trend is added, so that the line is always the first column.
    fn scan(&self, signal: Signal, mut terms: Vec<TermRef>) -> Scan {
        if self.has_rate() && self.fit.mean.coefficient_of(Kind::Trend).is_none() {
            terms.insert(0, Arc::new(Trend { length: self.panel.length }));
        }
        signal.scan(&design(&terms, self.series.span()), &self.model.dates)
    }

    /// Whether a rate is reported: the series has a slope from the factors, a trend or a bend, or
    /// it has a ramp where trends are allowed.
    pub fn has_rate(&self) -> bool {
        let is_sloped = |term: &TermRef| matches!(term.shape().kind, Kind::Trend | Kind::Bend);
        self.fit.common_slope != 0.0
            || self.model.terms.iter().any(is_sloped)
            || (self.panel.allowed_terms.first(Kind::Trend).is_some() && self.has_motion())
    }
}

/// A listed break, as the error of a slope needs it.
pub(super) struct ListedShift {
    /// On the panel's standardised scale.
    pub shift: f64,
    /// The break's probability, before the correction for a misfit.
    pub probability: f64,
}

/// The slope `value`, per row, with its standard error. The trend is the first column of `scan`,
/// and its coefficient is the rise over `grid_rows` rows.
///
/// Each of `shifts` adds to the variance: the chance that the break is false, times the square of
/// what removing it would do to the coefficient. A certain break has a probability of about
/// `prior::DATE_COVERAGE`, as that is all that its interval holds, and so adds nothing.
pub(super) fn slope_with_error(
    value: f64,
    scan: &Scan,
    shifts: &[ListedShift],
    grid_rows: f64,
) -> Estimate {
    let if_false = |(step, listed): (&StepEstimate, &ListedShift)| {
        (1.0 - listed.probability / prior::DATE_COVERAGE).max(0.0)
            * (listed.shift * step.covariance_with_column / step.variance).powi(2)
    };
    let variance = scan.coefficient_variances[0]
        + scan.steps.iter().skip(1).zip(shifts).map(if_false).sum::<f64>();
    Estimate { value, error: variance.sqrt() / grid_rows }
}
