//! Runs several independent chains in parallel, until they agree.

use rayon::prelude::*;

use super::chain::{Chain, ChainState};
use super::summary::ChainSummary;
use super::target::Target;
use crate::numeric::vector::dot;
use crate::{Monitor, Result};

/// The chains stop once the root mean square of the stations' Monte Carlo errors is this share of
/// the noise's standard deviation.
const CHAINS_AGREE: f64 = 0.05;

/// How long the chains run.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ChainSchedule {
    /// Whether each chain begins with the moves in `greedy`.
    pub tries_greedy_moves: bool,
    /// The epochs that are run first and discarded.
    pub burn_in: usize,
    /// The epochs in a stage, after which the chains are compared.
    pub epochs: usize,
    /// The chains stop after this many stages, even if they disagree.
    pub most_stages: usize,
    /// The draws that are kept from each epoch of the first stage.
    pub draws: usize,
}

/// The state of each chain, so that it can go on when the noise has been fitted again.
pub(crate) struct Chains(Vec<ChainState>);

impl Chains {
    /// Chains that start with no step. Each has its own fixed seed, so a fit is the same each time.
    pub fn new(count: u64) -> Self {
        Self((0..count).map(ChainState::new).collect())
    }

    /// Advances the chains on `target`, and returns their mean.
    pub fn run(
        &mut self,
        target: &Target,
        schedule: ChainSchedule,
        monitor: &Monitor,
    ) -> Result<ChainSummary> {
        let warm = |state: ChainState| {
            let mut chain = Chain::new(target, state);
            if schedule.tries_greedy_moves {
                chain = chain.after_greedy_moves(monitor)?;
            }
            (0..schedule.burn_in).try_for_each(|_| chain.epoch(None, 0, monitor))?;
            Ok(chain)
        };
        let states = std::mem::take(&mut self.0);
        let mut chains = states.into_par_iter().map(warm).collect::<Result<Vec<_>>>()?;
        let (mut sums, mut stage) = (vec![ChainSummary::zero(target); chains.len()], 0);
        let mean = loop {
            let draws = if stage == 0 { schedule.draws } else { 0 };
            chains.par_iter_mut().zip(&mut sums).try_for_each(|(chain, sums)| {
                (0..schedule.epochs).try_for_each(|_| chain.epoch(Some(sums), draws, monitor))
            })?;
            stage += 1;
            let mean = ChainSummary::mean_of(target, &sums);
            let error = (dot(&mean.errors, &mean.errors) / target.stations as f64).sqrt();
            if error <= CHAINS_AGREE || stage >= schedule.most_stages {
                break mean;
            }
        };
        self.0 = chains.into_iter().map(Chain::into_state).collect();
        Ok(mean)
    }
}
