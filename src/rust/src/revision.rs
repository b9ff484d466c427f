//! The groups that `revise()` solves again.

use extendr_api::prelude::*;
use faer::Mat;
use faseg_core::model::factor::Variance;
use faseg_core::{Edit, Observations, Revised, SavedFit, revise};

use crate::convert::{Numbers, matrix_from_r, matrix_to_r, positions_from_r};
use crate::penalized::settings_from_r;
use crate::runtime;
use crate::series::{index, series_from_r, series_to_r, shapes_from_r};

/// The first four arguments are those of `core_penalized()`, and `revised_groups()` makes
/// the others.
/// @noRd
#[extendr]
fn core_revise(
    values: RMatrix<f64>,
    errors: RMatrix<f64>,
    positions: &[i32],
    settings: List,
    standing: List,
    edits: List,
    runtime: Robj,
) -> Robj {
    let (values, errors) = (matrix_from_r(&values), matrix_from_r(&errors));
    let (positions, settings) = (positions_from_r(positions), settings_from_r(settings));
    let (tables, count) = (Numbers(standing), values.ncols());
    let loadings = tables.get("loadings");
    let saved_fit = SavedFit {
        series: series_from_r(&tables),
        periods: tables.get("periods"),
        loadings: Mat::from_fn(count, loadings.len() / count, |m, q| loadings[q * count + m]),
        variance: settings.variance.unwrap_or(Variance::Series),
    };
    let edits: Vec<Edit> = edits.values().filter_map(|edit| edit.as_list()).map(edit).collect();
    let data = Observations { values, errors, positions: &positions };
    let work = |monitor: &_| revise(data, &settings, &saved_fit, &edits, monitor);
    runtime::run(&runtime, work, |revised| revised_to_r(&revised, &positions))
}

fn edit(tables: List) -> Edit {
    let tables = Numbers(tables);
    let added = tables.table("added");
    let rivals: Vec<_> = shapes_from_r(&added).into_iter().zip(added.get("addition")).collect();
    let addition = |rivals: &[(_, f64)]| rivals.iter().map(|rival| rival.0).collect();
    Edit {
        series: index(tables.get("series")[0]),
        dropped: shapes_from_r(&tables.table("dropped")),
        added: rivals.chunk_by(|a, b| a.1 == b.1).map(addition).collect(),
    }
}

fn revised_to_r(revised: &[Revised], positions: &[usize]) -> Robj {
    let mut members: Vec<_> = revised.iter().flat_map(|group| &group.members).collect();
    members.sort_by_key(|member| member.column);
    let fits: Vec<_> = members.iter().map(|member| member.fit.clone()).collect();
    let predictions = Mat::from_fn(positions.len(), members.len(), |row, column| {
        members[column].prediction[positions[row]]
    });
    let dates = |group: &Revised| {
        let shares =
            group.dates.iter().flat_map(|(date, rows)| rows.iter().map(move |r| (date, r)));
        list!(
            date = shares.clone().map(|share| *share.0 as i32 + 1).collect::<Vec<_>>(),
            row = shares.clone().map(|share| share.1.0 as i32 + 1).collect::<Vec<_>>(),
            chance = shares.map(|share| share.1.1).collect::<Vec<_>>()
        )
    };
    list!(
        series = series_to_r(&fits),
        columns = members.iter().map(|member| member.column as i32 + 1).collect::<Vec<_>>(),
        predictions = matrix_to_r(predictions.as_ref()),
        dates = List::from_values(revised.iter().map(dates)),
        K = revised.iter().map(|group| group.segments as i32).sum::<i32>(),
        df = revised.iter().map(|group| group.parameters as i32).sum::<i32>(),
        loglik = revised.iter().map(|group| group.log_likelihood).sum::<f64>()
    )
    .into()
}

extendr_module! {
    mod revision;
    fn core_revise;
}
