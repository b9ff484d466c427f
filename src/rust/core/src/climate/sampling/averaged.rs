//! What the chains say of the steps.

use super::table::{CHANNELS, Table};
use crate::numeric::vector::add_scaled;

/// One draw from the posterior of a layer: the places of its steps, and their sizes.
pub(crate) type Draw = Vec<(usize, [f64; CHANNELS])>;

/// Posterior means, or one chain's sums for them.
#[derive(Debug, Clone)]
pub(crate) struct Averaged {
    /// That there is a step at each place.
    pub chances: Vec<f64>,
    /// By layer, the shift at each place. A station's first level is its shift in the first cell.
    pub shifts: Vec<Vec<[f64; CHANNELS]>>,
    /// By layer, some draws.
    pub draws: Vec<Vec<Draw>>,
    /// By station, the Monte Carlo error of its correction, in the unit of its worst layer.
    pub errors: Vec<f64>,
    /// The states that have been added up.
    pub(super) count: f64,
}

impl Averaged {
    pub(super) fn zero(table: &Table) -> Self {
        let (places, layers) = (table.openings.len(), table.layers.len());
        Self {
            chances: vec![0.0; places],
            shifts: vec![vec![[0.0; CHANNELS]; places]; layers],
            draws: vec![Vec::new(); layers],
            errors: vec![0.0; table.stations],
            count: 0.0,
        }
    }

    /// The mean over the chains, from the `sums` of each.
    pub(super) fn of(table: &Table, sums: &[Self]) -> Self {
        let mut mean = Self { count: 1.0, ..Self::zero(table) };
        for own in sums {
            let share = (own.count * sums.len() as f64).recip();
            add_scaled(&mut mean.chances, share, &own.chances);
            for (layer, shifts) in mean.shifts.iter_mut().enumerate() {
                add_scaled(shifts.as_flattened_mut(), share, own.shifts[layer].as_flattened());
                mean.draws[layer].extend_from_slice(&own.draws[layer]);
            }
        }
        let error = |station: usize| {
            let of_layer = |layer: usize| {
                let distance = |own: &Self| own.square_distance(&mean, table, layer, station);
                sums.iter().map(distance).sum::<f64>() / (sums.len() * (sums.len() - 1)) as f64
            };
            (0..table.layers.len()).map(of_layer).fold(0.0, f64::max).sqrt()
        };
        mean.errors = (0..table.stations).map(error).collect();
        mean
    }

    /// The mean square by which two corrections of a station to its last level differ.
    fn square_distance(&self, other: &Self, table: &Table, layer: usize, station: usize) -> f64 {
        let shift = |own: &Self, place: usize| own.shifts[layer][place][0] / own.count;
        let (mut apart, mut squares, mut cells) = (0.0, 0.0, 0.0_f64);
        for place in (0..table.cells).rev().map(|cell| cell * table.stations + station) {
            if table.layers[layer].is_seen(place) {
                (squares, cells) = (squares + apart * apart, cells + 1.0);
            }
            apart += shift(self, place) - shift(other, place);
        }
        squares / cells.max(1.0)
    }

    /// With hardly a value, a station can be fitted exactly, and the sums are then singular.
    pub fn is_finite(&self) -> bool {
        self.shifts.iter().flatten().flatten().all(|shift| shift.is_finite())
    }
}
