//! Divides a large network into blocks of similar stations, each small enough for one set of
//! chains.

use faer::{Mat, MatRef};

use super::network::Network;
use super::priors::YEARS_PER_BREAK;
use super::sampling::MOST_STEPS;
use super::statistic::MonthlyStatistic;
use crate::search::BreakRules;

/// The most stations that are sampled jointly. Larger blocks allow for more stations being wrong
/// together, and make each move slower.
const MOST_STATIONS: usize = 16;
/// A block is split unless a chain has room for this many times its expected number of steps.
const STEP_HEADROOM: usize = 2;

/// The groups in each block. Stations count as similar by their factor loadings in the first of the
/// `statistics` that they have.
pub(super) fn blocks(network: &Network, statistics: &[MonthlyStatistic]) -> Vec<Vec<usize>> {
    let (panel, mut unassigned) = (network.panel, network.stations.clone());
    let rows_per_break = 12.0 * YEARS_PER_BREAK * network.months.rows / panel.spacing();
    // A station is expected to need its forced steps, its share of others, and a first level.
    let steps = |rules: &BreakRules| {
        rules.forced.len() + (rules.observed.len() as f64 / rows_per_break) as usize + 1
    };
    let steps: Vec<usize> = network.rules.iter().map(steps).collect();
    let mut found = Vec::new();
    for statistic in statistics {
        let (model, mut stations) = (statistic.reference.rotated(), Vec::new());
        let mut loadings = Mat::zeros(panel.groups.len(), model.factors);
        for (station, member) in statistic.members(network, &unassigned) {
            stations.push(unassigned[station]);
            let row = model.loadings_of(member).iter().enumerate();
            row.for_each(|(factor, &loading)| loadings[(unassigned[station], factor)] = loading);
        }
        unassigned.retain(|group| !stations.contains(group));
        if !stations.is_empty() {
            found.extend(split_into_blocks(loadings.as_ref(), &steps, stations));
        }
    }
    found
}

/// Halves `stations` along the factor on which they differ most, until the blocks are small enough.
/// The rows of `loadings`, and the expected numbers of `steps`, are indexed by group.
fn split_into_blocks(
    loadings: MatRef<'_, f64>,
    steps: &[usize],
    mut stations: Vec<usize>,
) -> Vec<Vec<usize>> {
    let count: usize = stations.iter().map(|&station| steps[station]).sum();
    if stations.len() == 1
        || (stations.len() <= MOST_STATIONS && STEP_HEADROOM * count < MOST_STEPS)
    {
        return vec![stations];
    }
    let scatter = |factor: usize| {
        let sum = |power| stations.iter().map(|&at| loadings[(at, factor)].powi(power)).sum();
        let (sum, squares): (f64, f64) = (sum(1), sum(2));
        squares - sum * sum / stations.len() as f64
    };
    if let Some(factor) = (0..loadings.ncols()).max_by(|&a, &b| scatter(a).total_cmp(&scatter(b))) {
        stations.sort_by(|&a, &b| loadings[(a, factor)].total_cmp(&loadings[(b, factor)]));
    }
    let later = stations.split_off(stations.len() / 2);
    [stations, later]
        .into_iter()
        .flat_map(|half| split_into_blocks(loadings, steps, half))
        .collect()
}
