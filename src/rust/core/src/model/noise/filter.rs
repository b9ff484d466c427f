//! The forward pass: a Kalman filter for a regression with breaks.
//!
//! In the notation of Durbin and Koopman (2012), the state α holds the level and the noise's
//! processes. It moves by α(t + 1) = T α(t) + disturbance, and an observation is Z α plus white
//! noise, where Z is a row of ones. With a the predicted state and P its covariance, each row has
//!
//! ```text
//! innovation  v = y − Z a          a ← T a + K v
//! variance    F = Z P Z′ + white   P ← T P T′ + disturbance's covariance − K F K′
//! gain        K = T P Z′ / F
//! ```
//!
//! At the first row and after each break the level is diffuse (it has a flat prior), so the next
//! observation sets it and adds nothing to the likelihood. The regression's columns go through the
//! same filter as the data, as in the augmented filter of de Jong (1991). That whitens them, and
//! the weighted products of their innovations are the normal equations of generalised least
//! squares.
//!
//! For speed, each column has one SIMD *lane*, with the data last. A *block* is `LANES` columns,
//! and a *tile* is `TILE` rows. Each recursion has its own loop over a tile, with no call in it, as
//! a call would drive its vectors out of the registers. The loops are limited by their wait for the
//! previous row, so a sum over the state is taken before that row's update, and then corrected.

use std::ops::Range;

use pulp::Simd;

use super::signal::{Regression, Signal};
use crate::numeric::design::{BLANK, TILE, Tile, tiles};
use crate::numeric::lanes::{
    Arithmetic, LANES, Lanes, Product, Vector, ZERO, apart, total, total_of, unrolled,
};

/// The number of states in `Layout::Sloped`. No other layout has as many, so `D == SLOPED` means
/// that the second state is a slope, which each step adds to the level.
pub(super) const SLOPED: usize = 3;

/// The transition of a state of `D` numbers. The first is the level, and an observation is their
/// sum plus white noise. A vector over the states fills the first `D` lanes of a `Lanes`. The
/// recursions take it by value, so that the compiler knows that their writes leave it alone.
#[derive(Clone, Copy)]
pub(super) struct Dynamics<S, const D: usize> {
    pub simd: S,
    /// The diagonal of the transition matrix T.
    pub persistence: Lanes,
    /// The outer product of `persistence` with itself. For a diagonal T, T P T′ is P times this,
    /// entry by entry.
    pub decay: [Lanes; D],
    /// The covariance of the disturbance that one step adds.
    renewal: [Lanes; D],
    /// The variance of each state at the first row.
    stationary: [f64; D],
}

/// The filter's output on each row of a tile that does not depend on the values, and so serves
/// every column.
#[derive(Clone, Copy)]
pub(super) struct Gains {
    /// The Kalman gain K: what an innovation of one adds to the next predicted state.
    pub gains: Tile,
    /// Z K, the sum of the gain: what an innovation of one adds to the next predicted value.
    pub totals: [f64; TILE],
    /// `StateCovariance::shift_covariance` before each row.
    pub shift_covariances: Tile,
    /// 1 / F. It is zero at a gap and at the first observation of a level.
    pub precisions: [f64; TILE],
}

impl Gains {
    const BLANK: Self = Self {
        gains: BLANK,
        totals: [0.0; TILE],
        shift_covariances: BLANK,
        precisions: [0.0; TILE],
    };

    /// Starts a tile: sets the precisions to one where a value is observed and to zero elsewhere,
    /// and returns `values` with zeros at the gaps.
    #[inline(always)]
    fn begin(&mut self, values: &[f64]) -> [f64; TILE] {
        let mut filled = [0.0; TILE];
        self.precisions = filled;
        for ((cell, precision), value) in filled.iter_mut().zip(&mut self.precisions).zip(values) {
            (*cell, *precision) = if value.is_nan() { (0.0, 0.0) } else { (*value, 1.0) };
        }
        filled
    }

    /// The rows of the tile from the first that has a precision to the last. No other row adds to
    /// a weighted sum.
    #[inline(always)]
    pub fn counted_rows(&self) -> Range<usize> {
        let counts = |precision: &f64| *precision != 0.0;
        let end = self.precisions.iter().rposition(counts).map_or(0, |last| last + 1);
        self.precisions[..end].iter().position(counts).unwrap_or(0)..end
    }
}

/// The count, the sum and the product of the nonzero precisions so far. Successive rows go to
/// successive lanes.
struct Precisions {
    counts: Lanes,
    sums: Lanes,
    product: Product,
}

impl Precisions {
    #[inline(always)]
    fn add(&mut self, precisions: &[f64; TILE]) {
        for some in precisions.chunks_exact(LANES) {
            for (lane, &precision) in some.iter().enumerate() {
                self.counts[lane] += f64::from(precision > 0.0);
                self.sums[lane] += precision;
                self.product.mantissas[lane] *= if precision == 0.0 { 1.0 } else { precision };
            }
            self.product.carry();
        }
    }
}

/// The first observation of a level. Its innovation is the shift plus an error of prediction.
pub(super) struct LevelStart {
    /// The index in the signal.
    pub row: usize,
    /// The variance of that error of prediction, F.
    pub variance: f64,
    /// `StateCovariance::shift_covariance` just after this observation.
    pub shift_covariance: Lanes,
}

/// What the forward pass stores for the backward pass.
#[derive(Default)]
pub(super) struct Trace {
    /// One entry for each tile.
    pub gains: Vec<Gains>,
    /// The innovations of each column and of the data, at index `tile * blocks + block`.
    pub innovations: Vec<Tile>,
}

/// The sums over all rows that the forward pass returns.
pub(super) struct Filtered {
    pub level_starts: Vec<LevelStart>,
    /// The normal equations: for each column, Σ v v′ / F with every column and with the data, in
    /// one `Lanes` for each block.
    pub products: Vec<Lanes>,
    /// Σ log F, over the rows that have a prediction.
    pub log_determinant: f64,
    /// The number of observations that have a prediction: all but the first of each level.
    pub prediction_count: usize,
    /// Σ 1 / F over those observations.
    pub precision_sum: f64,
}

/// The uncertainty of the predicted state.
#[derive(Clone, Copy)]
struct StateCovariance<const D: usize> {
    /// P, row by row.
    covariance: [Lanes; D],
    /// The covariance of the state's error with the error of prediction at the latest level start.
    /// Through it, later rows improve the estimate of that shift (fixed-point smoothing).
    shift_covariance: Lanes,
}

impl<S: Simd, const D: usize> Dynamics<S, D> {
    #[inline(always)]
    pub fn new(simd: S, signal: &Signal) -> Self {
        let processes = signal.noise.processes(signal.noise.layout(), signal.horizon);
        let (mut persistence, mut stationary, mut renewal) = (ZERO, [0.0; D], [ZERO; D]);
        for (state, process) in (0..D).zip(processes) {
            persistence[state] = process.persistence;
            stationary[state] = process.initial;
            renewal[state][state] = process.renewal;
        }
        let decay =
            std::array::from_fn(|state| persistence.map(|other| persistence[state] * other));
        Self { simd, persistence, decay, renewal, stationary }
    }

    /// Runs the forward pass. If `trace` is given, each tile's gains and innovations are appended
    /// to it.
    #[inline(always)]
    pub fn filter(&self, regression: Regression, mut trace: Option<&mut Trace>) -> Filtered {
        let Regression { signal, design, dates } = regression;
        let (terms, blocks, length) = (design.columns(), design.blocks(), signal.values.len());
        let (tile_gains, innovations) = (&mut { Gains::BLANK }, &mut vec![BLANK; blocks]);
        let mut uncertainty = StateCovariance { covariance: [ZERO; D], shift_covariance: ZERO };
        for (state, line) in uncertainty.covariance.iter_mut().enumerate() {
            line[state] = self.stationary[state] * signal.scales[0];
        }
        let mut starts = signal.level_starts(dates).into_iter().peekable();
        let (mut states, mut level_starts) = (vec![[ZERO; D]; blocks], Vec::new());
        let mut products = vec![ZERO; terms.next_multiple_of(COLUMNS_AT_ONCE) * blocks];
        let mut precisions = Precisions { counts: ZERO, sums: ZERO, product: Product::ONE };

        for (tile, rows) in tiles(length) {
            // The gains, in runs of rows that each end before a level start.
            let observations = tile_gains.begin(&signal.values[rows.clone()]);
            let mut row = rows.start;
            while row < rows.end {
                let (is_level_start, shift_covariance) =
                    (starts.next_if_eq(&row).is_some(), uncertainty.shift_covariance);
                if is_level_start {
                    level_starts.push(
                        uncertainty.start_level(row, signal.noise.white * signal.scales[row]),
                    );
                    tile_gains.precisions[row % TILE] = 0.0;
                }
                let end = starts.peek().map_or(rows.end, |&next| next.min(rows.end));
                uncertainty = apart!(
                    self.simd,
                    self.compute_gains(uncertainty, signal, row..end, tile_gains)
                );
                if is_level_start {
                    (tile_gains.gains[row % TILE], tile_gains.shift_covariances[row % TILE]) =
                        (FIRST_LANE, shift_covariance);
                    tile_gains.totals[row % TILE] = 1.0;
                }
                row = end;
            }
            // The shift's covariance decays towards subnormal numbers, which are slow.
            uncertainty.shift_covariance = uncertainty.shift_covariance.flushed();
            precisions.add(&tile_gains.precisions);
            // The innovations of the columns and the data, and then their products.
            for (block, errors) in innovations.iter_mut().enumerate() {
                let mut data_lane = ZERO;
                data_lane[terms % LANES] = f64::from(block + 1 == blocks);
                let columns = (design.tile(tile, block), &observations, data_lane);
                let errors = &mut errors[..rows.len()];
                states[block] =
                    apart!(self.simd, self.predict(states[block], columns, tile_gains, errors));
            }
            apart!(self.simd, add_products(self.simd, innovations, tile_gains, &mut products));
            // One copy of the tile is quicker than letting the loops write to uncached memory.
            if let Some(trace) = &mut trace {
                trace.gains.extend_from_slice(std::slice::from_ref(tile_gains));
                trace.innovations.extend_from_slice(innovations);
            }
        }
        // Drop the padding, and fill the lower triangle from the upper one.
        products.truncate(terms * blocks);
        let (cells, width) = (products.as_flattened_mut(), blocks * LANES);
        for term in 0..terms {
            (0..term).for_each(|other| cells[term * width + other] = cells[other * width + term]);
        }
        Filtered {
            level_starts,
            products,
            log_determinant: -total(precisions.product.logs()),
            prediction_count: total(precisions.counts) as usize,
            precision_sum: total(precisions.sums),
        }
    }

    /// The covariance recursion over some `rows` of one tile. It writes their entries of
    /// `tile_gains`, and returns the covariance after them. On entry, the precisions there are a
    /// mask: 1 where the row's value updates the state, and 0 where it does not.
    #[inline(always)]
    fn compute_gains(
        self,
        StateCovariance { mut covariance, mut shift_covariance }: StateCovariance<D>,
        signal: &Signal,
        rows: Range<usize>,
        tile_gains: &mut Gains,
    ) -> StateCovariance<D> {
        let simd = self.simd;
        // `row_sums` is P Z′ and `variance` is Z P Z′. Below, `ahead` is T P Z′.
        let mut row_sums = simd.sum(&covariance);
        let mut variance = total_of::<D>(row_sums);
        for row in rows {
            let counts = tile_gains.precisions[row % TILE];
            let noise = signal.noise.white * signal.scales[row] + (1.0 - counts);
            let (ahead, precision) = (self.advanced(row_sums), counts / (variance + noise));
            let (gain, ahead_sum) = (simd.scaled(precision, ahead), total_of::<D>(ahead));
            (tile_gains.precisions[row % TILE], tile_gains.totals[row % TILE]) =
                (precision, precision * ahead_sum);
            (tile_gains.gains[row % TILE], tile_gains.shift_covariances[row % TILE]) =
                (gain, shift_covariance);
            shift_covariance = simd.minus_scaled(
                self.advanced(shift_covariance),
                total_of::<D>(shift_covariance),
                gain,
            );

            if D == SLOPED {
                covariance[0] = simd.plus(covariance[0], covariance[1]);
                covariance.iter_mut().for_each(|line| line[0] += line[1]);
            }
            let scale = signal.lasting_scale(row);
            for (state, line) in covariance.iter_mut().enumerate() {
                let added = simd.scaled(scale, self.renewal[state]);
                *line = added.plus_product(simd, *line, self.decay[state]);
            }
            row_sums = simd.sum(&covariance);
            variance = total_of::<D>(row_sums) - ahead_sum * ahead_sum * precision;
            row_sums = simd.minus_scaled(row_sums, ahead_sum, gain);
            for (state, line) in covariance.iter_mut().enumerate() {
                *line = simd.minus_scaled(*line, ahead[state], gain);
            }
        }
        StateCovariance { covariance, shift_covariance }
    }

    /// T `state`: the state one step later.
    #[inline(always)]
    pub fn advanced(&self, state: Lanes) -> Lanes {
        let mut state = self.simd.times(state, self.persistence);
        if D == SLOPED {
            state[0] += state[1];
        }
        state
    }

    /// The state recursion of one block of columns over a tile. It writes their innovations to
    /// `errors`, and returns their predicted states after the tile. `data_lane` is one in the lane
    /// that takes `values`, and zero elsewhere.
    #[inline(always)]
    fn predict(
        self,
        mut states: [Lanes; D],
        (columns, values, data_lane): (&Tile, &[f64; TILE], Lanes),
        tile_gains: &Gains,
        errors: &mut [Lanes],
    ) -> [Lanes; D] {
        let simd = self.simd;
        let mut expected = simd.sum(&states);
        for (row, errors) in (0..TILE).zip(errors) {
            let seen = simd.plus_scaled(columns[row], values[row], data_lane);
            let error = seen.minus(simd, expected);
            self.apply_persistence(&mut states);
            if D == SLOPED {
                states[0] = simd.plus(states[0], states[1]);
            }
            expected = simd.plus_scaled(simd.sum(&states), tile_gains.totals[row], error);
            for (state, &gain) in states.iter_mut().zip(&tile_gains.gains[row]) {
                *state = simd.plus_scaled(*state, gain, error);
            }
            *errors = error;
        }
        states
    }

    /// Multiplies each state of a block of columns by its persistence. The level's is one.
    #[inline(always)]
    pub fn apply_persistence(&self, states: &mut [Lanes; D]) {
        unrolled!(state in 1, D => {
            states[state] = self.simd.scaled(self.persistence[state], states[state]);
        });
    }
}

impl<const D: usize> StateCovariance<D> {
    /// Updates the covariance for an observation at `row` that sets a new, diffuse level. `white`
    /// is the variance of its white noise.
    #[cold]
    fn start_level(&mut self, row: usize, white: f64) -> LevelStart {
        let row_sums: Lanes =
            std::array::from_fn(|lane| self.covariance.iter().map(|line| line[lane]).sum());
        let variance = total_of::<D>(row_sums) + white;
        self.shift_covariance = row_sums;
        self.shift_covariance[0] -= variance;
        for (state, row_sum) in row_sums.into_iter().enumerate().take(D) {
            self.covariance[0][state] -= self.shift_covariance[state];
            self.covariance[state][0] -= row_sum;
        }
        LevelStart { row, variance, shift_covariance: self.shift_covariance }
    }
}

/// The number of columns whose products `add_products` keeps in registers at once. More would not
/// fit in those of AVX2 or NEON.
const COLUMNS_AT_ONCE: usize = 4;

/// Adds one tile's Σ v v′ / F to `products`. Each column is multiplied only with its own block and
/// the later ones, as the matrix is symmetric.
#[inline(always)]
fn add_products<S: Simd>(simd: S, errors: &[Tile], tile_gains: &Gains, products: &mut [Lanes]) {
    let (blocks, rows) = (errors.len(), tile_gains.counted_rows());
    let precisions = &tile_gains.precisions[rows.clone()];
    for (group, products) in products.chunks_exact_mut(COLUMNS_AT_ONCE * blocks).enumerate() {
        let (first_block, lane) =
            (group * COLUMNS_AT_ONCE / LANES, group * COLUMNS_AT_ONCE % LANES);
        for (block, others) in errors.iter().enumerate().skip(first_block) {
            let (columns, others) = (&errors[first_block][rows.clone()], &others[rows.clone()]);
            let mut sums = [ZERO; COLUMNS_AT_ONCE];
            for ((columns, others), &precision) in columns.iter().zip(others).zip(precisions) {
                let weighted = simd.scaled(precision, *others);
                for (term, sum) in sums.iter_mut().enumerate() {
                    *sum = simd.plus_scaled(*sum, columns[lane + term], weighted);
                }
            }
            for (term, sum) in sums.into_iter().enumerate() {
                products[term * blocks + block] = simd.plus(products[term * blocks + block], sum);
            }
        }
    }
}

/// The gain at the first observation of a level: the level takes the whole innovation.
const FIRST_LANE: Lanes = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
