//! Tells a network of climate stations by its values, where the caller names no field.

use crate::input::{Panel, Series};
use crate::model::prior;
use crate::model::terms::Kind;
use crate::network::{MemberFit, State};
use crate::numeric::robust::median;

/// Monthly series that mostly share one noise, and share it alike, are stations under one
/// weather, unless what is their own is slow, or their slopes plainly differ.
pub(crate) fn is_climate_network(panel: &Panel, state: &State) -> bool {
    let settings = panel.settings;
    if settings.field.is_some()
        || !settings.has_monthly_steps()
        || settings.correlated.is_some()
        || panel.groups.len() < 4
    {
        return false;
    }
    let (model, own) = (state.network.at(1.0), &state.network.own);
    let all = |of: &dyn Fn(usize) -> f64| (0..own.len()).map(of).collect::<Vec<_>>();
    let shared = |series: usize| model.total_variance(series) - model.noise_variance[series];
    let size = |series: usize| (panel.series[series].unit * shared(series).sqrt()).ln();
    let usual = median(&mut all(&size));
    let rise = |(fit, series): (&MemberFit, &Series)| {
        series.unit * fit.mean.coefficient_of(Kind::Trend).unwrap_or(0.0)
    };
    let rises: Vec<f64> = state.members().zip(&panel.series).map(rise).collect();
    let usual_rise = median(&mut rises.clone());
    let divergence = |series: usize| {
        let noise = panel.series[series].unit * model.total_variance(series).sqrt();
        (rises[series] - usual_rise).abs() / noise
    };
    median(&mut all(&divergence)) < prior::CLIMATE_DIVERGENCE
        && median(&mut all(&|series| shared(series) / model.total_variance(series)))
            > prior::CLIMATE_SHARE
        && median(&mut all(&|series| (size(series) - usual).abs())) < prior::CLIMATE_UNLIKENESS
        && median(&mut all(&|series| own[series].at(4.0) / own[series].at(1.0)))
            < prior::CLIMATE_SLOWNESS
}
