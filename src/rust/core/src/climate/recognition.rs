//! Recognises a network of climate stations by its values, where the caller names no field.

use crate::input::{Panel, Series};
use crate::model::terms::Kind;
use crate::network::{MemberFit, State};
use crate::numeric::robust::median;

/// Fewer groups than this are never taken for a climate network.
const FEWEST_STATIONS: usize = 4;
/// The factors must explain over this share of the median series' noise variance.
const LEAST_SHARED_VARIANCE: f64 = 0.6;
/// The limit on the median absolute deviation, over the series, of the log standard deviation of
/// the shared noise. One weather moves all stations by about as much.
const MOST_SIZE_DEVIATION: f64 = 0.2;
/// The limit on the median absolute deviation of the trends' rises over the record, each in
/// standard deviations of the series' whole noise.
const MOST_DIVERGENCE: f64 = 2.5;
/// The limit on the median ratio of a series' own noise variance, breaks included, on the scale of
/// [`SLOW_SCALE`] months to that on the scale of one.
const MOST_SLOWNESS: f64 = 3.5;
/// The time scale, in months, at which a series' own noise is checked for being slow.
const SLOW_SCALE: f64 = 4.0;

/// Whether the series are monthly, and share most of their noise in equal measure, as stations
/// under one weather do. They are not stations if their own noise is slow, or if their slopes
/// plainly differ.
pub(crate) fn is_climate_network(panel: &Panel, state: &State) -> bool {
    let settings = panel.settings;
    if settings.field.is_some()
        || !settings.has_monthly_steps()
        || settings.correlated.is_some()
        || panel.groups.len() < FEWEST_STATIONS
    {
        return false;
    }
    let (model, own_noise) = (state.network.at(1.0), &state.network.own);
    let by_series = |of: &dyn Fn(usize) -> f64| (0..own_noise.len()).map(of).collect::<Vec<_>>();
    let shared = |series: usize| model.total_variance(series) - model.noise_variance[series];
    let size = |series: usize| (panel.series[series].unit * shared(series).sqrt()).ln();
    let prior_deviation = median(&mut by_series(&size));
    let rise = |(fit, series): (&MemberFit, &Series)| {
        series.unit * fit.mean.coefficient_of(Kind::Trend).unwrap_or(0.0)
    };
    let rises: Vec<f64> = state.members().zip(&panel.series).map(rise).collect();
    let usual_rise = median(&mut rises.clone());
    let divergence = |series: usize| {
        let noise = panel.series[series].unit * model.total_variance(series).sqrt();
        (rises[series] - usual_rise).abs() / noise
    };
    median(&mut by_series(&divergence)) < MOST_DIVERGENCE
        && median(&mut by_series(&|series| shared(series) / model.total_variance(series)))
            > LEAST_SHARED_VARIANCE
        && median(&mut by_series(&|series| (size(series) - prior_deviation).abs()))
            < MOST_SIZE_DEVIATION
        && median(&mut by_series(&|series| {
            own_noise[series].at(SLOW_SCALE) / own_noise[series].at(1.0)
        })) < MOST_SLOWNESS
}
