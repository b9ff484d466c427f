//! How far the corrections may be wrong in the trend of a series, and in that of the network.

use super::correction::Correction;
use super::course::Course;
use super::network::{Network, Variable};
use super::projection::{sums_from, weighted};
use super::sampling::Draw;
use crate::numeric::vector::{add_scaled, dot};
use crate::result::CorrectionErrors;

/// For each series of `variable`, which is corrected by what is `listed`. The stations' faults
/// are drawn together, so the network's error allows for their being wrong together.
pub(super) fn errors(
    network: &Network,
    variable: &Variable,
    courses: &[[Course; 2]],
    listed: &[Correction],
) -> Vec<Option<CorrectionErrors>> {
    let months = &network.months;
    let counts: Vec<Vec<f64>> =
        variable.series.iter().map(|&series| months.counts(&network.records[series])).collect();
    let mut all = vec![0.0; months.count()];
    counts.iter().for_each(|own| add_scaled(&mut all, 1.0, own));
    let served: Vec<f64> = all.iter().map(|&count| f64::from(count > 0.0)).collect();
    let in_network = slope_weights(network, &served);

    let (mut network_errors, mut own_errors) = (Vec::new(), Vec::new());
    for (&series, counts) in variable.series.iter().zip(&counts) {
        let draws = &courses[series][0].draws;
        let mut steady = listed[series].clone();
        steady
            .breaks
            .iter_mut()
            .flat_map(|own| &mut own.mean[1..])
            .for_each(|size| size.value = 0.0);
        let path = steady.paths(months).mean;
        let path: Vec<f64> = (0..months.count()).map(|month| path[months.middle(month)]).collect();
        let errors = |weights: &[f64]| -> Vec<f64> {
            let (of_steps, listed) = (sums_from(weights.iter().copied()), dot(weights, &path));
            let slope = |draw: &Draw| {
                draw.iter().map(|(month, sizes)| of_steps[*month] * sizes[0]).sum::<f64>()
            };
            draws.iter().map(|draw| slope(draw) - listed).collect()
        };
        own_errors
            .push((!draws.is_empty()).then(|| size_of(&errors(&slope_weights(network, counts)))));

        // A series enters the network's mean less its own mean, with its share of each month.
        let shares: Vec<f64> =
            counts.iter().zip(&all).map(|(own, all)| own / all.max(1.0)).collect();
        let mut weights = weighted(&shares, &in_network);
        let level = weights.iter().sum::<f64>() / counts.iter().sum::<f64>();
        add_scaled(&mut weights, -level, counts);
        network_errors.resize(network_errors.len().max(draws.len()), 0.0);
        add_scaled(&mut network_errors, 1.0, &errors(&weights));
    }
    let network = size_of(&network_errors);
    own_errors.into_iter().map(|own| own.map(|own| CorrectionErrors { own, network })).collect()
}

fn size_of(errors: &[f64]) -> f64 {
    (dot(errors, errors) / errors.len() as f64).sqrt()
}

/// What each month's value adds to a least-squares slope per row, if the months have these `counts`.
fn slope_weights(network: &Network, counts: &[f64]) -> Vec<f64> {
    let mut times: Vec<f64> =
        (0..counts.len()).map(|month| network.months.middle(month) as f64).collect();
    let middle = dot(&times, counts) / counts.iter().sum::<f64>();
    times.iter_mut().for_each(|time| *time -= middle);
    let weights = weighted(&times, counts);
    let squares = dot(&weights, &times).max(f64::MIN_POSITIVE);
    weights.iter().map(|weight| weight / squares).collect()
}
