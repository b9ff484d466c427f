//! The Kalman filter of a regression.
//!
//! The state is a level, which is unknown afresh after each break, and the
//! noise's processes. The regression's columns go through the same filter as the
//! data, a column to a lane, with the data last.
//!
//! Each recursion has a loop of its own over a tile of rows. None of those loops makes a call,
//! which would drive its vectors out of the registers. Their pace is set by what waits for the
//! row before, so a sum over the state is taken before that row's update, and then corrected.

use std::ops::Range;

use pulp::Simd;

use super::signal::{Regression, Signal};
use crate::numeric::design::{BLANK, TILE, Tile, tiles};
use crate::numeric::lanes::{
    Arithmetic, LANES, Lanes, Product, Vector, ZERO, total, total_of, unrolled,
};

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

/// What the backward pass needs of a tile's rows.
#[derive(Clone, Copy)]
pub(super) struct Gains {
    /// What an error of prediction adds to the next state, and to the next prediction.
    pub gains: Tile,
    pub totals: [f64; TILE],
    /// The covariance of the state's error with that of the last shift.
    pub echoes: Tile,
    /// Zero at a gap and at the first observation of a level.
    pub precisions: [f64; TILE],
}

impl Gains {
    const BLANK: Self =
        Self { gains: BLANK, totals: [0.0; TILE], echoes: BLANK, precisions: [0.0; TILE] };

    /// Sets the precisions to one where there are `values`, and gives those with zeros at gaps.
    #[inline(always)]
    fn begin(&mut self, values: &[f64]) -> [f64; TILE] {
        let mut filled = [0.0; TILE];
        self.precisions = filled;
        for ((cell, precision), value) in filled.iter_mut().zip(&mut self.precisions).zip(values) {
            (*cell, *precision) = if value.is_nan() { (0.0, 0.0) } else { (*value, 1.0) };
        }
        filled
    }
}

/// Those of the predictions so far, which are dealt out to the lanes.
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

/// The first observation of a level.
pub(super) struct LevelStart {
    pub row: usize,
    /// The variance of its prediction from the previous level.
    pub variance: f64,
    pub echo: Lanes,
}

/// What a pass leaves of each tile.
#[derive(Default)]
pub(super) struct Trace {
    pub gains: Vec<Gains>,
    /// Block by block: each column's error of prediction.
    pub innovations: Vec<Tile>,
}

pub(super) struct Filtered {
    pub openings: Vec<LevelStart>,
    /// For each term, its weighted cross-products with the columns.
    pub products: Vec<Lanes>,
    /// Σ log of the variances of prediction.
    pub log_determinant: f64,
    /// The number of predictions, and the sum of their precisions.
    pub predicted: (usize, f64),
}

/// How well the state is known.
#[derive(Clone, Copy)]
struct StateCovariance<const D: usize> {
    covariance: [Lanes; D],
    echo: Lanes,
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

    #[inline(always)]
    pub fn filter(&self, regression: Regression, mut trace: Option<&mut Trace>) -> Filtered {
        let Regression { signal, design, dates } = regression;
        let (terms, blocks, length) = (design.columns(), design.blocks(), signal.values.len());
        let (own, innovations) = (&mut { Gains::BLANK }, &mut vec![BLANK; blocks]);
        let mut doubt = StateCovariance { covariance: [ZERO; D], echo: ZERO };
        for (state, line) in doubt.covariance.iter_mut().enumerate() {
            line[state] = self.stationary[state] * signal.scales[0];
        }
        let mut starts = signal.level_starts(dates).into_iter().peekable();
        let (mut states, mut openings) = (vec![[ZERO; D]; blocks], Vec::new());
        let mut products = vec![ZERO; terms.next_multiple_of(TERMS) * blocks];
        let mut precisions = Precisions { counts: ZERO, sums: ZERO, product: Product::ONE };

        for (tile, rows) in tiles(length) {
            let observations = own.begin(&signal.values[rows.clone()]);
            let mut row = rows.start;
            while row < rows.end {
                let (is_opening, echo) = (starts.next_if_eq(&row).is_some(), doubt.echo);
                if is_opening {
                    openings.push(doubt.reopen(row, signal.noise.white * signal.scales[row]));
                    own.precisions[row % TILE] = 0.0;
                }
                let end = starts.peek().map_or(rows.end, |&next| next.min(rows.end));
                doubt = self.score(doubt, signal, row..end, own);
                if is_opening {
                    (own.gains[row % TILE], own.echoes[row % TILE]) = (FIRST_LANE, echo);
                    own.totals[row % TILE] = 1.0;
                }
                row = end;
            }
            doubt.echo = doubt.echo.flushed();
            precisions.add(&own.precisions);
            for (block, errors) in innovations.iter_mut().enumerate() {
                let mut data_lane = ZERO;
                data_lane[terms % LANES] = f64::from(block + 1 == blocks);
                let columns = (design.tile(tile, block), &observations, data_lane);
                let errors = &mut errors[..rows.len()];
                states[block] = self.predict(states[block], columns, own, errors);
            }
            add_products(self.simd, innovations, &own.precisions[..rows.len()], &mut products);
            // One copy is quicker than the loops' own writes to memory that is far away.
            if let Some(trace) = &mut trace {
                trace.gains.extend_from_slice(std::slice::from_ref(own));
                trace.innovations.extend_from_slice(innovations);
            }
        }
        products.truncate(terms * blocks);
        let (cells, width) = (products.as_flattened_mut(), blocks * LANES);
        for term in 0..terms {
            (0..term).for_each(|other| cells[term * width + other] = cells[other * width + term]);
        }
        Filtered {
            openings,
            products,
            log_determinant: -total(precisions.product.logs()),
            predicted: (total(precisions.counts) as usize, total(precisions.sums)),
        }
    }

    /// The gains on some `rows` of a tile, whose precisions are one where a value counts.
    #[inline(always)]
    fn score(
        &self,
        StateCovariance { mut covariance, mut echo }: StateCovariance<D>,
        signal: &Signal,
        rows: Range<usize>,
        own: &mut Gains,
    ) -> StateCovariance<D> {
        let simd = self.simd;
        let mut spread = simd.sum(&covariance);
        let mut variance = total_of::<D>(spread);
        for row in rows {
            let counts = own.precisions[row % TILE];
            let noise = signal.noise.white * signal.scales[row] + (1.0 - counts);
            let (ahead, precision) = (self.advanced(spread), counts / (variance + noise));
            let (gain, reach) = (simd.scaled(precision, ahead), total_of::<D>(ahead));
            (own.precisions[row % TILE], own.totals[row % TILE]) = (precision, precision * reach);
            (own.gains[row % TILE], own.echoes[row % TILE]) = (gain, echo);
            echo = self.advanced(echo).minus(simd, simd.scaled(total_of::<D>(echo), gain));

            if D == SLOPED {
                covariance[0] = simd.plus(covariance[0], covariance[1]);
                covariance.iter_mut().for_each(|line| line[0] += line[1]);
            }
            let scale = signal.lasting_scale(row);
            for (state, line) in covariance.iter_mut().enumerate() {
                let kept = simd.times(*line, self.decay[state]);
                *line = simd.plus_scaled(kept, scale, self.renewal[state]);
            }
            spread = simd.sum(&covariance);
            variance = total_of::<D>(spread) - reach * reach * precision;
            spread = spread.minus(simd, simd.scaled(reach, gain));
            for (state, line) in covariance.iter_mut().enumerate() {
                *line = line.minus(simd, simd.scaled(ahead[state], gain));
            }
        }
        StateCovariance { covariance, echo }
    }

    /// A state one step on.
    #[inline(always)]
    pub fn advanced(&self, state: Lanes) -> Lanes {
        let mut state = self.simd.times(state, self.persistence);
        if D == SLOPED {
            state[0] += state[1];
        }
        state
    }

    /// Takes a block of columns through a tile. The values join them in the lane given.
    #[inline(always)]
    fn predict(
        &self,
        mut states: [Lanes; D],
        (columns, values, data_lane): (&Tile, &[f64; TILE], Lanes),
        own: &Gains,
        errors: &mut [Lanes],
    ) -> [Lanes; D] {
        let simd = self.simd;
        let mut expected = simd.sum(&states);
        for (row, errors) in (0..TILE).zip(errors) {
            let seen = simd.plus_scaled(columns[row], values[row], data_lane);
            let error = seen.minus(simd, expected);
            self.fade(&mut states);
            if D == SLOPED {
                states[0] = simd.plus(states[0], states[1]);
            }
            expected = simd.plus_scaled(simd.sum(&states), own.totals[row], error);
            for (state, &gain) in states.iter_mut().zip(&own.gains[row]) {
                *state = simd.plus_scaled(*state, gain, error);
            }
            *errors = error;
        }
        states
    }

    /// Leaves what one step does of a block's states. The level stays whole.
    #[inline(always)]
    pub fn fade(&self, states: &mut [Lanes; D]) {
        unrolled!(state in 1, D => {
            states[state] = self.simd.scaled(self.persistence[state], states[state]);
        });
    }
}

impl<const D: usize> StateCovariance<D> {
    /// The observation at `row`, whose white noise has the variance `white`, sets a new level.
    #[cold]
    fn reopen(&mut self, row: usize, white: f64) -> LevelStart {
        let spread: Lanes =
            std::array::from_fn(|lane| self.covariance.iter().map(|line| line[lane]).sum());
        let variance = total_of::<D>(spread) + white;
        self.echo = spread;
        self.echo[0] -= variance;
        for (state, spread) in spread.into_iter().enumerate().take(D) {
            self.covariance[0][state] -= self.echo[state];
            self.covariance[state][0] -= spread;
        }
        LevelStart { row, variance, echo: self.echo }
    }
}

/// The terms whose sums stay in registers together.
const TERMS: usize = 4;

/// Adds a tile's weighted products of each term with the blocks from its own on.
#[inline(always)]
fn add_products<S: Simd>(simd: S, errors: &[Tile], precisions: &[f64], products: &mut [Lanes]) {
    let blocks = errors.len();
    for (group, products) in products.chunks_exact_mut(TERMS * blocks).enumerate() {
        let (own, lane) = (group * TERMS / LANES, group * TERMS % LANES);
        for (block, others) in errors.iter().enumerate().skip(own) {
            let mut sums = [ZERO; TERMS];
            for ((own, others), &precision) in errors[own].iter().zip(others).zip(precisions) {
                let weighted = simd.scaled(precision, *others);
                for (term, sum) in sums.iter_mut().enumerate() {
                    *sum = simd.plus_scaled(*sum, own[lane + term], weighted);
                }
            }
            for (term, sum) in sums.into_iter().enumerate() {
                products[term * blocks + block] = simd.plus(products[term * blocks + block], sum);
            }
        }
    }
}

const FIRST_LANE: Lanes = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
