//! How the stations are divided among the chains.

use faer::{Mat, MatRef};

use super::network::Network;
use super::sampling::MOST_STEPS;
use super::statistic::Statistic;
use crate::model::prior;
use crate::search::BreakRules;

const MOST_STATIONS: usize = 16;

/// Stations are alike by their loadings in the first of the `statistics` that they have.
pub(super) fn blocks(network: &Network, statistics: &[Statistic]) -> Vec<Vec<usize>> {
    let (panel, mut left) = (network.panel, network.stations.clone());
    let per_break = 12.0 * prior::YEARS_PER_BREAK * network.months.rows / panel.spacing();
    let steps =
        |own: &BreakRules| own.forced.len() + (own.observed.len() as f64 / per_break) as usize + 1;
    let steps: Vec<usize> = network.rules.iter().map(steps).collect();
    let mut all = Vec::new();
    for statistic in statistics {
        let (model, mut stations) = (statistic.reference.rotated(), Vec::new());
        let mut loadings = Mat::zeros(panel.groups.len(), model.factors);
        for (station, own) in statistic.members(network, &left) {
            stations.push(left[station]);
            let row = model.loadings_of(own).iter().enumerate();
            row.for_each(|(factor, &loading)| loadings[(left[station], factor)] = loading);
        }
        left.retain(|group| !stations.contains(group));
        if !stations.is_empty() {
            all.extend(halved(loadings.as_ref(), &steps, stations));
        }
    }
    all
}

/// `stations` in blocks, halved along the factor on which they differ most. Each has a row of
/// `loadings`, and a number of `steps` that is expected.
fn halved(loadings: MatRef<'_, f64>, steps: &[usize], mut stations: Vec<usize>) -> Vec<Vec<usize>> {
    let count: usize = stations.iter().map(|&station| steps[station]).sum();
    if stations.len() == 1 || (stations.len() <= MOST_STATIONS && 2 * count < MOST_STEPS) {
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
    [stations, later].into_iter().flat_map(|half| halved(loadings, steps, half)).collect()
}
