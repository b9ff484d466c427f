//! The posterior of all stations' faults: the noise and the chains, each given the other.

use rayon::prelude::*;

use super::blocks::blocks;
use super::correction::Paths;
use super::course::Course;
use super::network::{Network, Variable};
use super::sampling::{ChainEffort, Chains, Table};
use super::statistic::Statistic;
use super::view::{View, views};
use crate::Result;
use crate::model::prior;
use crate::numeric::vector::dot;

/// Those of a small network, and of each block of a large one. A doubtful brief fault seldom comes
/// or goes within one chain, so it is their number that steadies its mean.
const CHAINS: [u64; 2] = [12, 4];
const EARLY: ChainEffort =
    ChainEffort { regrows: false, warming: 1, epochs: 4, most_stages: 1, draws: 0 };
/// The first round finds the levels, the second the seasons, and the third the levels beside them.
/// Only the last is reported.
const ROUNDS: [ChainEffort; 4] = [
    ChainEffort { warming: 3, epochs: 2, ..EARLY },
    ChainEffort { regrows: true, ..EARLY },
    ChainEffort { regrows: true, epochs: 6, ..EARLY },
    ChainEffort { epochs: 6, most_stages: 6, draws: 8, ..EARLY },
];

pub(super) struct Posterior {
    /// By series, those of its mean and of its shape.
    pub courses: Vec<[Course; 2]>,
    /// By group, the chance of a step in each month.
    pub chances: Vec<Vec<f64>>,
    /// By group, the Monte Carlo error of its correction, in standard deviations of the noise.
    pub errors: Vec<f64>,
}

/// A few stations that are alike, and are sampled together.
struct Block {
    stations: Vec<usize>,
    /// Those of the means, and those of the shapes.
    chains: [Chains; 2],
    /// The steps per row that the first have learned.
    rate: f64,
}

impl Posterior {
    pub fn of(network: &Network) -> Result<Self> {
        let panel = network.panel;
        let mut posterior = Self {
            courses: vec![Default::default(); panel.series.len()],
            chances: vec![vec![0.0; network.months.count()]; panel.groups.len()],
            errors: vec![0.0; panel.groups.len()],
        };
        panel.monitor.plan((ROUNDS.len() * network.stations.len()) as u64);
        let mut statistics = posterior.statistics(network, &[])?;
        let blocks = blocks(network, &statistics);
        let chains = || Chains::new(CHAINS[usize::from(blocks.len() > 1)]);
        let block = |own: &Vec<usize>| Block {
            stations: own.clone(),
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

    /// The means of all variables are sampled first, and then their shapes, which are likelier to
    /// step where the means do. The shapes have no say in the means, so that a daily record gets
    /// the trends that its monthly means get.
    fn sample(
        &mut self,
        network: &Network,
        statistics: &mut [Statistic],
        block: &mut Block,
        round: usize,
    ) -> Result<()> {
        let (settings, stations) = (network.panel.settings, &block.stations[..]);
        let rules: Vec<_> = stations.iter().map(|&group| &network.rules[group]).collect();
        let mut chances = vec![0.0; stations.len() * network.months.count()];
        for (slot, chains) in block.chains.iter_mut().enumerate() {
            let is_sampled = |own: &&mut Statistic| {
                own.aspect.slot() == slot && !own.members(network, stations).is_empty()
            };
            let sampled: Vec<&mut Statistic> = statistics.iter_mut().filter(is_sampled).collect();
            if sampled.is_empty() {
                continue;
            }
            let layer =
                |own: &&mut Statistic| own.layer(network, &self.courses, stations, round == 0);
            let layers = sampled.par_iter().map(layer).collect();
            let mut table = Table::new(layers, &network.months.starts, &rules);
            let is_penalized = round + 1 == ROUNDS.len() && settings.penalty_factor != 1.0;
            if is_penalized && settings.penalty_factor.is_finite() {
                // The rate is held, or cheap steps would raise it until every month had one.
                (table.penalty_factor, table.rate) = (settings.penalty_factor, Some(block.rate));
            }
            if slot == 1 {
                let rows = 12.0 * prior::YEARS_PER_SHAPE_BREAK * network.months.rows;
                table.follow(&chances, rows.recip());
            }
            let averaged = chains.run(&table, ROUNDS[round], network.panel.monitor)?;
            if !averaged.is_finite() {
                break;
            }
            if slot == 0 {
                let open = (0..chances.len()).filter(|&place| table.is_open(place));
                block.rate = table.rate_given(open.map(|place| averaged.chances[place]).sum());
                stations
                    .iter()
                    .zip(&averaged.errors)
                    .for_each(|(&own, &error)| self.errors[own] = error);
            }
            chances = merged(&chances, &averaged.chances, stations.len());
            for (layer, statistic) in sampled.into_iter().enumerate() {
                statistic.take_in(network, &mut self.courses, stations, (&averaged, layer));
            }
        }
        for (place, &chance) in chances.iter().enumerate().skip(stations.len()) {
            self.chances[stations[place % stations.len()]][place / stations.len()] = chance;
        }
        Ok(())
    }

    /// Those of the records, less the faults that are known so far.
    fn statistics(&self, network: &Network, last: &[Statistic]) -> Result<Vec<Statistic>> {
        let faults = |series: usize| self.paths(network, series);
        let of_view = |view: &View| {
            let is_it = |own: &&Statistic| own.series == view.series && own.aspect == view.aspect;
            Statistic::new(network, view, last.iter().find(is_it))
        };
        let of_variable = |variable: &Variable| -> Result<Vec<_>> {
            views(network, variable, &faults, false).par_iter().map(of_view).collect()
        };
        let all = network.variables.par_iter().map(of_variable).collect::<Result<Vec<_>>>()?;
        Ok(all.into_iter().flatten().collect())
    }

    fn paths(&self, network: &Network, series: usize) -> Paths {
        let (months, courses) = (&network.months, &self.courses[series]);
        let mut paths = network.given[series].paths(months);
        for (cells, course) in [&mut paths.mean, &mut paths.shape].into_iter().zip(courses) {
            for (rows, sizes) in months.iter().zip(&course.path) {
                rows.for_each(|row| cells[row] += dot(sizes, &months.waves[row]));
            }
        }
        paths
    }
}

/// Adds the chances of `more` steps to those of the `known` ones. Both are by month, and then by
/// each of the `stations`. Within a year of a known step, another is taken for the same.
fn merged(known: &[f64], more: &[f64], stations: usize) -> Vec<f64> {
    let reach = prior::SLOW_MONTHS * stations;
    let chance = |place: usize| {
        // A station's step in the first month is its first level.
        let first = place.saturating_sub(reach).max(stations + place % stations);
        let near = known[..known.len().min(place + reach + 1)].iter().skip(first).step_by(stations);
        known[place] + more[place] * (1.0 - near.sum::<f64>()).max(0.0)
    };
    (0..known.len()).map(chance).collect()
}
