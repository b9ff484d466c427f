//! What the velocity of a GNSS station must allow for, beyond the fitted model: faint offsets, an
//! unseen random walk and changes of rate. In any other field these functions return zero or
//! `None`.

use crate::input::{Panel, Series};
use crate::model::prior::Field;
use crate::model::terms::Kind;
use crate::network::MemberFit;
use crate::search::{ScoredModel, faint_steps};

/// A GNSS series gets the finding `NoSingleRate` if a change of its slope, kept up over the whole
/// record, would add up to more than this many standard deviations of its quick noise.
const RATE_THAT_MATTERS: f64 = 10.0;
/// A bend or a decay counts as a change of rate only if its squared z-score exceeds this: three
/// standard errors.
const CLEAR_TERM: f64 = 9.0;

/// The mean and the variance of what offsets too faint to list add to a member's fitted slope.
pub(crate) fn faint_offset_bias(panel: &Panel, best: &ScoredModel, member: usize) -> [f64; 2] {
    if panel.field == Field::Gnss { faint_steps::in_slope(best, member) } else { [0.0; 2] }
}

/// What a random walk too faint for the record to show adds to the variance of the rate, in
/// (`series.unit` per row)². A monument wanders as much sideways as up, so the station's quietest
/// component sets the scale of the walk.
pub(crate) fn wander_variance(panel: &Panel, series: &Series) -> f64 {
    let (settings, wander) = (panel.settings, panel.field_prior().unseen_wander);
    let Some(year) = settings.steps_per_year.filter(|_| wander > 0.0) else { return 0.0 };
    let station = |other: &Series| settings.stations[other.column];
    let components = panel.series.iter().filter(|other| station(other) == station(series));
    let scatter = components.map(|other| other.unit).fold(f64::MAX, f64::min) / series.unit;
    wander * scatter * scatter / (year * series.values.len() as f64)
}

/// The largest change of slope, in the data's unit per row, that a bend makes or that a decay still
/// keeps up half a record's length after it began. `None` if no change is both clear and large
/// enough to matter (`RATE_THAT_MATTERS`).
pub(crate) fn change_of_rate(panel: &Panel, fit: &MemberFit, series: &Series) -> Option<f64> {
    if panel.field != Field::Gnss {
        return None;
    }
    let middle = series.start + series.values.len() / 2;
    // `fit.variances` holds the steps first, and then the terms' coefficients.
    let (mut column, mut largest) = (fit.mean.steps.len(), None::<f64>);
    for (term, sizes) in fit.mean.parts() {
        let shape = term.shape();
        let (row, mut cells) = (
            if shape.kind == Kind::Bend {
                shape.start
            } else {
                middle + shape.start.saturating_sub(series.start)
            },
            [0.0; 2],
        );
        let is_clear = sizes[0].powi(2) > CLEAR_TERM * fit.variances[column];
        if is_clear
            && row < series.span().end
            && matches!(shape.kind, Kind::Bend | Kind::LogDecay | Kind::ExpDecay)
        {
            // The term's slope at `row` is the difference of two successive cells of its column.
            term.write(0, row, &mut cells);
            let change = sizes[0] * (cells[1] - cells[0]);
            let matters = change.abs() * series.values.len() as f64 > RATE_THAT_MATTERS * fit.unit;
            largest = largest
                .filter(|largest| !matters || largest.abs() > change.abs())
                .or(matters.then_some(change));
        }
        column += sizes.len();
    }
    largest.map(|change| change * series.unit)
}
