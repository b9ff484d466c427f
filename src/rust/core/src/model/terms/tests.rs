//! The terms' columns against their formulas, and a mean against dense least squares.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::model::noise::{NoiseModel, Signal};
use crate::numeric::design::TILE;
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::dot;
use crate::testing::{assert_close, normal};

const ROWS: usize = 40;

/// A trend, a cycle, a step and a factor with the values `path`: five columns in all.
fn terms(path: &[f64]) -> Vec<TermRef> {
    vec![
        Arc::new(Trend { length: ROWS }),
        Arc::new(Cycle::new(12.0, ROWS)),
        step::step(25),
        Arc::new(FactorPath { factor: 0, start: 0, values: path.to_vec() }),
    ]
}

/// The values of the five columns of `terms` at `row`, from their formulas.
fn by_definition(path: &[f64], row: usize) -> [f64; 5] {
    let (sine, cosine) = (TAU * row as f64 / 12.0).sin_cos();
    [(row as f64 - 19.5) / 40.0, cosine, sine, f64::from(row >= 25), path[row]]
}

#[test]
fn a_window_has_the_columns_of_the_whole_record() {
    let path: Vec<f64> = (0..ROWS).map(|row| (row * row) as f64).collect();
    let window = design(&terms(&path), 17..31);
    for row in 17..31 {
        let found = window.tile((row - 17) / TILE, 0)[(row - 17) % TILE];
        found.iter().zip(by_definition(&path, row)).for_each(|(a, b)| assert_close(*a, b, 1e-12));
    }
}

#[test]
fn a_mean_leaves_the_residuals_of_dense_least_squares() {
    let mut rng = Rng::with_seed(1);
    let path: Vec<f64> = (0..ROWS).map(|_| normal(&mut rng)).collect();
    let value = |row: usize| if row % 7 == 3 { f64::NAN } else { normal(&mut rng) };
    let values: Vec<f64> = (0..ROWS).map(value).collect();
    let (terms, noise) = (terms(&path), NoiseModel::UNIT_WHITE);
    let signal = Signal { start: 0, values: &values, scales: &[1.0; ROWS], noise, horizon: ROWS };
    let mean = Mean::of(&signal.scan(&design(&terms, 0..ROWS), &[12]), &terms);
    let found = mean.residuals(0, values.clone());

    let line = |row: usize| [&by_definition(&path, row)[..], &[1.0, f64::from(row >= 12)]].concat();
    let seen = || (0..ROWS).filter(|&row| !values[row].is_nan());
    let entry = |cell: usize| seen().map(|row| line(row)[cell / 7] * line(row)[cell % 7]).sum();
    let mut sizes: Vec<f64> =
        (0..7).map(|column| seen().map(|row| line(row)[column] * values[row]).sum()).collect();
    Cholesky::new(&(0..49).map(entry).collect::<Vec<f64>>(), 7).solve(&mut sizes);
    seen().for_each(|row| assert_close(found[row], values[row] - dot(&line(row), &sizes), 1e-9));
}
