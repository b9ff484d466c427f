//! One aspect of one variable: its daily values beside the network's, and their monthly statistic.

use std::ops::Range;

use rayon::prelude::*;

use super::aspect::Aspect;
use super::correction::Paths;
use super::network::{Network, Variable};
use crate::model::noise::Evidence;
use crate::model::prior;
use crate::numeric::robust::{median, quantile};
use crate::numeric::vector::add_scaled;

pub(super) struct View<'a> {
    network: &'a Network<'a>,
    pub aspect: Aspect,
    /// By their place in the panel.
    pub series: &'a [usize],
    /// By series and row, with NaN at gaps.
    values: Vec<Vec<f64>>,
    /// The network's value at each row. It is NaN where the stations can't be compared.
    usual: Vec<f64>,
    /// What each row weighs.
    weights: Vec<f64>,
    /// A shift of one multiplies the values by the exponential of this. If it is zero, it adds one.
    growth: f64,
}

/// The views of `variable`, once each series is rid of its `faults`. Unless it `keeps_extremes`,
/// a day that is far off the rest of its month is moved in.
pub(super) fn views<'a>(
    network: &'a Network,
    variable: &'a Variable,
    faults: &(dyn Fn(usize) -> Paths + Sync),
    keeps_extremes: bool,
) -> Vec<View<'a>> {
    let series = &variable.series[..];
    let each = |of: &(dyn Fn(&[f64], Paths) -> Vec<f64> + Sync)| -> Vec<Vec<f64>> {
        series.par_iter().map(|&own| of(&network.records[own], faults(own))).collect()
    };
    let view = |aspect, values: Vec<Vec<f64>>, middle: fn(&mut [f64]) -> f64| {
        let usual =
            across(&values, 1 + usize::from(network.panel.strategy.has_signal_factor()), middle);
        View {
            network,
            aspect,
            series,
            weights: vec![1.0; usual.len()],
            values,
            usual,
            growth: 0.0,
        }
    };
    let level = |is_evened: bool| {
        let anomalies = each(&|record, paths| anomalies(network, record, paths, is_evened));
        let view = view(Aspect::Level, anomalies, median);
        if keeps_extremes { view } else { view.without_extremes() }
    };
    let of_aspect = |&aspect: &Aspect| match aspect {
        Aspect::Level => level(false),
        Aspect::Stretch => level(true).of_spread(),
        Aspect::Catch => {
            // From the gauges that report most, so that lost drizzle does not move it.
            let wet = series.iter().map(|&own| 1.0 - network.panel.series[own].dry_share);
            let share = (1.0 - prior::LIGHT_RAIN) * quantile(&mut wet.collect::<Vec<_>>(), 0.75);
            let heavy = each(&|record, paths| heavy_rain(record, &paths.mean, share));
            view(aspect, heavy, mean).weighed_as_rain()
        }
        Aspect::Occurrence => view(aspect, each(&wet_days), mean),
    };
    variable.aspects.iter().map(of_aspect).collect()
}

fn mean(values: &mut [f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn seen(values: impl Iterator<Item = f64>) -> Vec<f64> {
    values.filter(|value| !value.is_nan()).collect()
}

/// The `middle` of the `columns` at each row, or NaN where they have under `fewest` values.
pub(super) fn across(
    columns: &[Vec<f64>],
    fewest: usize,
    middle: fn(&mut [f64]) -> f64,
) -> Vec<f64> {
    let of_row = |row: usize| {
        let mut values = seen(columns.iter().map(|column| column[row]));
        if values.len() < fewest { f64::NAN } else { middle(&mut values) }
    };
    (0..columns[0].len()).into_par_iter().with_min_len(256).map(of_row).collect()
}

/// The departures from the normal. If it `is_evened`, they have the station's usual spread.
fn anomalies(network: &Network, record: &[f64], faults: Paths, is_evened: bool) -> Vec<f64> {
    let mut values = record.to_vec();
    add_scaled(&mut values, -1.0, &faults.mean);
    let normal = network.months.row_normals.of_most(&values);
    add_scaled(&mut values, -1.0, &normal);
    if is_evened {
        let usual = mean(&mut seen(faults.shape.iter().zip(record).map(|(own, x)| own + 0.0 * x)));
        values.iter_mut().zip(faults.shape).for_each(|(value, own)| *value *= (usual - own).exp());
    }
    values
}

/// The root of each amount over that at which rain is heavy, which it is on this `share` of the
/// days. Lighter rain counts as one, so that lost drizzle is no change in the catch.
fn heavy_rain(record: &[f64], catch: &[f64], share: f64) -> Vec<f64> {
    let amounts: Vec<f64> = record.iter().zip(catch).map(|(x, log)| x / log.exp()).collect();
    let mut wet = seen(amounts.iter().copied());
    let heavy_days = share * wet.len() as f64;
    wet.retain(|&amount| amount > 0.0);
    // In a dry place, some wet days are still light.
    let light_share = (1.0 - heavy_days / wet.len() as f64).max(0.5 * prior::LIGHT_RAIN);
    let light = quantile(&mut wet, light_share);
    let roots = amounts.iter().map(|amount| (amount / light).sqrt());
    roots.map(|root| if root < 1.0 { 1.0 } else { root }).collect()
}

/// One for a wet day and zero for a dry one, less the changes in their share.
fn wet_days(record: &[f64], faults: Paths) -> Vec<f64> {
    let wet = |(&amount, share): (&f64, f64)| f64::from(amount > 0.0) + 0.0 * amount - share;
    record.iter().zip(faults.shape).map(wet).collect()
}

impl View<'_> {
    fn without_extremes(mut self) -> Self {
        let (months, usual) = (&self.network.months, &self.usual);
        self.values.par_iter_mut().filter(|_| months.count() < usual.len()).for_each(|values| {
            let mut centres = usual.clone();
            for rows in months.iter() {
                let own = median(&mut seen(rows.clone().map(|row| values[row] - usual[row])));
                centres[rows].iter_mut().for_each(|centre| *centre += own);
            }
            let distances = values.iter().zip(&centres).map(|(value, own)| (value - own).abs());
            // Among three stations, one is the median on most days, and has no robust spread.
            let bound = prior::FURTHEST_DAY * quantile(&mut seen(distances), 0.9);
            for (value, centre) in values.iter_mut().zip(centres).filter(|_| bound > 0.0) {
                *value = centre + (*value - centre).clamp(-bound, bound);
            }
        });
        self
    }

    /// The squares of the departures from their month's mean.
    fn of_spread(mut self) -> Self {
        let months = &self.network.months;
        self.values.par_iter_mut().chain([&mut self.usual]).for_each(|values| {
            for rows in months.iter() {
                let centre = mean(&mut seen(values[rows.clone()].iter().copied()));
                values[rows].iter_mut().for_each(|value| *value = (*value - centre).powi(2));
            }
        });
        Self { aspect: Aspect::Stretch, growth: 2.0, ..self }
    }

    /// A day weighs by how much a change of catch would show in it. Steady rain tells that far
    /// better than showers do, so the gauges' disagreement follows Student's law.
    fn weighed_as_rain(mut self) -> Self {
        let each = |of: &dyn Fn(usize, f64) -> f64| -> Vec<f64> {
            let of_row = |row| mean(&mut seen(self.values.iter().map(|own| of(row, own[row]))));
            (0..self.usual.len()).map(of_row).collect()
        };
        let growths = each(&|_, root| 0.5 * root * f64::from(root > 1.0));
        let squares = each(&|row, root| (root - self.usual[row]).powi(2));
        let typical = mean(&mut seen(squares.iter().copied())).max(f64::MIN_POSITIVE);
        let freedom = prior::SHOWER_FREEDOM / self.values.len() as f64;
        let weight = |(growth, square): (&f64, &f64)| growth / (freedom + square / typical);
        self.weights = growths.iter().zip(&squares).map(weight).collect();
        let sum =
            |of: &[f64]| seen(of.iter().zip(&self.weights).map(|(x, w)| x * w)).iter().sum::<f64>();
        self.growth = (sum(&growths) / sum(&self.usual)).max(f64::MIN_POSITIVE);
        self
    }

    /// The statistic of the `values` on `rows`, which each weigh their `share`, and their weight.
    fn statistic(
        &self,
        values: &[f64],
        rows: Range<usize>,
        share: impl Fn(usize) -> f64,
    ) -> [f64; 2] {
        let (mut sum, mut whole) = (0.0, 0.0);
        for row in rows {
            let weight = self.weights[row] * share(row) + 0.0 * self.usual[row];
            if weight > 0.0 {
                (sum, whole) = (sum + weight * values[row], whole + weight);
            }
        }
        [if self.growth == 0.0 { sum / whole } else { (sum / whole).ln() / self.growth }, whole]
    }

    /// The network's statistic in each month, and the weight of its rows.
    pub fn network_months(&self) -> Vec<[f64; 2]> {
        self.network.months.iter().map(|rows| self.statistic(&self.usual, rows, |_| 1.0)).collect()
    }

    /// A series' statistic in each month, and the share of the month that it stands for. On the
    /// days that it lacks, it is taken to follow the network, whose months are `usual`.
    pub fn own_months(&self, own: usize, usual: &[[f64; 2]]) -> (Vec<f64>, Vec<f64>) {
        let (values, series) = (&self.values[own], &self.network.panel.series[self.series[own]]);
        let share = |row: usize| {
            let stated = series.stated.get(row.wrapping_sub(series.start));
            f64::from(!values[row].is_nan()) / stated.unwrap_or(&1.0)
        };
        let of_month = |(rows, [usual, whole]): (Range<usize>, &[f64; 2])| {
            let [own, weight] = self.statistic(values, rows.clone(), share);
            let value = own - self.statistic(&self.usual, rows, share)[0] + usual;
            if value.is_finite() { (value, weight / whole) } else { (f64::NAN, 0.0) }
        };
        self.network.months.iter().zip(usual).map(of_month).unzip()
    }

    /// What each row says of a further shift of one in a series, but for the variance of its noise.
    pub fn evidence(&self, own: usize) -> Vec<Evidence> {
        // The series is a part of the network's value, and so hides a part of its own departure.
        let count = self.values.len() as f64;
        let whole = count / (count - 1.0).max(1.0);
        let of_row = |((&value, &usual), &weight): ((&f64, &f64), &f64)| {
            let response =
                if self.growth == 0.0 { 1.0 } else { 0.5 * self.growth * (value + usual) };
            let score = weight * whole * (value - usual);
            match score.is_finite() {
                true => Evidence { score, information: weight * response },
                false => Evidence { score: 0.0, information: 0.0 },
            }
        };
        self.values[own].iter().zip(&self.usual).zip(&self.weights).map(of_row).collect()
    }
}
