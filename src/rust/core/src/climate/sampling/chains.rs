//! Several chains that start apart, and run until they agree.

use rayon::prelude::*;

use super::averaged::Averaged;
use super::chain::{Chain, Position};
use super::table::Table;
use crate::model::prior;
use crate::numeric::vector::dot;
use crate::{Monitor, Result};

/// How long the chains run, in epochs. The usual sizes of the steps are learned anew after each.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ChainEffort {
    /// Whether they first look for brief faults, and for a better story than their own.
    pub regrows: bool,
    /// These epochs don't count.
    pub warming: usize,
    /// They are compared after each stage of this many.
    pub epochs: usize,
    pub most_stages: usize,
    /// The draws that are kept from each epoch of the first stage.
    pub draws: usize,
}

/// Where each chain stands, so that it can go on when the noise has been fitted again.
pub(crate) struct Chains(Vec<Position>);

impl Chains {
    /// Each has a fixed seed, so a fit is the same each time, and finds its own way from no step.
    pub fn new(count: u64) -> Self {
        Self((0..count).map(Position::new).collect())
    }

    pub fn run(
        &mut self,
        table: &Table,
        effort: ChainEffort,
        monitor: &Monitor,
    ) -> Result<Averaged> {
        let warm = |position: Position| {
            let mut chain = Chain::new(table, position);
            if effort.regrows {
                chain = chain.regrown(monitor)?;
            }
            (0..effort.warming).try_for_each(|_| chain.epoch(None, 0, monitor))?;
            Ok(chain)
        };
        let positions = std::mem::take(&mut self.0);
        let mut chains = positions.into_par_iter().map(warm).collect::<Result<Vec<_>>>()?;
        let (mut sums, mut stage) = (vec![Averaged::zero(table); chains.len()], 0);
        let mean = loop {
            let draws = if stage == 0 { effort.draws } else { 0 };
            chains.par_iter_mut().zip(&mut sums).try_for_each(|(chain, sums)| {
                (0..effort.epochs).try_for_each(|_| chain.epoch(Some(sums), draws, monitor))
            })?;
            stage += 1;
            let mean = Averaged::of(table, &sums);
            let error = (dot(&mean.errors, &mean.errors) / table.stations as f64).sqrt();
            if error <= prior::CHAINS_AGREE || stage >= effort.most_stages {
                break mean;
            }
        };
        self.0 = chains.into_iter().map(Chain::into_position).collect();
        Ok(mean)
    }
}
