//! The posterior of all stations' biases. A few rounds alternate between fitting the noise of the
//! monthly statistics given the biases, and sampling the biases given that noise.

use rayon::prelude::*;

use super::bias::BiasPosterior;
use super::blocks::blocks;
use super::correction::BiasPaths;
use super::monthly_values::{RowValues, row_values};
use super::network::{Network, Variable};
use super::priors::{SLOW_MONTHS, YEARS_PER_SHAPE_BREAK};
use super::quantity::{MEAN, SHAPE};
use super::sampling::{ChainSchedule, Chains, Target};
use super::statistic::MonthlyStatistic;
use crate::Result;
use crate::numeric::vector::dot;

/// The number of chains if the whole network is one block. A doubtful brief bias seldom comes or
/// goes within one chain, so it takes many chains to steady its mean.
const CHAINS: u64 = 12;
/// The number of chains for each block of a network that has several.
const CHAINS_PER_BLOCK: u64 = 4;

/// The schedule that each of the [`ROUNDS`] departs from.
const EARLY: ChainSchedule =
    ChainSchedule { tries_greedy_moves: false, burn_in: 1, epochs: 4, most_stages: 1, draws: 0 };
/// The chains' schedule in each round. The first round finds the levels, the second the seasonal
/// steps, and the third the levels beside those. Only the last is reported: it runs until the
/// chains agree, or for 36 epochs, and keeps 48 draws of each chain.
const ROUNDS: [ChainSchedule; 4] = [
    ChainSchedule { burn_in: 3, epochs: 2, ..EARLY },
    ChainSchedule { tries_greedy_moves: true, ..EARLY },
    ChainSchedule { tries_greedy_moves: true, epochs: 6, ..EARLY },
    ChainSchedule { epochs: 6, most_stages: 6, draws: 8, ..EARLY },
];

/// What the chains have found for all the stations.
pub(super) struct NetworkPosterior {
    /// By series and component.
    pub biases: Vec<[BiasPosterior; 2]>,
    /// By group and month, the probability of a step.
    pub probabilities: Vec<Vec<f64>>,
    /// By group, the Monte Carlo error of its correction, in standard deviations of the noise.
    pub errors: Vec<f64>,
}

/// A few stations that are alike, and are sampled together.
struct Block {
    stations: Vec<usize>,
    /// By component.
    chains: [Chains; 2],
    /// The steps per row that the chains of the means have learned.
    rate: f64,
}

impl NetworkPosterior {
    /// Runs all the rounds, starting from no bias.
    pub fn new(network: &Network) -> Result<Self> {
        let panel = network.panel;
        let mut posterior = Self {
            biases: vec![Default::default(); panel.series.len()],
            probabilities: vec![vec![0.0; network.months.count()]; panel.groups.len()],
            errors: vec![0.0; panel.groups.len()],
        };
        panel.monitor.plan((ROUNDS.len() * network.stations.len()) as u64);
        let mut statistics = posterior.statistics(network, &[])?;
        let blocks = blocks(network, &statistics);
        let chains = || Chains::new(if blocks.len() > 1 { CHAINS_PER_BLOCK } else { CHAINS });
        let block = |groups: &Vec<usize>| Block {
            stations: groups.clone(),
            chains: [chains(), chains()],
            rate: 0.0,
        };
        let mut blocks: Vec<Block> = blocks.iter().map(block).collect();
        for round in 0..ROUNDS.len() {
            if round > 0 {
                statistics = posterior.statistics(network, &statistics)?;
            }
            for block in &mut blocks {
                posterior.sample(network, &mut statistics, block, round)?;
                panel.monitor.advance(block.stations.len() as u64);
            }
        }
        Ok(posterior)
    }

    /// Runs one round on one `block`, and updates its biases and the residuals in `statistics`. The
    /// means of all variables are sampled first, and then the shapes, which are likelier to step
    /// where the means do. The shapes have no say in the means, so that a daily record gets the
    /// trends that its monthly means get.
    fn sample(
        &mut self,
        network: &Network,
        statistics: &mut [MonthlyStatistic],
        block: &mut Block,
        round: usize,
    ) -> Result<()> {
        let (settings, stations) = (network.panel.settings, &block.stations[..]);
        let rules: Vec<_> = stations.iter().map(|&group| &network.rules[group]).collect();
        let mut probabilities = vec![0.0; stations.len() * network.months.count()];
        for (component, chains) in block.chains.iter_mut().enumerate() {
            let is_sampled = |statistic: &&mut MonthlyStatistic| {
                statistic.quantity.component() == component
                    && !statistic.members(network, stations).is_empty()
            };
            let sampled: Vec<&mut MonthlyStatistic> =
                statistics.iter_mut().filter(is_sampled).collect();
            if sampled.is_empty() {
                continue;
            }
            let layer = |statistic: &&mut MonthlyStatistic| {
                statistic.layer(network, &self.biases, stations, round == 0)
            };
            let layers = sampled.par_iter().map(layer).collect();
            let mut target = Target::new(layers, &network.months.starts, &rules);
            let is_penalized = round + 1 == ROUNDS.len() && settings.penalty_factor != 1.0;
            if is_penalized && settings.penalty_factor.is_finite() {
                // The rate is held, or cheap steps would raise it until every month had one.
                (target.penalty_factor, target.rate) = (settings.penalty_factor, Some(block.rate));
            }
            if component == SHAPE {
                let rows = 12.0 * YEARS_PER_SHAPE_BREAK * network.months.rows;
                target.follow_steps(&probabilities, rows.recip());
            }
            let summary = chains.run(&target, ROUNDS[round], network.panel.monitor)?;
            if !summary.is_finite() {
                break;
            }
            if component == MEAN {
                let open = (0..probabilities.len()).filter(|&place| target.is_open(place));
                block.rate =
                    target.posterior_rate(open.map(|place| summary.probabilities[place]).sum());
                stations
                    .iter()
                    .zip(&summary.errors)
                    .for_each(|(&group, &error)| self.errors[group] = error);
            }
            probabilities =
                merged_probabilities(&probabilities, &summary.probabilities, stations.len());
            for (layer, statistic) in sampled.into_iter().enumerate() {
                statistic.update_biases(network, &mut self.biases, stations, (&summary, layer));
            }
        }
        for (place, &probability) in probabilities.iter().enumerate().skip(stations.len()) {
            self.probabilities[stations[place % stations.len()]][place / stations.len()] =
                probability;
        }
        Ok(())
    }

    /// The monthly statistics of the records less the biases found so far. Each fit of the noise
    /// starts from its counterpart in `last`.
    fn statistics(
        &self,
        network: &Network,
        last: &[MonthlyStatistic],
    ) -> Result<Vec<MonthlyStatistic>> {
        let bias_of = |series: usize| self.paths(network, series);
        let of_values = |values: &RowValues| {
            let is_same = |statistic: &&MonthlyStatistic| {
                statistic.series == values.series && statistic.quantity == values.quantity
            };
            MonthlyStatistic::new(network, values, last.iter().find(is_same))
        };
        let of_variable = |variable: &Variable| -> Result<Vec<_>> {
            row_values(network, variable, &bias_of, false).par_iter().map(of_values).collect()
        };
        let all = network.variables.par_iter().map(of_variable).collect::<Result<Vec<_>>>()?;
        Ok(all.into_iter().flatten().collect())
    }

    /// A series' bias at each row: what is given, plus the posterior mean so far.
    fn paths(&self, network: &Network, series: usize) -> BiasPaths {
        let (months, biases) = (&network.months, &self.biases[series]);
        let mut paths = network.given[series].paths(months);
        for (cells, bias) in [&mut paths.mean, &mut paths.shape].into_iter().zip(biases) {
            for (rows, sizes) in months.iter().zip(&bias.path) {
                rows.for_each(|row| cells[row] += dot(sizes, &months.waves[row]));
            }
        }
        paths
    }
}

/// Adds the probabilities of `more` steps to those of the `known` ones. Both are by month, and then
/// by station. A step within a year of a known one is taken to be the same break, and adds nothing.
fn merged_probabilities(known: &[f64], more: &[f64], stations: usize) -> Vec<f64> {
    let reach = SLOW_MONTHS * stations;
    let probability = |place: usize| {
        // A station's step in the first month is its first level.
        let first = place.saturating_sub(reach).max(stations + place % stations);
        let near = known[..known.len().min(place + reach + 1)].iter().skip(first).step_by(stations);
        known[place] + more[place] * (1.0 - near.sum::<f64>()).max(0.0)
    };
    (0..known.len()).map(probability).collect()
}
