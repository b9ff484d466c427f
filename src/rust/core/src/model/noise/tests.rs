//! Tests of the recursions against dense matrices, and of the fits against simulated noise.

use std::f64::consts::TAU;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use fastrand::Rng;

use super::likelihood::profile;
use super::model::Layout;
use super::{
    NoiseEffort, NoiseModel, NoisePrior, OutlierScreen, Signal, bridge_gaps, local_variance,
};
use crate::Monitor;
use crate::numeric::design::{Design, TILE};
use crate::testing::{assert_close, normal};

/// Over two tiles, so that the tests can put a break on each side of a tile's edge.
const LENGTH: usize = 2 * TILE + 12;
/// At least one noise model for each `Layout`.
const MODELS: [NoiseModel; 6] = [
    NoiseModel::UNIT_WHITE,
    NoiseModel { random_walk: 0.1, ..NoiseModel::UNIT_WHITE },
    NoiseModel { autoregressive: 2.0, persistence: 0.7, ..NoiseModel::UNIT_WHITE },
    NoiseModel {
        white: 0.5,
        autoregressive: 0.3,
        persistence: 0.9,
        flicker: 0.8,
        random_walk: 0.01,
        smooth: 0.0,
    },
    NoiseModel { flicker: 0.5, ..NoiseModel::UNIT_WHITE },
    NoiseModel {
        smooth: 0.02,
        random_walk: 0.1,
        autoregressive: 0.5,
        persistence: 0.4,
        ..NoiseModel::UNIT_WHITE
    },
];

/// The covariance of the noise at rows `a` and `b`, summed over the disturbances that reach both.
fn covariance(Signal { scales, noise, horizon, .. }: &Signal, a: usize, b: usize) -> f64 {
    let over_rows = |part: &dyn Fn(usize) -> f64| -> f64 {
        (1..=a.min(b)).map(|row| scales[row - 1].min(scales[row]) * part(row)).sum()
    };
    let mut sum = noise.smooth * over_rows(&|row| ((a + 1 - row) * (b + 1 - row)) as f64);
    for process in noise.processes(Layout::Full, *horizon) {
        let faded = |row: usize| process.persistence.powi((a + b - 2 * row) as i32);
        sum += process.initial * scales[0] * faded(0) + process.renewal * over_rows(&faded);
    }
    sum + if a == b { noise.white * scales[a] } else { 0.0 }
}

/// The observed rows of a signal, with the inverse of their covariance, which is slow to build.
struct Dense {
    rows: Vec<usize>,
    values: Mat<f64>,
    precision: Mat<f64>,
    log_determinant: f64,
}

impl Dense {
    fn new(signal: &Signal) -> Self {
        let rows: Vec<usize> = (0..LENGTH).filter(|&row| !signal.values[row].is_nan()).collect();
        let values = Mat::from_fn(rows.len(), 1, |row, _| signal.values[rows[row]]);
        let noise =
            Mat::from_fn(rows.len(), rows.len(), |a, b| covariance(signal, rows[a], rows[b]));
        let precision = noise.partial_piv_lu().inverse();
        Self { rows, values, precision, log_determinant: noise.determinant().ln() }
    }

    /// Generalised least squares. Returns the weighted sum of squares, each estimate with its
    /// variance (the first level, the shifts, then the columns), and the restricted deviance.
    fn fit(&self, design: &Design, dates: &[usize]) -> (f64, Vec<(f64, f64)>, f64) {
        let Self { rows, values, precision, log_determinant } = self;
        let starts = [&[0], dates].concat();
        let cell = |row: usize, column: usize| match column.checked_sub(starts.len()) {
            None => f64::from(rows[row] >= starts[column]),
            Some(column) => design.tile(rows[row] / TILE, column / 8)[rows[row] % TILE][column % 8],
        };
        let columns = Mat::from_fn(rows.len(), starts.len() + design.columns(), cell);
        let weighted = columns.transpose() * precision;
        let gram = &weighted * &columns;
        let spread = gram.partial_piv_lu().inverse();
        let estimate = &spread * (weighted * values);
        let residuals = values - &columns * &estimate;
        let cost = (residuals.transpose() * precision * &residuals)[(0, 0)];
        let estimates =
            (0..estimate.nrows()).map(|index| (estimate[(index, 0)], spread[(index, index)]));
        let logs = log_determinant + gram.determinant().ln();
        (cost, estimates.collect(), cost + logs + (rows.len() - gram.nrows()) as f64 * TAU.ln())
    }
}

fn signal_of(values: Vec<f64>, scales: Vec<f64>, noise: NoiseModel) -> Signal<'static> {
    Signal { start: 0, horizon: values.len(), values: values.leak(), scales: scales.leak(), noise }
}

/// Each of `MODELS` with 0, 3 and 11 random columns, on values with gaps and unequal variances.
fn cases() -> impl Iterator<Item = (Signal<'static>, Design)> {
    let mut rng = Rng::with_seed(1);
    MODELS.into_iter().flat_map(|noise| [0, 3, 11].map(|columns| (noise, columns))).map(
        move |(noise, columns)| {
            let is_gap = |row: usize| row == 0 || row % 7 == 3 || (30..34).contains(&row);
            let values = (0..LENGTH)
                .map(|row| if is_gap(row) { f64::NAN } else { normal(&mut rng) })
                .collect();
            let scales = (0..LENGTH).map(|_| 0.5 + rng.f64()).collect();
            (
                signal_of(values, scales, noise),
                Design::new(LENGTH, columns, |_, _, cells| cells.fill_with(|| normal(&mut rng))),
            )
        },
    )
}

#[test]
fn a_scan_equals_dense_least_squares() {
    for (signal, design) in cases() {
        let dates = [15, 32, 47, TILE - 1, 2 * TILE];
        let scan = signal.scan(&design, &dates);
        let (cost, estimates, deviance) = Dense::new(&signal).fit(&design, &dates);
        assert_close(scan.cost, cost, 1e-7);
        assert_close(scan.deviance(), deviance, 1e-7);
        let steps = scan.steps.iter().map(|step| (step.shift, step.variance));
        let terms =
            scan.coefficients.iter().copied().zip(scan.coefficient_variances.iter().copied());
        let found: Vec<_> = steps.chain(terms).collect();
        assert_eq!(found.len(), estimates.len());
        for (found, wanted) in found.into_iter().zip(estimates).skip(1) {
            assert_close(found.0, wanted.0, 1e-7);
            assert_close(found.1, wanted.1, 1e-7);
        }
    }
}

#[test]
fn each_gain_is_the_fall_in_the_dense_cost() {
    for (signal, design) in cases() {
        let dense = Dense::new(&signal);
        let cost = |dates: &[usize]| dense.fit(&design, dates).0;
        let scan = signal.scan(&design, &[15, 34, 47]);
        assert_close(scan.evidence(22).gain(), scan.cost - cost(&[15, 22, 34, 47]), 1e-7);
        assert_close(scan.gain_of(2), cost(&[15, 47]) - scan.cost, 1e-7);
        assert_close(scan.gain_with_next(1), cost(&[47]) - scan.cost, 1e-7);
        for row in 16..47 {
            let gain = cost(&[15, 47]) - cost(&[15, row, 47]);
            assert_close(scan.evidence_without(2, row).gain(), gain, 1e-7);
        }
        // Moving a break across the edge of a tile.
        let (scan, without) = (signal.scan(&design, &[15, 60, 100]), cost(&[15, 100]));
        let mut gains = [0.0; 84];
        scan.add_gains(16, Some(2), &mut gains);
        for row in [16, 30, 34, 59, 60, 61, 63, 64, 65, 97, 99] {
            let gain = without - cost(&[15, row, 100]);
            assert_close(scan.evidence_without(2, row).gain(), gain, 1e-7);
            assert_close(gains[row - 16], gain, 1e-7);
        }
    }
}

#[test]
fn models_in_lanes_have_the_dense_deviances() {
    let (signal, design) = cases().next().unwrap();
    let profiled = profile(&signal, &[15, 47], &MODELS, 1e-12);
    assert_eq!(profiled.len(), MODELS.len());
    let freedom = signal.scan(&design, &[15, 47]).freedom;
    for (deviance, noise) in profiled {
        let (cost, _, wanted) = Dense::new(&Signal { noise, ..signal }).fit(&design, &[15, 47]);
        // Models that share a pass with flicker are in single precision.
        let tolerance = if noise.smooth > 0.0 { 1e-7 } else { 1e-5 };
        assert_close(deviance + freedom * TAU.ln(), wanted, tolerance);
        assert_close(cost, freedom, tolerance);
    }
}

#[test]
fn the_fitted_noise_is_close_to_the_true_one_at_any_spacing() {
    let mut rng = Rng::with_seed(2);
    let mut fit = |persistence: f64, spacing: usize| {
        let (mut state, mut values) = (0.0, vec![f64::NAN; 20_000 * spacing]);
        for value in values.iter_mut().step_by(spacing) {
            state =
                persistence * state + normal(&mut rng) * (1.0 - persistence * persistence).sqrt();
            *value = state + normal(&mut rng);
        }
        let prior = NoisePrior::plain([0.0; 5], 20_000, spacing as f64);
        prior
            .fit(
                &signal_of(values, vec![1.0; 20_000 * spacing], NoiseModel::UNIT_WHITE),
                &[],
                NoiseEffort::Full,
            )
            .1
    };
    for spacing in [1, 7] {
        let white = fit(0.0, spacing);
        assert!(white.is_white());
        assert_close(white.white, 2.0, 0.05);
        let coloured = fit(0.8, spacing);
        assert_close(coloured.persistence.powi(spacing as i32), 0.8, 0.05);
        assert_close(coloured.autoregressive, 1.0, 0.15);
        assert_close(coloured.white, 1.0, 0.15);
    }
}

#[test]
fn a_refined_model_is_as_good_as_the_best_of_a_fine_grid() {
    let (mut rng, mut state) = (Rng::with_seed(4), 0.0);
    let mut value = || {
        state = 0.8 * state + normal(&mut rng);
        1e6 + state + normal(&mut rng)
    };
    let signal = signal_of((0..3000).map(|_| value()).collect(), vec![1.0; 3000], MODELS[0]);
    let prior = NoisePrior::plain([0.0; 5], 3000, 1.0);
    let judge = |models: &[NoiseModel]| profile(&signal, &[], models, 1e-12);
    let size = |cell: i32| (0.05 * f64::from(cell % 80 - 20)).exp();
    let process = |cell: i32| NoiseModel {
        autoregressive: size(cell),
        persistence: 0.6 + 0.01 * f64::from(cell / 80),
        ..MODELS[0]
    };
    let flicker = |cell: i32| NoiseModel { flicker: size(cell), ..MODELS[0] };
    for grid in [(0..2400).map(process).collect::<Vec<_>>(), (0..80).map(flicker).collect()] {
        let least = judge(&grid).iter().map(|entry| entry.0).fold(f64::MAX, f64::min);
        let refined = prior.refined(grid[0], judge).1;
        assert!(judge(&[refined])[0].0 < least + 1.0, "{refined:?}");
    }
}

#[test]
fn a_gap_in_an_autoregression_gets_its_conditional_mean() {
    let (mut rng, mut state) = (Rng::with_seed(5), 0.0);
    let mut values = Mat::from_fn(5000, 2, |_, column| {
        state = normal(&mut rng) + if column == 0 { 0.8 * state } else { 0.0 };
        state
    });
    (values[(100, 0)], values[(100, 1)]) = (f64::NAN, f64::NAN);
    let positions: Vec<usize> = (0..5000).collect();
    let bridged = bridge_gaps(values.as_ref(), &positions, &Monitor::default()).unwrap();
    assert_close(bridged[(100, 0)], 0.8 / 1.64 * (values[(99, 0)] + values[(101, 0)]), 0.05);
    assert_eq!((bridged[(100, 1)], bridged[(99, 0)]), (0.0, values[(99, 0)]));
}

#[test]
fn a_noisy_spell_gets_its_variance_and_holds_no_outlier() {
    let mut rng = Rng::with_seed(3);
    let mut values: Vec<f64> =
        (0..1000).map(|row| normal(&mut rng) * if row >= 800 { 5.0 } else { 1.0 }).collect();
    let inflation = |values: &[f64]| {
        local_variance(values, &[1.0; 1000], 1e-12, &[], false, &Monitor::default()).unwrap()
    };
    assert!(inflation(&values[..800]).is_none());
    values[300] = 12.0;
    let scales = inflation(&values).unwrap();
    assert_close(scales[900] / scales[100], 25.0, 0.35);
    let screen =
        OutlierScreen { longest_burst: 3, burst_penalty: 18.0, break_penalty: 16.0, floor: 1e-12 };
    assert_eq!(screen.outliers(&values, &scales), [300]);
}

#[test]
fn a_spike_in_slow_noise_is_an_outlier() {
    let (mut rng, mut level) = (Rng::with_seed(3), 0.0);
    let mut walk = || {
        level += normal(&mut rng);
        level
    };
    let mut values: Vec<f64> = (0..2000).map(|_| walk()).collect();
    let spikes: Vec<usize> = (50..2000).step_by(100).collect();
    spikes.iter().for_each(|&row| values[row] += 5.0);
    let screen =
        OutlierScreen { longest_burst: 3, burst_penalty: 9.0, break_penalty: 16.0, floor: 1e-12 };
    let outliers = screen.outliers(&values, &vec![1.0; values.len()]);
    let found = spikes.iter().filter(|row| outliers.contains(row)).count();
    assert!(found >= 18 && outliers.len() <= found + 3, "{outliers:?}");
}
