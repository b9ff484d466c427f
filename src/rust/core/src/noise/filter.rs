//! The Kalman filter of a regression.
//!
//! The state is a level, which is unknown afresh after each break, and the
//! noise's processes. The regression's columns go through the same filter as the
//! data, a column to a lane, with the data last.

use pulp::Simd;

use super::model::Layout;
use super::signal::{LogSum, Regression, Signal};
use crate::lanes::{Arithmetic, LANES, Lanes, Vector, ZERO, total};

/// The size of the one state whose second number is a slope.
pub(super) const SLOPED: usize = 3;

/// How a state of `D` numbers evolves. The first is the level, and their sum is
/// what is observed.
pub(super) struct Dynamics<S, const D: usize> {
    pub simd: S,
    pub persistence: Lanes,
    /// The outer square of `persistence`.
    pub decay: [Lanes; D],
    /// The covariance of what one step adds.
    renewal: [Lanes; D],
    stationary: [f64; D],
}

/// What the backward pass needs of a row.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub gain: Lanes,
    /// The covariance of the state's error with that of the last shift.
    pub echo: Lanes,
    /// Zero at a gap and at the first observation of a level.
    pub precision: f64,
}

/// The first observation of a level.
pub(super) struct Opening {
    pub row: usize,
    /// The variance of its prediction from the previous level.
    pub variance: f64,
    pub echo: Lanes,
}

pub(super) struct Filtered {
    pub rows: Vec<Row>,
    pub openings: Vec<Opening>,
    /// By rows: each column's error of prediction.
    pub innovations: Vec<Lanes>,
    /// For each term, its weighted cross-products with the columns.
    pub products: Vec<Lanes>,
    /// Σ log of the variances of prediction.
    pub log_determinant: f64,
}

impl<S: Simd, const D: usize> Dynamics<S, D> {
    #[inline(always)]
    pub fn new(simd: S, signal: &Signal, layout: Layout) -> Self {
        let (mut persistence, mut stationary, mut renewal) = (ZERO, [0.0; D], [ZERO; D]);
        for (state, process) in (0..D).zip(signal.noise.processes(layout, signal.horizon)) {
            persistence[state] = process.persistence;
            stationary[state] = process.initial;
            renewal[state][state] = process.renewal;
        }
        let decay =
            std::array::from_fn(|state| persistence.map(|other| persistence[state] * other));
        Self { simd, persistence, decay, renewal, stationary }
    }

    #[inline(always)]
    pub fn filter(&self, regression: Regression, blocks: usize) -> Filtered {
        let Regression { signal, design, dates } = regression;
        let Signal { start, values, scales, noise, .. } = *signal;
        let mut log_determinant = LogSum::default();
        let (simd, terms) = (self.simd, design.columns());
        let mut rows = Vec::with_capacity(values.len());
        let mut openings = Vec::new();
        let mut innovations = Vec::with_capacity(values.len() * blocks);
        let mut data_lane = vec![ZERO; blocks];
        data_lane[terms / LANES][terms % LANES] = 1.0;

        let mut covariance = [ZERO; D];
        for (state, line) in covariance.iter_mut().enumerate() {
            line[state] = self.stationary[state] * scales[0];
        }
        let mut states = vec![[ZERO; D]; blocks];
        let (mut echo, mut dates, mut level_is_new) = (ZERO, dates, true);

        for (row, (&value, &scale)) in values.iter().zip(scales).enumerate() {
            while dates.first().is_some_and(|&date| date <= start + row) {
                (level_is_new, dates) = (true, &dates[1..]);
            }
            let mut record = Row { gain: ZERO, echo, precision: 0.0 };
            let is_observed = !value.is_nan();
            if is_observed {
                let spread = simd.sum(&covariance);
                let variance = total(spread) + noise.white * scale;
                if level_is_new {
                    level_is_new = false;
                    (covariance, echo) = reopened(covariance, spread, variance);
                    record.gain = FIRST_LANE;
                    openings.push(Opening { row, variance, echo });
                } else {
                    record.precision = variance.recip();
                    log_determinant.add(variance);
                    record.gain = simd.scaled(record.precision, spread);
                    for (state, line) in covariance.iter_mut().enumerate() {
                        *line = simd.plus_scaled(*line, -spread[state], record.gain);
                    }
                    echo = simd.plus_scaled(echo, -total(echo), record.gain);
                }
            }
            for (block, states) in states.iter_mut().enumerate().take(blocks) {
                let value = if is_observed { value } else { 0.0 };
                let columns = simd.plus_scaled(design.block(row, block), value, data_lane[block]);
                let errors = simd.plus_scaled(columns, -1.0, simd.sum(states));
                for (index, state) in states.iter_mut().enumerate() {
                    let updated = simd.plus_scaled(*state, record.gain[index], errors);
                    *state = simd.scaled(self.persistence[index], updated);
                }
                if D == SLOPED {
                    states[0] = simd.plus(states[0], states[1]);
                }
                innovations.push(errors);
            }
            rows.push(record);

            echo = self.faded(echo, row);
            if D == SLOPED {
                echo[0] += echo[1];
                covariance[0] = simd.plus(covariance[0], covariance[1]);
                covariance.iter_mut().for_each(|line| line[0] += line[1]);
            }
            let scale = signal.lasting_scale(row);
            for (state, line) in covariance.iter_mut().enumerate() {
                *line = simd.plus_scaled(
                    simd.times(*line, self.decay[state]),
                    scale,
                    self.renewal[state],
                );
            }
        }
        let products = cross_products(simd, &innovations, &rows, blocks, terms);
        Filtered { rows, openings, innovations, products, log_determinant: log_determinant.total() }
    }

    /// One step's decay. What has faded away is zeroed: subnormal numbers are slow.
    #[inline(always)]
    pub fn faded(&self, vector: Lanes, row: usize) -> Lanes {
        let vector = self.simd.times(vector, self.persistence);
        if row % 32 == 0 { flushed(vector) } else { vector }
    }
}

/// The weighted products of the first `terms` columns with all of them. A few rows and
/// a few terms go at a time, so that the sums stay in registers.
#[inline(always)]
fn cross_products<S: Simd>(
    simd: S,
    innovations: &[Lanes],
    rows: &[Row],
    blocks: usize,
    terms: usize,
) -> Vec<Lanes> {
    const TILE: usize = 4;
    const ROWS: usize = 64;
    let mut products = vec![ZERO; terms.next_multiple_of(TILE) * blocks];
    for (innovations, rows) in innovations.chunks(ROWS * blocks).zip(rows.chunks(ROWS)) {
        for first in (0..terms).step_by(TILE) {
            for block in first / LANES..blocks {
                let mut sums = [ZERO; TILE];
                for (errors, row) in innovations.chunks_exact(blocks).zip(rows) {
                    let weighted = simd.scaled(row.precision, errors[block]);
                    let own = &errors[first / LANES][first % LANES..][..TILE];
                    for term in 0..TILE {
                        sums[term] = simd.plus_scaled(sums[term], own[term], weighted);
                    }
                }
                for (term, sum) in sums.into_iter().enumerate() {
                    let product = &mut products[(first + term) * blocks + block];
                    *product = simd.plus(*product, sum);
                }
            }
        }
    }
    products.truncate(terms * blocks);
    let (cells, width) = (products.as_flattened_mut(), blocks * LANES);
    for term in 0..terms {
        (0..term).for_each(|other| cells[term * width + other] = cells[other * width + term]);
    }
    products
}

const FIRST_LANE: Lanes = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

#[cold]
fn flushed(vector: Lanes) -> Lanes {
    Vector::flushed(vector)
}

/// The covariance and the echo once an observation has set a new level.
#[cold]
fn reopened<const D: usize>(
    mut covariance: [Lanes; D],
    spread: Lanes,
    variance: f64,
) -> ([Lanes; D], Lanes) {
    let mut echo = spread;
    echo[0] -= variance;
    for state in 0..D {
        covariance[0][state] -= echo[state];
        covariance[state][0] -= spread[state];
    }
    (covariance, echo)
}
