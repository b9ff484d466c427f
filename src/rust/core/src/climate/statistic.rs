//! The noise of one monthly statistic: its covariance Σ between the stations, its outliers and its
//! autocorrelation.
//!
//! Every choice here is a smooth function of the data but the number of factors. An outlier is not
//! cut out: it counts for less the further out it is.

use rayon::prelude::*;

use super::monthly_values::{RowValues, across_series};
use super::network::Network;
use super::priors::{LEVEL_STEP_VARIANCE, LONG_MEMORY_INFLATION, MOST_PERSISTENCE, SLOW_MONTHS};
use super::quantity::Quantity;
use crate::Result;
use crate::model::factor::{Choices, Reference};
use crate::numeric::robust::{median, running_median, short_median, spread};
use crate::numeric::vector::add_scaled;

/// A month that lies z standard deviations from the levels on both its sides has its weight
/// multiplied by (`OUTLIER_DISTANCE` / z)², if that is under one.
const OUTLIER_DISTANCE: f64 = 2.5;
/// When Σ is fitted, a month's departure is clipped to this many standard deviations.
const CLIPPING_DISTANCE: f64 = 4.0;
/// How many times the series' normals and the network's anomaly are each fitted given the other.
const NORMAL_ITERATIONS: usize = 3;
/// The floor on the chains' unit, as a share of the usual series' standard deviation. It matters
/// where the stations predict each other almost exactly.
const LEAST_UNIT_SHARE: f64 = 1e-3;

/// A month is judged as an outlier against the median of this many months on each side.
const SIDE_MONTHS: usize = 5;
/// How many times the outliers' weights are computed again. An outlier misleads its neighbours'
/// predictions until it has lost its weight.
const REWEIGHTINGS: usize = 2;

/// One quantity of one variable, by month and station, with the model of its noise.
pub(super) struct MonthlyStatistic {
    pub quantity: Quantity,
    /// Indices into `panel.series`, in increasing order.
    pub series: Vec<usize>,
    /// Each month is multiplied by its scale, so that all are equally noisy.
    pub scales: Vec<f64>,
    /// Σ, and each series' scaled residuals from the bias that is found so far.
    pub reference: Reference,
    /// The variance of a long mean, over what it would be if the months were independent.
    pub variance_inflation: f64,
    /// For each of `series`, the variance of a usual month given the other series.
    pub variances: Vec<f64>,
    /// The unit of the chains' sizes. For a level it is the usual standard deviation of a month
    /// given the other series. Otherwise it makes `LEVEL_STEP_VARIANCE` the quantity's prior
    /// variance.
    pub unit: f64,
}

impl MonthlyStatistic {
    /// Reduces `values` to months and fits their noise. The fit of Σ starts from that in `last`.
    pub fn new(network: &Network, values: &RowValues, last: Option<&Self>) -> Result<Self> {
        // Monthly anomalies, scaled so that all months are equally noisy.
        let (panel, network_months) = (network.panel, values.network_months());
        let series_months = |member: usize| values.series_months(member, &network_months);
        let (mut columns, shares): (Vec<_>, Vec<_>) =
            (0..values.series.len()).into_par_iter().map(series_months).unzip();
        let mut weights: Vec<f64> =
            network_months.iter().map(|month| month[1]).filter(|&weight| weight > 0.0).collect();
        let typical = median(&mut weights).max(f64::MIN_POSITIVE);
        let scales: Vec<f64> =
            network_months.iter().map(|month| (month[1] / typical).sqrt()).collect();
        let common = remove_normals(network, &mut columns);
        let scaled =
            |column: &[f64]| column.iter().zip(&scales).map(|(x, s)| x * s).collect::<Vec<_>>();
        let (columns, common): (Vec<_>, _) =
            (columns.iter().map(|column| scaled(column)).collect(), scaled(&common));

        // Fit Σ to the fast part of the noise.
        let (fast, first_weights) = fast_noise(&columns, &common, &shares);
        let factors: Vec<usize> =
            panel.settings.factors.iter().map(|&count| count.min(columns.len() - 1)).collect();
        let choices = Choices { factors: &factors, ..panel.settings.choices() };
        let mut reference = Reference::new(
            fast,
            panel.strategy.has_signal_factor(),
            choices,
            last.map(|statistic| &statistic.reference),
            panel.monitor,
        )?;
        // Put the whole anomalies under that Σ, with the outliers weighted down.
        let is_robust = panel.settings.longest_burst > 0;
        reference.replace_values(&columns, if is_robust { &first_weights } else { &shares });
        for _ in (0..REWEIGHTINGS).filter(|_| is_robust) {
            let weights = |(member, shares): (usize, &Vec<f64>)| {
                robust_weights(&reference.departures(member, shares), shares, 1.0)
            };
            let weights: Vec<_> = shares.par_iter().enumerate().map(weights).collect();
            reference.replace_values(&columns, &weights);
        }
        reference.remove_relative_normals(|differences| {
            let unscaled: Vec<f64> =
                differences.iter().zip(&scales).map(|(x, scale)| x / scale).collect();
            scaled(&network.months.normals.robust_fit(&unscaled))
        });

        let variances: Vec<f64> = (0..columns.len())
            .into_par_iter()
            .map(|member| reference.usual_variance(member))
            .collect();
        let mut positive: Vec<f64> =
            variances.iter().copied().filter(|&variance| variance > 0.0).collect();
        let unit = match values.quantity.prior_deviation() {
            Some(size) => size / LEVEL_STEP_VARIANCE.sqrt(),
            None => median(&mut positive).sqrt().max(LEAST_UNIT_SHARE * reference.unit),
        };
        let variance_inflation = match panel.settings.correlated {
            Some(false) => 1.0,
            _ => LONG_MEMORY_INFLATION * ar1_inflation(&reference, &shares),
        };
        let series = values.series.to_vec();
        Ok(Self {
            quantity: values.quantity,
            series,
            scales,
            reference,
            variance_inflation,
            variances,
            unit,
        })
    }
}

/// Subtracts each series' normal from its column, and returns the network's median anomaly in each
/// month. A normal fitted to a series alone would hold the weather of that series' years, so it is
/// fitted to the differences from the network.
fn remove_normals(network: &Network, columns: &mut [Vec<f64>]) -> Vec<f64> {
    let normals = &network.months.normals;
    let mut common = vec![0.0; network.months.count()];
    for _ in 0..NORMAL_ITERATIONS {
        columns.par_iter_mut().for_each(|column| {
            let normal = normals.robust_fit(&minus(column, &common));
            add_scaled(column, -1.0, &normal);
        });
        common = across_series(columns, 1, median);
    }
    common
}

fn minus(values: &[f64], others: &[f64]) -> Vec<f64> {
    values.iter().zip(others).map(|(value, other)| value - other).collect()
}

/// The `columns` without their steps and with their outliers clipped, so that Σ can be fitted
/// before any step is known. Also returns a first weight for each value. `common` is the network's
/// anomaly, and `shares` says how much of each month a series has observed.
fn fast_noise(
    columns: &[Vec<f64>],
    common: &[f64],
    shares: &[Vec<f64>],
) -> (Vec<Vec<f64>>, Vec<Vec<f64>>) {
    let fast: Vec<Vec<f64>> =
        columns.par_iter().map(|column| high_passed(&minus(column, common))).collect();
    let spread_of = |values: &[f64]| {
        spread(&mut values.iter().copied().filter(|x| !x.is_nan()).collect::<Vec<_>>())
    };
    let pooled = spread_of(&fast.concat());
    let of_series = |(fast, shares): (&Vec<f64>, &Vec<f64>)| {
        let noise = spread_of(fast).max(pooled);
        let bound = if noise > 0.0 { CLIPPING_DISTANCE * noise } else { f64::MAX };
        let cleaned = |month: usize| {
            let departure = fast[month] * shares[month].min(1.0).sqrt();
            common[month] + departure.clamp(-bound, bound)
        };
        ((0..fast.len()).map(cleaned).collect(), robust_weights(fast, shares, bound))
    };
    fast.par_iter().zip(shares).map(of_series).unzip()
}

/// `values` less their running median, which follows steps and drifts.
fn high_passed(values: &[f64]) -> Vec<f64> {
    minus(values, &running_median(values, SLOW_MONTHS))
}

/// The `shares`, lowered where a departure lies far from the levels on both of its sides. Distances
/// are in units of `noise`. A missing month has a weight of zero.
fn robust_weights(departures: &[f64], shares: &[f64], noise: f64) -> Vec<f64> {
    let months: Vec<usize> =
        (0..shares.len()).filter(|&index| !departures[index].is_nan()).collect();
    let values: Vec<f64> = months.iter().map(|&month| departures[month]).collect();
    let mut weights = vec![0.0; shares.len()];
    for (rank, &month) in months.iter().enumerate() {
        let sides = [
            rank.saturating_sub(SIDE_MONTHS)..rank,
            rank + 1..(rank + 1 + SIDE_MONTHS).min(values.len()),
        ];
        let sides = sides.into_iter().filter(|side| !side.is_empty());
        let distances = sides.map(|side| (values[rank] - short_median(&values[side])).abs());
        let distance = distances.reduce(f64::min).unwrap_or(0.0) / noise;
        weights[month] = shares[month] * (OUTLIER_DISTANCE / distance).powi(2).min(1.0);
    }
    weights
}

/// The variance of a long mean over that for independent months, (1 + ρ) / (1 − ρ), if the
/// stations' own noise is AR(1) with one pooled ρ. Longer memory can't be told from steps, and an
/// estimate of it would feed on the steps that are not yet fitted.
fn ar1_inflation(reference: &Reference, shares: &[Vec<f64>]) -> f64 {
    let sums = |(member, shares): (usize, &Vec<f64>)| {
        let mut fast = high_passed(&reference.departures(member, shares));
        fast.iter_mut().for_each(|x| *x = x.clamp(-OUTLIER_DISTANCE, OUTLIER_DISTANCE));
        let pairs = fast.windows(2).filter(|two| !(two[0] + two[1]).is_nan());
        pairs.fold([0.0; 2], |sum, two| [sum[0] + two[0] * two[1], sum[1] + two[0] * two[0]])
    };
    let sums: Vec<[f64; 2]> = shares.par_iter().enumerate().map(sums).collect();
    let [product, square] = [0, 1].map(|part| sums.iter().map(|pair| pair[part]).sum::<f64>());
    let persistence = (product / square.max(f64::MIN_POSITIVE)).clamp(0.0, MOST_PERSISTENCE);
    (1.0 + persistence) / (1.0 - persistence)
}
