//! The errors that the corrections leave in the trend of each series, and in that of the network's
//! mean.

use super::bias::BiasPosterior;
use super::correction::Correction;
use super::network::{Network, Variable};
use super::projection::{suffix_sums, weighted};
use super::quantity::MEAN;
use super::sampling::{Draw, LEVEL, SEASONAL};
use crate::numeric::vector::{add_scaled, dot};
use crate::result::CorrectionErrors;

/// For each series of `variable`, the root mean square over the draws of the slope of its bias less
/// the slope of its `listed` correction, per row. The stations of a block are drawn jointly, so the
/// network's error allows for their being wrong together.
pub(super) fn errors(
    network: &Network,
    variable: &Variable,
    biases: &[[BiasPosterior; 2]],
    listed: &[Correction],
) -> Vec<Option<CorrectionErrors>> {
    let months = &network.months;
    let counts: Vec<Vec<f64>> =
        variable.series.iter().map(|&series| months.counts(&network.records[series])).collect();
    let mut totals = vec![0.0; months.count()];
    counts.iter().for_each(|of_series| add_scaled(&mut totals, 1.0, of_series));
    let served: Vec<f64> = totals.iter().map(|&count| f64::from(count > 0.0)).collect();
    let in_network = slope_weights(network, &served);

    let (mut network_errors, mut own_errors) = (Vec::new(), Vec::new());
    for (&series, counts) in variable.series.iter().zip(&counts) {
        let draws = &biases[series][MEAN].draws;
        let mut without_seasons = listed[series].clone();
        without_seasons
            .breaks
            .iter_mut()
            .flat_map(|parts| &mut parts.mean[SEASONAL])
            .for_each(|size| size.value = 0.0);
        let path = without_seasons.paths(months).mean;
        let path: Vec<f64> = (0..months.count()).map(|month| path[months.middle(month)]).collect();
        // For each draw, the error of the slope that has these monthly `weights`.
        let errors = |weights: &[f64]| -> Vec<f64> {
            let (of_steps, listed) = (suffix_sums(weights.iter().copied()), dot(weights, &path));
            let slope = |draw: &Draw| {
                draw.iter().map(|(month, sizes)| of_steps[*month] * sizes[LEVEL]).sum::<f64>()
            };
            draws.iter().map(|draw| slope(draw) - listed).collect()
        };
        own_errors.push(
            (!draws.is_empty()).then(|| root_mean_square(&errors(&slope_weights(network, counts)))),
        );

        // A series enters the network's mean less its own mean, with its share of each month.
        let shares: Vec<f64> =
            counts.iter().zip(&totals).map(|(count, totals)| count / totals.max(1.0)).collect();
        let mut weights = weighted(&shares, &in_network);
        let level = weights.iter().sum::<f64>() / counts.iter().sum::<f64>();
        add_scaled(&mut weights, -level, counts);
        network_errors.resize(network_errors.len().max(draws.len()), 0.0);
        add_scaled(&mut network_errors, 1.0, &errors(&weights));
    }
    let network = root_mean_square(&network_errors);
    own_errors.into_iter().map(|own| own.map(|own| CorrectionErrors { own, network })).collect()
}

fn root_mean_square(errors: &[f64]) -> f64 {
    (dot(errors, errors) / errors.len() as f64).sqrt()
}

/// The weight of each month's value in a least-squares slope per row, if the months hold these
/// `counts` of values.
fn slope_weights(network: &Network, counts: &[f64]) -> Vec<f64> {
    let mut times: Vec<f64> =
        (0..counts.len()).map(|month| network.months.middle(month) as f64).collect();
    let middle = dot(&times, counts) / counts.iter().sum::<f64>();
    times.iter_mut().for_each(|time| *time -= middle);
    let weights = weighted(&times, counts);
    let squares = dot(&weights, &times).max(f64::MIN_POSITIVE);
    weights.iter().map(|weight| weight / squares).collect()
}
