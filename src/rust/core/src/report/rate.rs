//! A series' whole noise, and its long-term rate with an error that allows for it.

use std::sync::Arc;

use super::result::Estimate;
use crate::estimate::{MemberFit, Panel, Series};
use crate::noise::{Effort, Family, NoiseModel, NoisePrior, Scan};
use crate::prior;
use crate::search::Reading;
use crate::small_matrix::line;
use crate::terms::{Kind, Shape, TermRef, Trend, design};

/// A series with nothing predicted by the others.
pub(crate) struct Alone<'a> {
    pub panel: &'a Panel<'a>,
    pub series: &'a Series,
    pub fit: &'a MemberFit,
    pub reading: &'a Reading,
    pub prior: NoisePrior,
    pub lone_ramps: &'a [Shape],
}

impl Alone<'_> {
    /// Bends and recurring ramps are part of the long-term motion. Steps and decays are not.
    fn is_motion(&self, term: &TermRef) -> bool {
        matches!(term.shape().kind, Kind::Bend | Kind::Ramp)
            && !self.lone_ramps.contains(&term.shape())
            && !self.is_relaxation(term.shape())
    }

    /// A bend near the start of a decay is the part of it that outlasts the record.
    fn is_relaxation(&self, shape: Shape) -> bool {
        let reach = prior::RELAXATION_DAYS * self.panel.menu.decay_pace.unwrap_or(0.0);
        let is_near =
            |other: Shape| other.is_decay() && (other.start.abs_diff(shape.start) as f64) < reach;
        shape.kind == Kind::Bend && self.reading.terms.iter().any(|term| is_near(term.shape()))
    }

    /// The noise of the residuals, and a scan under it.
    pub fn whole(&self, start: NoiseModel) -> (NoiseModel, Scan) {
        self.scan(
            self.fit.clean_residuals(),
            self.reading.terms.clone(),
            self.prior,
            start,
            if start.family() == Family::Flicker { Effort::Nearby } else { Effort::Afresh },
        )
    }

    /// Whether `whole` misses something that the rate's error must allow for.
    pub fn needs_rate_scan(&self, whole: &NoiseModel) -> bool {
        whole.smooth > 0.0 || self.reading.terms.iter().any(|term| self.is_motion(term))
    }

    /// A scan in which all that departs from the long-term line is noise.
    pub fn about_line(&self, start: NoiseModel) -> Scan {
        let mut prior = self.prior;
        prior.prices[Family::Smooth as usize] = f64::INFINITY;
        let (mut values, slope) = (self.fit.clean_residuals(), self.slope_of_motion());
        self.fit.mean.add_terms(1.0, self.series.start, &mut values, |term| self.is_motion(term));
        values.iter_mut().enumerate().for_each(|(index, value)| *value -= slope * index as f64);
        let terms =
            self.reading.terms.iter().filter(|term| !self.is_motion(term)).cloned().collect();
        let start = if start.smooth > 0.0 { NoiseModel::UNIT_WHITE } else { start };
        self.scan(values, terms, prior, start, Effort::Afresh).1
    }

    fn scan(
        &self,
        values: Vec<f64>,
        mut terms: Vec<TermRef>,
        prior: NoisePrior,
        noise: NoiseModel,
        effort: Effort,
    ) -> (NoiseModel, Scan) {
        if self.has_rate() && self.fit.mean.coefficient_of(Kind::Trend).is_none() {
            terms.insert(0, Arc::new(Trend { length: self.panel.length }));
        }
        let scales = self.fit.departures.scales(values.len());
        let mut signal = self.panel.signal(self.series.start, &values, &scales, noise);
        if prior.allows_colour() {
            signal.noise = prior.fit(&signal, &self.reading.dates, effort).1;
        }
        let mut scan = signal.scan(&design(&terms, self.series.span()), &self.reading.dates);
        let scale = scan.best_scale(prior.floor);
        scan.rescale(scale);
        (signal.noise.scaled(scale), scan)
    }

    /// What a random walk that the record can't show adds to the variance of the rate.
    pub fn wander_variance(&self, whole: &NoiseModel) -> f64 {
        let year = self.panel.settings.steps_per_year;
        let walk = |year: f64| {
            self.panel.knows().unseen_wander * whole.variogram(1.0, self.panel.length) / year
        };
        year.map_or(0.0, walk) / self.series.values.len() as f64
    }

    pub fn has_rate(&self) -> bool {
        let may_drift = self.panel.menu.first(Kind::Trend).is_some();
        self.fit.common_slope != 0.0
            || self.reading.terms.iter().any(|term| {
                (may_drift && self.is_motion(term))
                    || matches!(term.shape().kind, Kind::Trend | Kind::Bend)
            })
    }

    /// The least-squares slope of the bends and the recurring ramps.
    pub fn slope_of_motion(&self) -> f64 {
        self.slope_of(|term| self.is_motion(term))
    }

    /// What the ramps that don't recur add to the rate, as they may be motion or faults.
    pub fn slope_of_lone_ramps(&self) -> Estimate {
        let (slope, chance) =
            (self.slope_of(|term| self.lone_ramps.contains(&term.shape())), prior::LONE_RAMP_MOVES);
        Estimate { value: chance * slope, error: (chance * (1.0 - chance)).sqrt() * slope.abs() }
    }

    fn slope_of(&self, is_chosen: impl Fn(&TermRef) -> bool) -> f64 {
        if !self.reading.terms.iter().any(&is_chosen) {
            return 0.0;
        }
        let mut motion: Vec<f64> = self.series.values.iter().map(|value| 0.0 * value).collect();
        self.fit.mean.add_terms(1.0, self.series.start, &mut motion, is_chosen);
        line(motion.into_iter().enumerate().map(|(index, value)| (index as f64, value)))[1]
    }
}

/// A slope with the error of the first column of `scan`, widened by what each
/// doubtful step would do to it. `doubts` has a step's shift and its probability.
pub(super) fn with_error(value: f64, scan: &Scan, doubts: &[(f64, f64)], run: f64) -> Estimate {
    let doubt = |(step, &(shift, probability)): (&crate::noise::Step, &(f64, f64))| {
        (1.0 - probability / prior::DATE_COVERAGE).max(0.0)
            * (shift * step.covariance_with_column / step.variance).powi(2)
    };
    let variance = scan.coefficient_variances[0]
        + scan.steps.iter().skip(1).zip(doubts).map(doubt).sum::<f64>();
    Estimate { value, error: variance.sqrt() / run }
}
