//! Tests of the whole loop, on small simulated networks with one factor.

use faer::Mat;
use fastrand::Rng;

use super::*;
use crate::Monitor;
use crate::input::{Observations, Panel, Settings};
use crate::testing::normal;

const SERIES: usize = 4;

/// Series that load on one `factor`, with white noise and gaps, plus `shift(series, row)`.
fn network(factor: &[f64], shift: impl Fn(usize, usize) -> f64) -> Mat<f64> {
    let mut rng = Rng::with_seed(2);
    Mat::from_fn(factor.len(), SERIES, |row, series| match (7 * row + 3 * series) % 11 {
        0 => f64::NAN,
        _ => {
            (1.0 + 0.2 * series as f64) * factor[row] + 0.3 * normal(&mut rng) + shift(series, row)
        }
    })
}

/// Runs the opening and the rounds on `values`, and passes the result to `test`.
fn with_fit(values: &Mat<f64>, settings: &Settings, test: impl FnOnce(&Panel, State)) {
    let (positions, monitor): (Vec<usize>, _) = ((0..values.nrows()).collect(), Monitor::default());
    let data = Observations::new(values.as_ref(), &positions);
    let panel = Panel::new(data, settings, &monitor).unwrap();
    let opening = first_search(&panel, sketch(&panel).unwrap()).unwrap();
    let state = run_rounds(&panel, opening).unwrap();
    test(&panel, state);
}

/// The break dates of each series, in the order of the input's columns.
fn dates(panel: &Panel, state: &State) -> Vec<Vec<usize>> {
    let mut dates = vec![Vec::new(); SERIES];
    for (series, group) in panel.series.iter().zip(&state.groups) {
        dates[series.column].clone_from(&group.best().dates);
    }
    dates
}

#[test]
fn a_slow_wave_is_a_factor_and_no_break() {
    let factor: Vec<f64> = (0..300).map(|row| 2.0 * (row as f64 / 14.0).sin()).collect();
    let values = network(&factor, |series, row| f64::from(series == 2 && row >= 170));
    let settings = Settings { correlated: None, ..Settings::plain(SERIES) };
    with_fit(&values, &settings, |panel, state| {
        assert_eq!((state.network.factors(), state.converged), (1, true));
        assert_eq!(dates(panel, &state), [vec![], vec![], vec![170], vec![]]);
    });
}

#[test]
fn a_step_in_most_series_stays_with_them() {
    let mut rng = Rng::with_seed(1);
    let factor: Vec<f64> = (0..200).map(|_| normal(&mut rng)).collect();
    let values = network(&factor, |series, row| 3.0 * f64::from(series > 0 && row >= 91));
    with_fit(&values, &Settings::plain(SERIES), |panel, state| {
        for (series, fit) in panel.series.iter().zip(state.members()) {
            let shift = fit.mean.step_index_at(91).map_or(0.0, |step| fit.mean.steps[step].1);
            let wanted = 3.0 * f64::from(series.column > 0);
            assert!((series.unit * shift - wanted).abs() < 0.5, "{shift} is not {wanted}");
        }
    });
}

#[test]
fn a_fit_that_is_cut_short_has_not_converged() {
    let values = network(&[0.0; 60], |_, row| f64::from(row >= 30));
    let settings = Settings { max_iterations: 1, ..Settings::plain(SERIES) };
    with_fit(&values, &settings, |_, state| assert!(!state.converged));
}
