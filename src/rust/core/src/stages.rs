//! The stages of a fit, in order. This is the only place where a field chooses stages of its own.

use crate::climate::{self, Homogenisation};
use crate::input::{Observations, Panel, Settings};
use crate::model::prior::Field;
use crate::result::Fit;
use crate::revision::{self, Edit, Revised, SavedFit};
use crate::{Monitor, Result, genome, gnss, network, report};

/// Finds the breaks, the other terms and the noise of each series in `data`.
///
/// Faulty spells are not looked for here: find them with [`crate::spells::find`] first, and give
/// their values as NaN.
///
/// # Errors
///
/// If the input is malformed, if `settings.segments` cannot be met, or if `monitor` is cancelled.
pub fn fit(data: Observations, settings: &Settings, monitor: &Monitor) -> Result<Fit> {
    let mut panel = Panel::new(data, settings, monitor)?;

    // Every field runs the search, except climate stations that see only each other.
    let searched = climate::needs_search(&panel).then(|| search(&mut panel)).transpose()?;
    let mut fit = match searched {
        Some(fit) if climate::stations(&panel).is_empty() => fit,
        // Climate stations get their breaks from Markov chains. The search then runs on the
        // corrected series, for their noise, their outliers and the likelihood.
        searched => {
            let homogenisation = Homogenisation::new(&panel, data, searched.as_ref())?;
            let (values, settings) = (homogenisation.values(data), homogenisation.settings());
            let corrected = Observations { values: values.as_ref(), ..data };
            let mut fit = search(&mut Panel::new(corrected, &settings, monitor)?)?;
            homogenisation.add_to(&mut fit);
            fit
        }
    };
    climate::note_short_records(&panel, &mut fit);

    // A lone series in slow noise may be a station less its reference, whose noise is not slow.
    if climate::may_be_difference(&panel, &fit) {
        let settings = Settings { field: Some(Field::Climate), ..settings.clone() };
        let rival = search(&mut Panel::new(data, &settings, monitor)?)?;
        climate::note_steps(&panel, &rival, &mut fit);
    }
    Ok(fit)
}

/// The search for the best-scoring model of the whole network, from its first sketch to its report.
fn search(panel: &mut Panel) -> Result<Fit> {
    panel.monitor.plan(network::USUAL_SWEEPS * panel.groups.len() as u64);

    // 1. Start: fit each series alone, and a factor model to the residuals. That rough fit shows
    // whether the series are climate stations, and which probes of a genome are bad.
    network::remove_quick_cycles(panel)?;
    let mut state = network::sketch(panel)?;
    if climate::is_climate_network(panel, &state) {
        panel.set_field(Field::Climate);
        state.groups = network::outline(panel)?.groups;
    }
    if genome::has_probe_effects(panel) {
        genome::weigh_probes(panel, &state)?;
    }

    // 2. Search each group given the others, and refit the factors, until the score settles.
    state = network::first_search(panel, state)?;
    state = network::run_rounds(panel, state)?;

    // 3. Choose the breaks to list: the probable ones, or as many as the settings ask for.
    let mut others = network::conditioner(panel, &state);
    if panel.settings.segments.is_empty() {
        if panel.field == Field::Gnss {
            gnss::extend_earthquakes(panel, &mut state, &mut others);
        }
        state = report::keep_probable_breaks(panel, state, &mut others)?;
    } else {
        state = network::meet_segment_count(panel, state, &mut others)?;
    }
    drop(others);

    // 4. Report: hand the levels back from the factors, then add errors, intervals,
    // probabilities and diagnostics.
    network::centre_factors(panel, &mut state);
    report::describe(panel, state)
}

/// Solves the groups that `edits` change again, and leaves the others as they are. `saved_fit` is
/// what [`fit`] made of `data` and `settings`.
pub fn revise(
    data: Observations,
    settings: &Settings,
    saved_fit: &SavedFit,
    edits: &[Edit],
    monitor: &Monitor,
) -> Result<Vec<Revised>> {
    let mut panel = Panel::new(data, settings, monitor)?;
    if genome::has_probe_effects(&panel) {
        let state = saved_fit.state(&panel)?;
        genome::weigh_probes(&mut panel, &state)?;
    }
    let mut revised = revision::revise(&panel, saved_fit, edits)?;
    if climate::has_daily_stations(&panel) {
        revision::resize_daily_breaks(&panel, data, saved_fit, edits, &mut revised)?;
    }
    Ok(revised)
}
