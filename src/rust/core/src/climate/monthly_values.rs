//! Transforms the records of one variable so that a step in one quantity shows as a step in a
//! weighted mean, and reduces them to monthly statistics.

use std::ops::Range;

use rayon::prelude::*;

use super::correction::BiasPaths;
use super::network::{Network, Variable};
use super::priors::SHOWER_FREEDOM;
use super::quantity::Quantity;
use crate::model::noise::Evidence;
use crate::numeric::robust::{median, quantile};
use crate::numeric::vector::add_scaled;

/// In the monthly statistics, a day's distance from the rest of its month is clipped to this many
/// times the [`DAY_QUANTILE`] of such distances. That is about five standard deviations.
const DAY_CLIPPING: f64 = 3.0;
/// The quantile of the days' distances that serves as their scale. The median would not do: among
/// three stations, one is the network's median on most days.
const DAY_QUANTILE: f64 = 0.9;
/// The share of wet days whose rain is light. A light amount says only that it rained.
const LIGHT_RAIN_SHARE: f64 = 0.5;
/// The floor on a gauge's share of light wet days: even in a dry place, some wet days are light.
const LEAST_LIGHT_RAIN_SHARE: f64 = 0.5 * LIGHT_RAIN_SHARE;
/// The network's share of wet days is this quantile of the gauges' shares. It is taken from the
/// gauges that report most, so that lost drizzle does not move it.
const WET_GAUGE_QUANTILE: f64 = 0.75;

/// One quantity of one variable at each row: anomalies for a level, squared anomalies for a
/// stretch, roots of amounts for rain, and indicators of wet days for the occurrence.
pub(super) struct RowValues<'a> {
    network: &'a Network<'a>,
    pub quantity: Quantity,
    /// Indices into `panel.series`, in increasing order.
    pub series: &'a [usize],
    /// By series and row, with NaN at gaps.
    values: Vec<Vec<f64>>,
    /// The median or mean of the series at each row. It is NaN where the stations can't be
    /// compared.
    network_values: Vec<f64>,
    /// The weight of each row in its month's statistic.
    weights: Vec<f64>,
    /// A shift of δ in the quantity multiplies the values by exp(`log_slope` δ). Zero means that it
    /// adds δ to them instead.
    log_slope: f64,
}

/// The values for each quantity of `variable`, once each series is rid of the bias that `bias_of`
/// gives. Unless `keeps_extremes`, a day that is far from the rest of its month is clipped.
pub(super) fn row_values<'a>(
    network: &'a Network,
    variable: &'a Variable,
    bias_of: &(dyn Fn(usize) -> BiasPaths + Sync),
    keeps_extremes: bool,
) -> Vec<RowValues<'a>> {
    let series = &variable.series[..];
    let each = |of: &(dyn Fn(&[f64], BiasPaths) -> Vec<f64> + Sync)| -> Vec<Vec<f64>> {
        series.par_iter().map(|&index| of(&network.records[index], bias_of(index))).collect()
    };
    let build = |quantity, values: Vec<Vec<f64>>, middle: fn(&mut [f64]) -> f64| {
        let network_values = across_series(
            &values,
            1 + usize::from(network.panel.strategy.has_signal_factor()),
            middle,
        );
        RowValues {
            network,
            quantity,
            series,
            weights: vec![1.0; network_values.len()],
            values,
            network_values,
            log_slope: 0.0,
        }
    };
    let level = |removes_stretch: bool| {
        let anomalies = each(&|record, paths| anomalies(network, record, paths, removes_stretch));
        let levels = build(Quantity::Level, anomalies, median);
        if keeps_extremes { levels } else { levels.with_extremes_clipped() }
    };
    let of_quantity = |&quantity: &Quantity| match quantity {
        Quantity::Level => level(false),
        Quantity::Stretch => level(true).into_squares(),
        Quantity::RainAmount => {
            let wet = series.iter().map(|&index| 1.0 - network.panel.series[index].dry_share);
            let share = (1.0 - LIGHT_RAIN_SHARE)
                * quantile(&mut wet.collect::<Vec<_>>(), WET_GAUGE_QUANTILE);
            let heavy = each(&|record, paths| heavy_rain(record, &paths.mean, share));
            build(quantity, heavy, mean).weighted_as_rain()
        }
        Quantity::Occurrence => build(quantity, each(&wet_days), mean),
    };
    variable.quantities.iter().map(of_quantity).collect()
}

fn mean(values: &mut [f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn without_nan(values: impl Iterator<Item = f64>) -> Vec<f64> {
    values.filter(|value| !value.is_nan()).collect()
}

/// At each row, the `middle` (a mean or a median) of the `columns`, or NaN where they have under
/// `fewest` values.
pub(super) fn across_series(
    columns: &[Vec<f64>],
    fewest: usize,
    middle: fn(&mut [f64]) -> f64,
) -> Vec<f64> {
    let of_row = |row: usize| {
        let mut values = without_nan(columns.iter().map(|column| column[row]));
        if values.len() < fewest { f64::NAN } else { middle(&mut values) }
    };
    (0..columns[0].len()).into_par_iter().with_min_len(256).map(of_row).collect()
}

/// The `record` less its bias and its normal. With `removes_stretch`, the anomalies are also
/// rescaled to the station's mean spread.
fn anomalies(
    network: &Network,
    record: &[f64],
    bias: BiasPaths,
    removes_stretch: bool,
) -> Vec<f64> {
    let mut values = record.to_vec();
    add_scaled(&mut values, -1.0, &bias.mean);
    let normal = network.months.row_normals.robust_fit(&values);
    add_scaled(&mut values, -1.0, &normal);
    if removes_stretch {
        let mean_stretch = mean(&mut without_nan(
            bias.shape.iter().zip(record).map(|(stretch, x)| stretch + 0.0 * x),
        ));
        values
            .iter_mut()
            .zip(bias.shape)
            .for_each(|(value, stretch)| *value *= (mean_stretch - stretch).exp());
    }
    values
}

/// √max(r / u, 1) for each amount r, once its bias is removed. The threshold u is exceeded on about
/// this `share` of all days. Lighter rain and dry days count as one, so that lost drizzle is no
/// change in the amounts.
fn heavy_rain(record: &[f64], log_bias: &[f64], share: f64) -> Vec<f64> {
    let amounts: Vec<f64> = record.iter().zip(log_bias).map(|(x, log)| x / log.exp()).collect();
    let mut wet = without_nan(amounts.iter().copied());
    let heavy_days = share * wet.len() as f64;
    wet.retain(|&amount| amount > 0.0);
    let light_share = (1.0 - heavy_days / wet.len() as f64).max(LEAST_LIGHT_RAIN_SHARE);
    let threshold = quantile(&mut wet, light_share);
    let roots = amounts.iter().map(|amount| (amount / threshold).sqrt());
    roots.map(|root| if root < 1.0 { 1.0 } else { root }).collect()
}

/// One for a wet day and zero for a dry one, less the bias in the share of wet days. NaN at gaps.
fn wet_days(record: &[f64], bias: BiasPaths) -> Vec<f64> {
    let wet = |(&amount, share): (&f64, f64)| f64::from(amount > 0.0) + 0.0 * amount - share;
    record.iter().zip(bias.shape).map(wet).collect()
}

impl RowValues<'_> {
    /// Clips each day towards the network's value plus the series' median departure in that month.
    /// Does nothing if a month is a single row.
    fn with_extremes_clipped(mut self) -> Self {
        let (months, network_values) = (&self.network.months, &self.network_values);
        self.values.par_iter_mut().filter(|_| months.count() < network_values.len()).for_each(
            |values| {
                let mut centres = network_values.clone();
                for rows in months.iter() {
                    let offset = median(&mut without_nan(
                        rows.clone().map(|row| values[row] - network_values[row]),
                    ));
                    centres[rows].iter_mut().for_each(|centre| *centre += offset);
                }
                let distances =
                    values.iter().zip(&centres).map(|(value, centre)| (value - centre).abs());
                let bound = DAY_CLIPPING * quantile(&mut without_nan(distances), DAY_QUANTILE);
                for (value, centre) in values.iter_mut().zip(centres).filter(|_| bound > 0.0) {
                    *value = centre + (*value - centre).clamp(-bound, bound);
                }
            },
        );
        self
    }

    /// Turns anomalies into the squares of their departures from their month's mean. A stretch of g
    /// multiplies those by exp(2g).
    fn into_squares(mut self) -> Self {
        let months = &self.network.months;
        self.values.par_iter_mut().chain([&mut self.network_values]).for_each(|values| {
            for rows in months.iter() {
                let centre = mean(&mut without_nan(values[rows.clone()].iter().copied()));
                values[rows].iter_mut().for_each(|value| *value = (*value - centre).powi(2));
            }
        });
        Self { quantity: Quantity::Stretch, log_slope: 2.0, ..self }
    }

    /// Weighs each day by how much a change in the amounts would show in it. Steady rain shows that
    /// far better than showers do, so the gauges' disagreement is taken to follow Student's t, and
    /// days on which they disagree count for less.
    fn weighted_as_rain(mut self) -> Self {
        let each = |of: &dyn Fn(usize, f64) -> f64| -> Vec<f64> {
            let of_row =
                |row| mean(&mut without_nan(self.values.iter().map(|gauge| of(row, gauge[row]))));
            (0..self.network_values.len()).map(of_row).collect()
        };
        let slopes = each(&|_, root| 0.5 * root * f64::from(root > 1.0));
        let squares = each(&|row, root| (root - self.network_values[row]).powi(2));
        let typical = mean(&mut without_nan(squares.iter().copied())).max(f64::MIN_POSITIVE);
        let freedom = SHOWER_FREEDOM / self.values.len() as f64;
        let weight = |(log_slope, square): (&f64, &f64)| log_slope / (freedom + square / typical);
        self.weights = slopes.iter().zip(&squares).map(weight).collect();
        let sum = |of: &[f64]| {
            without_nan(of.iter().zip(&self.weights).map(|(x, w)| x * w)).iter().sum::<f64>()
        };
        self.log_slope = (sum(&slopes) / sum(&self.network_values)).max(f64::MIN_POSITIVE);
        self
    }

    /// The statistic of `values` on `rows`, and its total weight. It is their weighted mean, or the
    /// log of that over `log_slope`. Each row's weight is multiplied by its `share`, and rows with
    /// no network value are left out.
    fn statistic(
        &self,
        values: &[f64],
        rows: Range<usize>,
        share: impl Fn(usize) -> f64,
    ) -> [f64; 2] {
        let (mut sum, mut total) = (0.0, 0.0);
        for row in rows {
            let weight = self.weights[row] * share(row) + 0.0 * self.network_values[row];
            if weight > 0.0 {
                (sum, total) = (sum + weight * values[row], total + weight);
            }
        }
        [
            if self.log_slope == 0.0 { sum / total } else { (sum / total).ln() / self.log_slope },
            total,
        ]
    }

    /// The network's statistic in each month, and the weight of its rows.
    pub fn network_months(&self) -> Vec<[f64; 2]> {
        self.network
            .months
            .iter()
            .map(|rows| self.statistic(&self.network_values, rows, |_| 1.0))
            .collect()
    }

    /// For series number `member`: its statistic in each month, and the share of the month's weight
    /// that it has observed. On the days that it lacks, it is taken to follow the network, whose
    /// statistics are `network_months`.
    pub fn series_months(
        &self,
        member: usize,
        network_months: &[[f64; 2]],
    ) -> (Vec<f64>, Vec<f64>) {
        let (values, series) =
            (&self.values[member], &self.network.panel.series[self.series[member]]);
        let share = |row: usize| {
            let known_variance = series.known_variances.get(row.wrapping_sub(series.start));
            f64::from(!values[row].is_nan()) / known_variance.unwrap_or(&1.0)
        };
        let of_month = |(rows, [of_network, total]): (Range<usize>, &[f64; 2])| {
            let [of_series, weight] = self.statistic(values, rows.clone(), share);
            let value =
                of_series - self.statistic(&self.network_values, rows, share)[0] + of_network;
            if value.is_finite() { (value, weight / total) } else { (f64::NAN, 0.0) }
        };
        self.network.months.iter().zip(network_months).map(of_month).unzip()
    }

    /// The score and the information that each row gives for a further shift in series number
    /// `member`, if the noise had a variance of one.
    pub fn evidence(&self, member: usize) -> Vec<Evidence> {
        // The series is a part of the network's value, and so hides a part of its own departure.
        let count = self.values.len() as f64;
        let correction = count / (count - 1.0).max(1.0);
        let of_row = |((&value, &network_value), &weight): ((&f64, &f64), &f64)| {
            let response = if self.log_slope == 0.0 {
                1.0
            } else {
                0.5 * self.log_slope * (value + network_value)
            };
            let score = weight * correction * (value - network_value);
            match score.is_finite() {
                true => Evidence { score, information: weight * response },
                false => Evidence { score: 0.0, information: 0.0 },
            }
        };
        self.values[member]
            .iter()
            .zip(&self.network_values)
            .zip(&self.weights)
            .map(of_row)
            .collect()
    }
}
