//! The default estimator, as its callers see it.

use faer::MatRef;

use crate::climate::{self, Data, Homogenised};
pub use crate::estimate::{Changes, Event, Settings};
use crate::estimate::{Panel, estimate};
pub use crate::prior::Field;
use crate::report::report;
pub use crate::report::{
    Break, Change, Concern, CorrectionErrors, Estimate, Finding, Fit, Rate, SeriesFit,
};
pub use crate::revision::{Edit, Revised, RevisedSeries, Standing};
pub use crate::terms::{Kind, Shape, Use};
use crate::{Monitor, Result};

/// Fits `values`, which has NaN at gaps and no constant or repeated column.
/// Among logs of amounts, a dry day is minus infinity.
/// `errors` holds their stated errors, or has no columns. `positions` gives each
/// row's step on the time grid, rising from 0. Rows in the settings and in the
/// result are steps of that grid.
pub fn fit(
    values: MatRef<'_, f64>,
    errors: MatRef<'_, f64>,
    positions: &[usize],
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Fit> {
    let mut panel = Panel::new(values, errors, positions, settings, monitor);
    let searched = climate::needs_search(&panel).then(|| search(&mut panel)).transpose()?;
    let mut fit = match searched {
        Some(fit) if climate::stations(&panel).is_empty() => fit,
        searched => {
            // The noise, the outliers and the likelihood are those of the corrected stations.
            let data = Data { values, positions };
            let homogenised = Homogenised::new(&panel, data, searched.as_ref())?;
            let (values, settings) = (homogenised.values(data), homogenised.settings());
            let mut fit =
                search(&mut Panel::new(values.as_ref(), errors, positions, &settings, monitor))?;
            homogenised.add_to(&mut fit);
            fit
        }
    };
    climate::note_short_records(&panel, &mut fit);
    if climate::may_be_difference(&panel, &fit) {
        let settings = Settings { field: Some(Field::Climate), ..settings.clone() };
        let rival = search(&mut Panel::new(values, errors, positions, &settings, monitor))?;
        climate::note_steps(&panel, &rival, &mut fit);
    }
    Ok(fit)
}

fn search(panel: &mut Panel) -> Result<Fit> {
    let state = estimate(panel)?;
    report(panel, state)
}

/// The groups of `edits`, solved again. `standing` is what `fit` made of the other arguments.
pub fn revise(
    (values, errors): (MatRef<'_, f64>, MatRef<'_, f64>),
    positions: &[usize],
    settings: &Settings,
    standing: &Standing,
    edits: &[Edit],
    monitor: &Monitor,
) -> Result<Vec<Revised>> {
    let panel = Panel::new(values, errors, positions, settings, monitor);
    let mut revised = crate::revision::revise(&panel, standing, edits)?;
    if !climate::has_daily_stations(&panel) {
        return Ok(revised);
    }
    let mut fits = standing.series.clone();
    revised.iter().flat_map(|own| &own.members).for_each(|own| fits[own.column] = own.fit.clone());
    let dropped = |edit: &Edit| {
        let group = panel.group_of(panel.place_of(edit.series));
        edit.dropped.iter().map(|&shape| (group, shape)).collect::<Vec<_>>()
    };
    let dropped: Vec<_> = edits.iter().flat_map(dropped).collect();
    climate::resize(&panel, Data { values, positions }, (&mut fits, &standing.periods), &dropped)?;
    let members = revised.iter_mut().flat_map(|own| &mut own.members);
    members.for_each(|own| own.fit = fits[own.column].clone());
    Ok(revised)
}
