//! The default estimator, as its callers see it.

use faer::MatRef;

pub use crate::estimate::{Changes, Event, Settings};
use crate::estimate::{Panel, estimate};
pub use crate::prior::Field;
pub use crate::report::{Break, Change, Concern, Estimate, Finding, Fit, Rate, SeriesFit};
use crate::report::{Data, report, reread, resize};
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
    let state = estimate(&mut panel)?;
    let mut fit = report(&panel, state)?;
    reread(&panel, Data { values, positions }, &mut fit)?;
    Ok(fit)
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
    resize(&panel, Data { values, positions }, standing, edits, &mut revised)?;
    Ok(revised)
}
