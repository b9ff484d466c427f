//! Probe effects: a factor on the variance of each probe, which all the samples share.
//!
//! A real event that recurs, such as the loss of a tumour suppressor, also moves many samples at
//! once. But it moves neighbouring probes together, it goes one way, and some samples lack it or
//! have it over a longer stretch. A probe's factor is the larger of two measures, neither of which
//! such an event raises:
//!
//! - Its *roughness*: how far the samples jump on both sides of it. An event's edge has a jump on
//!   one side only.
//! - Its *displacement*: how far both a low and a high quantile of the samples lie from their local
//!   levels. That is large if the samples scatter both ways, or if nearly all are off.
//!
//! Both are taken from the values less what the other samples predict, so that noise which the
//! factors remove is no probe effect. But the prediction takes up part of a faint event, and then
//! pushes the samples without it the other way. So the raw values must be displaced too.

use rayon::prelude::*;

use crate::Result;
use crate::input::{Panel, Series};
use crate::model::prior::{self, Field};
use crate::network::{Conditioned, State, conditioner};
use crate::numeric::robust::{median, running_median, sample, spread};
use crate::numeric::vector::{add_scaled, mean};

/// A probe that fewer samples observe has no effect. So few are often from one patient, and then
/// share their real events too.
const FEWEST_SAMPLES: usize = 8;
/// A sample's local level is the median of a probe and this many on each side. An event over more
/// probes than this is part of the level.
const LEVEL_REACH: usize = 10;
/// The share of the samples at each extreme that a probe's measures ignore.
const IGNORED_SHARE: f64 = 0.15;
/// The standard error of the log of a squared roughness, and of a squared displacement, times the
/// root of the number of samples. One standard error is taken off, so that few sound probes lose
/// weight by chance.
const LOG_ERRORS: [f64; 2] = [1.5, 2.5];
/// The largest factor for a probe at which nearly all samples are off the same way. They may be
/// from one tumour, and its amplified gene must still show.
const LARGEST_ONE_WAY_FACTOR: f64 = 9.0;

/// Whether the probes of `panel` are to be weighed. `robust = FALSE` in R turns that off, along
/// with the outliers.
pub(crate) fn has_probe_effects(panel: &Panel) -> bool {
    panel.field == Field::Genome
        && panel.settings.longest_burst > 0
        && panel.series.len() >= FEWEST_SAMPLES
}

/// Sets the panel's `probe_variances`, and multiplies each sample's `known_variances` by them.
/// `state` is any fit of `panel`, and gives the prediction of each sample by the others.
pub(crate) fn weigh_probes(panel: &mut Panel, state: &State) -> Result<()> {
    let others = conditioner(panel, state);
    let members: Vec<_> = state.members().collect();
    let departures_of = |(index, series): (usize, &Series)| {
        panel.monitor.check()?;
        let mut values = series.values.clone();
        let conditioned = Conditioned::new(panel, &others, index, members[index]);
        add_scaled(&mut values, -1.0, conditioned.prediction());
        Ok(Departures::new(series, &values, &panel.settings.boundaries))
    };
    let cohort: Vec<_> =
        panel.series.par_iter().enumerate().map(departures_of).collect::<Result<_>>()?;
    let factors = probe_factors(&cohort, panel.length);
    for series in &mut panel.series {
        let span = series.span();
        series.known_variances.resize(span.len(), 1.0);
        let variances = series.known_variances.iter_mut();
        variances.zip(&factors[span]).for_each(|(variance, factor)| *variance *= factor);
    }
    panel.probe_variances = factors;
    Ok(())
}

/// How one sample departs from a smooth profile, at each row from `start` on. The measures are in
/// standard deviations given the other samples, and are NaN at gaps.
struct Departures {
    start: usize,
    /// The value less the local level: given the other samples, and raw.
    from_level: [Vec<f32>; 2],
    /// The value less the previous one, and the next value less this one. At an end of a
    /// chromosome, the one jump stands for both.
    jumps: [Vec<f32>; 2],
}

impl Departures {
    /// `values` are those of `series` less their prediction, and `boundaries` are the rows that
    /// begin a chromosome.
    fn new(series: &Series, values: &[f64], boundaries: &[usize]) -> Self {
        let variance = |index: usize| *series.known_variances.get(index).unwrap_or(&1.0);
        let starts = boundaries.iter().map(|row| row.saturating_sub(series.start));
        let mut edges: Vec<usize> = starts.chain([0, values.len()]).collect();
        edges.retain(|&edge| edge <= values.len());
        edges.sort_unstable();
        let blank = || [(); 2].map(|()| vec![f64::NAN; values.len()]);
        let (mut from_level, [mut before, mut after]) = (blank(), blank());
        for chromosome in edges.windows(2).map(|edge| edge[0]..edge[1]) {
            let seen: Vec<usize> = chromosome.filter(|&index| !values[index].is_nan()).collect();
            let [first, .., last] = seen[..] else { continue };
            for (values, departures) in [values, &series.values].into_iter().zip(&mut from_level) {
                let levels = running_median(&values[first..=last], LEVEL_REACH);
                for &index in &seen {
                    let departure = values[index] - levels[index - first];
                    departures[index] = departure / variance(index).sqrt();
                }
            }
            for (&early, &late) in seen.iter().zip(&seen[1..]) {
                before[late] =
                    (values[late] - values[early]) / (variance(late) + variance(early)).sqrt();
                after[early] = before[late];
            }
            (before[first], after[last]) = (after[first], before[last]);
        }
        Self {
            start: series.start,
            from_level: standardised(from_level),
            jumps: standardised([before, after]),
        }
    }
}

/// Both `measures`, over the robust standard deviation of the first. Where most values are tied
/// that is zero, and the sample has no say.
fn standardised(measures: [Vec<f64>; 2]) -> [Vec<f32>; 2] {
    let usual = spread(&mut sample(measures[0].len(), |index| measures[0][index]));
    let unit = if usual > 0.0 { usual } else { f64::NAN };
    measures.map(|measure| measure.iter().map(|value| (value / unit) as f32).collect())
}

/// What the cohort shows at one probe.
struct ProbeMeasures {
    /// The roughness and the displacement, given the other samples.
    sizes: [f64; 2],
    raw_displacement: f64,
    /// Whether nearly all the samples lie on one side of their levels.
    is_one_way: bool,
    samples: usize,
}

impl ProbeMeasures {
    /// `None` if too few samples observe the probe at `row`.
    fn at(row: usize, cohort: &[Departures]) -> Option<Self> {
        let sorted = |measure: &dyn Fn(&Departures, usize) -> f32| {
            let covers = |own: &&Departures| row.wrapping_sub(own.start) < own.jumps[0].len();
            let values = cohort.iter().filter(covers).map(|own| measure(own, row - own.start));
            let mut values: Vec<f64> = values.filter(|x| !x.is_nan()).map(f64::from).collect();
            values.sort_by(f64::total_cmp);
            let ignored = (IGNORED_SHARE * values.len() as f64) as usize;
            (values.len() >= FEWEST_SAMPLES).then_some((values, ignored))
        };
        let usual_jump = |side: usize| {
            let (sizes, ignored) = sorted(&|own, index| own.jumps[side][index].abs())?;
            Some(mean(&sizes[..sizes.len() - ignored]))
        };
        let displacement = |kind: usize| {
            let (departures, ignored) = sorted(&|own, index| own.from_level[kind][index])?;
            let (low, high) = (departures[ignored], departures[departures.len() - 1 - ignored]);
            Some((low.abs().min(high.abs()), low * high > 0.0, departures.len()))
        };
        let ((given_others, is_one_way, samples), (raw, ..)) = (displacement(0)?, displacement(1)?);
        let roughness = usual_jump(0)?.min(usual_jump(1)?);
        Some(Self { sizes: [roughness, given_others], raw_displacement: raw, is_one_way, samples })
    }

    /// The factor on the probe's variance, given the `usual` sizes over all probes.
    fn factor(&self, usual: [f64; 2]) -> f64 {
        let sizes = [self.sizes[0], self.sizes[1].min(self.raw_displacement)];
        let [roughness, displacement] = [0, 1].map(|measure| {
            let error = LOG_ERRORS[measure] / (self.samples as f64).sqrt();
            let ratio = if usual[measure] > 0.0 { sizes[measure] / usual[measure] } else { 1.0 };
            ratio.powi(2) * (-error).exp()
        });
        let largest = if self.is_one_way { LARGEST_ONE_WAY_FACTOR } else { f64::INFINITY };
        roughness.max(displacement.min(largest)).clamp(1.0, prior::LARGEST_STATED_RATIO)
    }
}

/// The factor on the variance at each of `rows`, which is 1 at a sound probe.
fn probe_factors(cohort: &[Departures], rows: usize) -> Vec<f64> {
    let probes: Vec<_> =
        (0..rows).into_par_iter().map(|row| ProbeMeasures::at(row, cohort)).collect();
    let usual = [0, 1].map(|measure| {
        let size = |row: usize| probes[row].as_ref().map_or(f64::NAN, |probe| probe.sizes[measure]);
        median(&mut sample(rows, size))
    });
    probes.iter().map(|probe| probe.as_ref().map_or(1.0, |probe| probe.factor(usual))).collect()
}
