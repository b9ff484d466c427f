//! Tests of the factor model, mostly against dense covariance matrices that are built in full.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::spectrum::{Level, Power, Spectrum, SpectrumGrid};
use super::*;
use crate::Monitor;
use crate::numeric::small_matrix::{Cholesky, add_outer};
use crate::numeric::vector::{add_scaled, dot, mean};
use crate::testing::{assert_close, normal};

const LOADINGS: [f64; 4] = [1.0, 0.6, 1.4, -0.8];
const ROWS: usize = 40;

/// Noise that is white plus a random walk: the white variance, and the variance of the walk's
/// steps.
type Law = (f64, f64);

/// Four series on one factor, few enough that the covariance matrix of all their values can be
/// formed.
struct Dense {
    factor: Law,
    own: [Law; 4],
    /// The series and the row of each value. One series starts late, and all have gaps.
    cells: Vec<(usize, usize)>,
}

impl Dense {
    fn new(factor: Law, own: [Law; 4]) -> Self {
        let all = (0..4).flat_map(|series| (0..ROWS).map(move |row| (series, row)));
        let is_seen = |&(series, row): &(usize, usize)| {
            (7 * row + 3 * series) % 11 != 0 && (series != 3 || row >= 12)
        };
        Self { factor, own, cells: all.filter(is_seen).collect() }
    }

    /// The Cholesky factor of the covariance matrix of all `cells`.
    fn cholesky(&self) -> Cholesky {
        let entry = |&(m, s): &(usize, usize), &(n, t): &(usize, usize)| {
            let part = |(white, walk): Law| white * f64::from(s == t) + walk * s.min(t) as f64;
            LOADINGS[m] * LOADINGS[n] * part(self.factor) + f64::from(m == n) * part(self.own[m])
        };
        let rows = self.cells.iter().flat_map(|a| self.cells.iter().map(move |b| entry(a, b)));
        Cholesky::new(&rows.collect::<Vec<_>>(), self.cells.len())
    }

    /// Simulates the four series, with NaN at their gaps.
    fn draw(&self, rng: &mut Rng) -> Vec<Vec<f64>> {
        let mut path = |(white, walk): Law| {
            let mut level = 0.0;
            let value = |_| {
                let value = level + white.sqrt() * normal(rng);
                level += walk.sqrt() * normal(rng);
                value
            };
            (0..ROWS).map(value).collect::<Vec<f64>>()
        };
        let (factor, own) = (path(self.factor), self.own.map(&mut path));
        let mut values = vec![vec![f64::NAN; ROWS]; 4];
        for &(series, row) in &self.cells {
            values[series][row] = LOADINGS[series] * factor[row] + own[series][row];
        }
        values
    }

    /// The observed values as one vector, in the order of `cells`.
    fn stacked(&self, values: &[Vec<f64>]) -> Vec<f64> {
        self.cells.iter().map(|&(series, row)| values[series][row]).collect()
    }

    fn deviance(&self, values: &[Vec<f64>]) -> f64 {
        let (cholesky, mut whitened) = (self.cholesky(), self.stacked(values));
        cholesky.whiten(&mut whitened);
        cholesky.log_determinant() + dot(&whitened, &whitened) + whitened.len() as f64 * TAU.ln()
    }

    /// The first series' values less their exact means given the other series. `precision` is the
    /// inverse of the covariance matrix of all `cells`.
    fn errors(&self, precision: &[f64], values: &[Vec<f64>]) -> Vec<f64> {
        let (count, all) = (self.cells.partition_point(|cell| cell.0 == 0), self.stacked(values));
        let rows = || precision.chunks(all.len()).take(count);
        let block: Vec<f64> = rows().flat_map(|row| &row[..count]).copied().collect();
        let mut errors: Vec<f64> = rows().map(|row| dot(row, &all)).collect();
        Cholesky::new(&block, count).solve(&mut errors);
        errors
    }

    /// The `NetworkNoise` whose spectra best fit the exact variances of the Haar details.
    fn model(&self) -> NetworkNoise {
        let scales = vec![1.0, 2.0, 4.0, 8.0, 16.0];
        let spectrum = |(white, walk): Law| {
            let of_detail = |l: &f64| 1e4 * (white + walk * (2.0 * l * l + 1.0) / 6.0);
            let squares = scales.iter().map(of_detail).collect();
            let power = Power { counts: vec![1e4; 5], squares, blur: Vec::new() };
            SpectrumGrid::new(scales.clone(), true).best(&power, Level::AtLeast(0.0))
        };
        NetworkNoise {
            loadings: LOADINGS.to_vec(),
            shared: vec![spectrum(self.factor)],
            own: self.own.map(spectrum).to_vec(),
            variance: Variance::Series,
        }
    }
}

fn columns(values: &[Vec<f64>]) -> Vec<Column<'_>> {
    values.iter().map(|values| Column::whole(values)).collect()
}

fn rows_of(model: Covariance, values: &[Vec<f64>]) -> Rows {
    let weights = |own: &Vec<f64>| Weights::new(0, own.iter().map(|x| f64::from(!x.is_nan())));
    Rows::new(model, values.iter().map(weights).collect(), &columns(values), ROWS)
}

fn conditioner(model: &NetworkNoise, values: &[Vec<f64>]) -> Conditioner {
    Conditioner::new(rows_of(model.pooled(ROWS), values), &columns(values), 1.0, model, |same| same)
}

/// The first series' values less `means`, without its gaps.
fn prediction_errors(values: &[Vec<f64>], means: Vec<f64>) -> Vec<f64> {
    values[0].iter().zip(means).map(|(x, mean)| x - mean).filter(|x| !x.is_nan()).collect()
}

#[test]
fn in_white_noise_the_likelihood_and_the_prediction_are_the_dense_ones() {
    let dense = Dense::new((4.0, 0.0), [(1.0, 0.0), (0.5, 0.0), (2.0, 0.0), (1.0, 0.0)]);
    let (values, model) = (dense.draw(&mut Rng::with_seed(1)), dense.model());
    assert!(model.is_flat());
    let rows = rows_of(model.at(1.0), &values);
    let own = columns(&values).into_iter().enumerate().map(|(m, own)| rows.own_deviance(m, own));
    assert_close(own.sum::<f64>() + rows.shared_deviance(), dense.deviance(&values), 1e-10);
    // A band stores single precision, so the dense deviance is taken of values rounded likewise.
    let band = Band::new(1.0, values.iter().map(|own| Span::new(0, own)).collect());
    let mut kept = values.clone();
    kept.iter_mut().flatten().for_each(|value| *value = f64::from(*value as f32));
    assert_close(band.expect(&model.at(1.0)).deviance, dense.deviance(&kept), 1e-10);
    let found = prediction_errors(&values, rows.predict(0, Column::whole(&values[0])).0);
    let wanted = dense.errors(&dense.cholesky().inverse(), &values);
    found.iter().zip(wanted).for_each(|(found, wanted)| assert_close(*found, wanted, 1e-9));
}

#[test]
fn in_slow_noise_the_prediction_is_near_the_dense_one() {
    let dense = Dense::new((0.05, 0.5), [(1.0, 0.0), (1.0, 0.0), (0.5, 1.0), (1.0, 0.0)]);
    let (model, precision) = (dense.model(), dense.cholesky().inverse());
    let (mut rng, mut squares) = (Rng::with_seed(1), [0.0; 3]);
    for _ in 0..200 {
        let values = dense.draw(&mut rng);
        let own = Column::whole(&values[0]);
        let errors = [
            dense.errors(&precision, &values),
            prediction_errors(&values, conditioner(&model, &values).predict(0, own).0),
            prediction_errors(&values, rows_of(model.at(1.0), &values).predict(0, own).0),
        ];
        (0..3).for_each(|way| squares[way] += dot(&errors[way], &errors[way]));
    }
    let [best, by_octaves, with_one_sigma] = squares;
    assert!(by_octaves < 1.15 * best && with_one_sigma > 2.0 * best, "{squares:?}");
}

#[test]
fn a_series_does_not_affect_its_own_prediction() {
    let dense = Dense::new((0.05, 0.5), [(1.0, 0.0); 4]);
    let values = dense.draw(&mut Rng::with_seed(2));
    let mut others = conditioner(&dense.model(), &values);
    let before = others.predict(0, Column::whole(&values[0])).0;
    let shifted: Vec<f64> =
        (0..ROWS).map(|row| values[0][row] + 9.0 * f64::from(row > 20)).collect();
    others.replace(&[(0, Column::whole(&values[0]), &shifted)]);
    let after = others.predict(0, Column::whole(&shifted)).0;
    before.iter().zip(after).for_each(|(before, after)| assert_close(after, *before, 1e-9));
}

#[test]
fn haar_details_keep_the_sum_of_squares() {
    let mut rng = Rng::with_seed(1);
    for length in [2, 7, 40, 64] {
        let values: Vec<f64> = (0..length).map(|_| normal(&mut rng)).collect();
        let details = Haar::new(&vec![true; length]).details(&values, &vec![0.0; length]);
        let kept: Vec<f64> = details.into_iter().filter(|detail| !detail.is_nan()).collect();
        assert_eq!(kept.len(), length - 1);
        let about_mean = dot(&values, &values) - length as f64 * mean(&values).powi(2);
        assert_close(dot(&kept, &kept), about_mean, 1e-12);
    }
}

#[test]
fn a_factor_that_shows_only_in_slow_bands_is_found() {
    let mut rng = Rng::with_seed(1);
    let mut band = |octave: i32| {
        let size = if octave < 3 { 0.0 } else { 2.0_f64.powi(octave - 1) };
        let factor: Vec<f64> = (0..512 >> octave).map(|_| size * normal(&mut rng)).collect();
        let values = LOADINGS.map(|b| factor.iter().map(|z| b * z + normal(&mut rng)).collect());
        Band::new(2.0_f64.powi(octave), values.map(|own: Vec<f64>| Span::new(0, &own)).to_vec())
    };
    let sample = Sample::new((0..8).map(&mut band).collect(), true, vec![1.0; 4], vec![1e-9; 4]);
    let choices = Choices {
        factors: &[],
        variance: None,
        row_penalty: crate::model::prior::LOADING_PENALTY_PER_ROW,
    };
    let start = NetworkNoise::independent(4);
    let model = sample.select(choices, &start, &Monitor::default()).unwrap().0;
    assert_eq!(model.factors(), 1);
    assert!(model.own.iter().all(Spectrum::is_flat) && !model.shared[0].is_flat());
    (0..4).for_each(|m| assert_close(model.loadings[m] / model.loadings[0], LOADINGS[m], 0.05));
}

#[test]
fn what_is_unexplained_has_the_products_of_its_matrix() {
    // More rows and series than a tile has, with late starts and gaps.
    let (rows, series, rng) = (1100, 40, &mut Rng::with_seed(3));
    let mut draw = |count: usize| (0..count).map(|_| normal(rng)).collect::<Vec<_>>();
    let mut values: Vec<Vec<f64>> = (0..series).map(|_| draw(rows)).collect();
    for (m, own) in values.iter_mut().enumerate().skip(1) {
        own[..20 * m].fill(f64::NAN);
        own.iter_mut().step_by(m + 5).for_each(|value| *value = f64::NAN);
    }
    let (loadings, by_series, by_row) = (draw(2 * series), draw(series), draw(rows));
    let model =
        Covariance::independent(vec![4.0; series]).with_loadings(2, |m, q| loadings[2 * m + q]);
    let mut standardised = vec![vec![0.0; rows]; series];
    for row in 0..rows {
        let seen = || (0..series).filter(|&m| !values[m][row].is_nan());
        let (mut precision, mut scores) = ([1.0, 0.0, 0.0, 1.0], [0.0; 2]);
        for m in seen() {
            add_outer(&mut precision, 0.25, model.loadings_of(m));
            add_scaled(&mut scores, 0.25 * values[m][row], model.loadings_of(m));
        }
        Cholesky::new(&precision, 2).solve(&mut scores);
        seen().for_each(|m| {
            standardised[m][row] = 0.5 * (values[m][row] - dot(&scores, model.loadings_of(m)))
        });
    }
    let band = Band::new(1.0, values.iter().map(|own| Span::new(0, own)).collect());
    let moments = band.moments(&band.expect(&model));
    let unexplained = unexplained::Unexplained::new(&band, model.clone());
    for (row, sum) in unexplained.row_sums(&by_series).into_iter().enumerate() {
        assert_close(sum, (0..series).map(|m| by_series[m] * standardised[m][row]).sum(), 1e-5);
    }
    for (m, sum) in unexplained.series_sums(&by_row).into_iter().enumerate() {
        assert_close(sum, dot(&standardised[m], &by_row), 1e-5);
        // The moments must give the same sum of (r − b′ẑ)² over the rows.
        let (own, squares) = (model.loadings_of(m), band.sums_of(&moments, m));
        let form = own[0] * dot(own, &squares[..2]) + own[1] * dot(own, &squares[2..4]);
        let found = band.squares[m] - 2.0 * dot(own, moments.products_of(m)) + form;
        assert_close(found, 4.0 * dot(&standardised[m], &standardised[m]), 1e-5);
    }
}
