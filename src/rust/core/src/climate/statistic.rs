//! The noise of one monthly statistic, and what the stations then show each other of it.
//!
//! Every choice here is a smooth function of the data but the number of factors. An outlier is
//! not cut out: it counts for less the further out it is.

use rayon::prelude::*;

use super::aspect::Aspect;
use super::network::Network;
use super::view::{View, across};
use crate::Result;
use crate::model::factor::{Choices, Reference};
use crate::model::prior;
use crate::numeric::robust::{median, running_median, short_median, spread};
use crate::numeric::vector::add_scaled;

/// The months on each side that give a month its level, when it is judged as an outlier.
const SIDE: usize = 5;
/// An outlier misleads its neighbours' predictions until it has lost its weight.
const REWEIGHTINGS: usize = 2;

pub(super) struct Statistic {
    pub aspect: Aspect,
    /// By their place in the panel.
    pub series: Vec<usize>,
    /// Each month is multiplied by its scale, so that all are equally noisy.
    pub scales: Vec<f64>,
    /// Holds what the faults that are known so far leave of each series.
    pub reference: Reference,
    /// What the variance of a long mean is multiplied by, over that of independent months.
    pub inflation: f64,
    /// By series, the variance of a usual month given the others.
    pub variances: Vec<f64>,
    /// The chains' sizes are in this unit.
    pub unit: f64,
}

impl Statistic {
    /// The fit of Σ starts from that of `last`.
    pub fn new(network: &Network, view: &View, last: Option<&Self>) -> Result<Self> {
        let (panel, usual) = (network.panel, view.network_months());
        let own_months = |own: usize| view.own_months(own, &usual);
        let (mut columns, shares): (Vec<_>, Vec<_>) =
            (0..view.series.len()).into_par_iter().map(own_months).unzip();
        let mut weights: Vec<f64> =
            usual.iter().map(|month| month[1]).filter(|&own| own > 0.0).collect();
        let typical = median(&mut weights).max(f64::MIN_POSITIVE);
        let scales: Vec<f64> = usual.iter().map(|month| (month[1] / typical).sqrt()).collect();
        let common = remove_normals(network, &mut columns);
        let scaled =
            |column: &[f64]| column.iter().zip(&scales).map(|(x, s)| x * s).collect::<Vec<_>>();
        let (columns, common): (Vec<_>, _) =
            (columns.iter().map(|own| scaled(own)).collect(), scaled(&common));

        let (quick, first_weights) = quick_noise(&columns, &common, &shares);
        let factors: Vec<usize> =
            panel.settings.factors.iter().map(|&count| count.min(columns.len() - 1)).collect();
        let choices = Choices { factors: &factors, ..panel.settings.choices() };
        let mut reference = Reference::new(
            quick,
            panel.strategy.has_signal_factor(),
            choices,
            last.map(|own| &own.reference),
            panel.monitor,
        )?;
        let is_robust = panel.settings.longest_burst > 0;
        reference.hold(&columns, if is_robust { &first_weights } else { &shares });
        for _ in (0..REWEIGHTINGS).filter(|_| is_robust) {
            let weights = |(own, shares): (usize, &Vec<f64>)| {
                robust_weights(&reference.departures(own, shares), shares, 1.0)
            };
            let weights: Vec<_> = shares.par_iter().enumerate().map(weights).collect();
            reference.hold(&columns, &weights);
        }
        reference.align(|own| {
            let unscaled: Vec<f64> = own.iter().zip(&scales).map(|(x, scale)| x / scale).collect();
            scaled(&network.months.normals.of_most(&unscaled))
        });

        let variances: Vec<f64> =
            (0..columns.len()).into_par_iter().map(|own| reference.usual_variance(own)).collect();
        let mut told: Vec<f64> = variances.iter().copied().filter(|&own| own > 0.0).collect();
        let unit = match view.aspect.usual_size() {
            Some(size) => size / prior::FAULT_VARIANCES[0].sqrt(),
            None => median(&mut told).sqrt().max(1e-3 * reference.unit),
        };
        let inflation = match panel.settings.correlated {
            Some(false) => 1.0,
            _ => prior::UNSEEN_MEMORY * memory(&reference, &shares),
        };
        let series = view.series.to_vec();
        Ok(Self { aspect: view.aspect, series, scales, reference, inflation, variances, unit })
    }
}

/// Gives the network's anomaly in each month. A series' own normal holds the weather of its own
/// years, so it is told from its differences from the others.
fn remove_normals(network: &Network, columns: &mut [Vec<f64>]) -> Vec<f64> {
    let normals = &network.months.normals;
    let mut common = vec![0.0; network.months.count()];
    for _ in 0..3 {
        columns.par_iter_mut().for_each(|column| {
            let normal = normals.of_most(&less(column, &common));
            add_scaled(column, -1.0, &normal);
        });
        common = across(columns, 1, median);
    }
    common
}

fn less(values: &[f64], others: &[f64]) -> Vec<f64> {
    values.iter().zip(others).map(|(value, other)| value - other).collect()
}

/// The `columns` without their steps and their outliers, to which Σ can be fitted before any step
/// is known. Also gives a first weight to each value.
fn quick_noise(
    columns: &[Vec<f64>],
    common: &[f64],
    shares: &[Vec<f64>],
) -> (Vec<Vec<f64>>, Vec<Vec<f64>>) {
    let quick: Vec<Vec<f64>> =
        columns.par_iter().map(|own| high_passed(&less(own, common))).collect();
    let spread_of = |values: &[f64]| {
        spread(&mut values.iter().copied().filter(|x| !x.is_nan()).collect::<Vec<_>>())
    };
    let pooled = spread_of(&quick.concat());
    let of_series = |(quick, shares): (&Vec<f64>, &Vec<f64>)| {
        let noise = spread_of(quick).max(pooled);
        let bound = if noise > 0.0 { prior::FURTHEST_MONTH * noise } else { f64::MAX };
        let sound = |month: usize| {
            let own = quick[month] * shares[month].min(1.0).sqrt();
            common[month] + own.clamp(-bound, bound)
        };
        ((0..quick.len()).map(sound).collect(), robust_weights(quick, shares, bound))
    };
    quick.par_iter().zip(shares).map(of_series).unzip()
}

/// What a running median leaves, which follows steps and drifts.
fn high_passed(values: &[f64]) -> Vec<f64> {
    less(values, &running_median(values, prior::SLOW_MONTHS))
}

/// The `shares`, lowered where a departure lies far from the levels on both of its sides, in
/// units of `noise`.
fn robust_weights(departures: &[f64], shares: &[f64], noise: f64) -> Vec<f64> {
    let months: Vec<usize> = (0..shares.len()).filter(|&own| !departures[own].is_nan()).collect();
    let values: Vec<f64> = months.iter().map(|&month| departures[month]).collect();
    let mut weights = vec![0.0; shares.len()];
    for (rank, &month) in months.iter().enumerate() {
        let sides =
            [rank.saturating_sub(SIDE)..rank, rank + 1..(rank + 1 + SIDE).min(values.len())];
        let sides = sides.into_iter().filter(|side| !side.is_empty());
        let distances = sides.map(|side| (values[rank] - short_median(&values[side])).abs());
        let distance = distances.reduce(f64::min).unwrap_or(0.0) / noise;
        weights[month] = shares[month] * (prior::FAR_MONTH / distance).powi(2).min(1.0);
    }
    weights
}

/// How many times more a long mean varies than one of independent months, if the stations' own
/// noise is AR(1). Longer memory can't be told from steps, whose fit it would then feed on.
fn memory(reference: &Reference, shares: &[Vec<f64>]) -> f64 {
    let sums = |(own, shares): (usize, &Vec<f64>)| {
        let mut quick = high_passed(&reference.departures(own, shares));
        quick.iter_mut().for_each(|x| *x = x.clamp(-prior::FAR_MONTH, prior::FAR_MONTH));
        let pairs = quick.windows(2).filter(|two| !(two[0] + two[1]).is_nan());
        pairs.fold([0.0; 2], |sum, two| [sum[0] + two[0] * two[1], sum[1] + two[0] * two[0]])
    };
    let sums: Vec<[f64; 2]> = shares.par_iter().enumerate().map(sums).collect();
    let [product, square] = [0, 1].map(|part| sums.iter().map(|own| own[part]).sum::<f64>());
    let persistence = (product / square.max(f64::MIN_POSITIVE)).clamp(0.0, prior::MOST_PERSISTENCE);
    (1.0 + persistence) / (1.0 - persistence)
}
