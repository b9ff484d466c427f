//! Helpers for the tests of several modules: brute-force references and simulated series.

use fastrand::Rng;

use crate::Monitor;
use crate::model::learned::{GroupCounts, NetworkCounts};
use crate::model::noise::NoisePrior;
use crate::model::prior;
use crate::model::terms::AllowedTerms;
pub(crate) use crate::numeric::random::normal;
use crate::search::{BreakRules, Member, Problem};

/// Asserts that `found` is within `tolerance` of `wanted`. The tolerance is relative if |`wanted`|
/// exceeds 1, and absolute otherwise.
#[track_caller]
pub fn assert_close(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance * wanted.abs().max(1.0), "{found} is not {wanted}");
}

/// Every segmentation of `length` points, each as the first points of its second and later
/// segments.
pub fn all_breaks(length: usize) -> impl Iterator<Item = Vec<usize>> {
    (0..1usize << (length - 1))
        .map(move |cuts| (1..length).filter(|point| cuts >> (point - 1) & 1 == 1).collect())
}

/// The weighted sum of squares of `values` about their segments' means, for the given `breaks`.
pub fn squares(values: &[f64], weights: &[f64], breaks: &[usize]) -> f64 {
    let edges = [&[0], breaks, &[values.len()]].concat();
    let segment_squares = |edge: &[usize]| {
        let points =
            || (edge[0]..edge[1]).map(|point| (values[point] - values[edge[0]], weights[point]));
        let mean = points().map(|(value, weight)| value * weight).sum::<f64>()
            / points().map(|point| point.1).sum::<f64>();
        points().map(|(value, weight)| weight * (value - mean).powi(2)).sum::<f64>()
    };
    edges.windows(2).map(segment_squares).sum()
}

/// A series of one of the kinds that trouble a search: noisy steps, ties,
/// constant stretches, a ramp, or a baseline 1e9 times the noise.
pub fn awkward_series(rng: &mut Rng, length: usize) -> Vec<f64> {
    let (kind, mut level) = (rng.usize(0..5), 0.0);
    let value = |point: usize| {
        if rng.usize(0..length.div_ceil(4)) == 0 {
            level = f64::from(rng.i32(-3..=3));
        }
        match kind {
            0 => level + normal(rng),
            1 => f64::from(rng.i32(0..2)),
            2 => level,
            3 => point as f64 / 8.0,
            _ => 1e9 + level + normal(rng),
        }
    };
    (0..length).map(value).collect()
}

/// Runs `test` on the search problem of one series without gaps, whose model has only levels and
/// white noise. Its unit and all its scales are 1, and a break is allowed at any row.
pub(crate) fn with_problem(values: &[f64], test: impl FnOnce(&Problem)) {
    let rows = values.len();
    let network_counts = NetworkCounts::new(vec![GroupCounts {
        span: 0..rows,
        rows,
        cells: rows,
        ..GroupCounts::default()
    }]);
    let group_prior = network_counts.group_prior(0, prior::ONLY_WHITE, 1.0);
    let noise_prior = NoisePrior::plain(group_prior.family_penalties, rows, 1.0);
    let member = Member {
        values: values.to_vec(),
        scales: vec![1.0; rows],
        unit: 1.0,
        pace: 1.0,
        noise_prior,
    };
    let rules = BreakRules {
        span: 0..rows,
        observed: (0..rows as u32).collect(),
        min_length: 1,
        most_breaks: rows,
        horizon: rows,
        ..BreakRules::default()
    };
    test(&Problem {
        members: vec![member],
        first: 0,
        factors: Vec::new(),
        rules: &rules,
        allowed_terms: &AllowedTerms::default(),
        group_prior,
        monitor: &Monitor::default(),
        work: Default::default(),
    });
}

/// The log marginal likelihood, up to a constant, of white noise with a break at `date` or with
/// none. The level and the log variance have flat priors. The shift has the model's Cauchy prior,
/// and is integrated numerically.
pub fn log_evidence(values: &[f64], date: Option<usize>) -> f64 {
    /// The spacing of the grid of shifts, in the unit of `values`.
    const SHIFT_STEP: f64 = 0.02;
    /// The number of grid points on each side of zero.
    const SHIFT_STEPS: i32 = 600;
    let ones = vec![1.0; values.len()];
    let likelihood = |date: usize, shift: f64| {
        let unshifted: Vec<f64> = values
            .iter()
            .enumerate()
            .map(|(row, value)| value - shift * f64::from(row >= date))
            .collect();
        squares(&unshifted, &ones, &[]).powf(-0.5 * (values.len() - 1) as f64)
    };
    let weighted = |date, shift: f64| {
        SHIFT_STEP * prior::cauchy(shift, prior::SHIFT_SCALE) * likelihood(date, shift)
    };
    date.map_or(likelihood(0, 0.0), |date| {
        (-SHIFT_STEPS..=SHIFT_STEPS).map(|tick| weighted(date, SHIFT_STEP * f64::from(tick))).sum()
    })
    .ln()
}
