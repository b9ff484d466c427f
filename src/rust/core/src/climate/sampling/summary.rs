//! The chains' output: posterior means, draws and Monte Carlo errors.

use super::target::{COEFFICIENTS, LEVEL, Target};
use crate::numeric::vector::add_scaled;

/// One draw from the posterior of a layer: the places of its steps, and their sizes.
pub(crate) type Draw = Vec<(usize, [f64; COEFFICIENTS])>;

/// Posterior means over all the chains, or one chain's weighted sums for those means.
#[derive(Debug, Clone)]
pub(crate) struct ChainSummary {
    /// The probability of a step at each place.
    pub probabilities: Vec<f64>,
    /// By layer and place, the mean size of a step, which counts as zero where there is none. A
    /// station's first level is its shift in the first cell.
    pub shifts: Vec<Vec<[f64; COEFFICIENTS]>>,
    /// By layer, some draws.
    pub draws: Vec<Vec<Draw>>,
    /// By station, the Monte Carlo error of its correction: the largest over the layers, each in
    /// its own unit.
    pub errors: Vec<f64>,
    /// The total weight of the states in the sums: one for each epoch. It is one in a mean.
    pub(super) count: f64,
}

impl ChainSummary {
    pub(super) fn zero(target: &Target) -> Self {
        let (places, layers) = (target.place_priors.len(), target.layers.len());
        Self {
            probabilities: vec![0.0; places],
            shifts: vec![vec![[0.0; COEFFICIENTS]; places]; layers],
            draws: vec![Vec::new(); layers],
            errors: vec![0.0; target.stations],
            count: 0.0,
        }
    }

    /// The mean over the chains, from the `sums` of each. The errors come from the scatter between
    /// the chains.
    pub(super) fn mean_of(target: &Target, sums: &[Self]) -> Self {
        let mut mean = Self { count: 1.0, ..Self::zero(target) };
        for chain in sums {
            let share = (chain.count * sums.len() as f64).recip();
            add_scaled(&mut mean.probabilities, share, &chain.probabilities);
            for (layer, shifts) in mean.shifts.iter_mut().enumerate() {
                add_scaled(shifts.as_flattened_mut(), share, chain.shifts[layer].as_flattened());
                mean.draws[layer].extend_from_slice(&chain.draws[layer]);
            }
        }
        let error = |station: usize| {
            let of_layer = |layer: usize| {
                let distance =
                    |chain: &Self| chain.mean_square_difference(&mean, target, layer, station);
                sums.iter().map(distance).sum::<f64>() / (sums.len() * (sums.len() - 1)) as f64
            };
            (0..target.layers.len()).map(of_layer).fold(0.0, f64::max).sqrt()
        };
        mean.errors = (0..target.stations).map(error).collect();
        mean
    }

    /// The mean square, over a station's observed cells, of the difference between two summaries'
    /// corrections to its last level.
    fn mean_square_difference(
        &self,
        other: &Self,
        target: &Target,
        layer: usize,
        station: usize,
    ) -> f64 {
        let shift =
            |summary: &Self, place: usize| summary.shifts[layer][place][LEVEL] / summary.count;
        let (mut difference, mut squares, mut cells) = (0.0, 0.0, 0.0_f64);
        for place in (0..target.cells).rev().map(|cell| cell * target.stations + station) {
            if target.layers[layer].is_seen(place) {
                (squares, cells) = (squares + difference * difference, cells + 1.0);
            }
            difference += shift(self, place) - shift(other, place);
        }
        squares / cells.max(1.0)
    }

    /// Whether all the shifts are finite. A station with hardly a value can be fitted exactly, and
    /// the sums are then singular.
    pub fn is_finite(&self) -> bool {
        self.shifts.iter().flatten().flatten().all(|shift| shift.is_finite())
    }
}
