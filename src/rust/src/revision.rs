//! The refit that `revise()` asks for: a saved fit and a person's edits from R, and the refitted
//! groups to R.

use extendr_api::prelude::*;
use faer::Mat;
use faseg_core::model::factor::Variance;
use faseg_core::{Edit, Observations, Revised, SavedFit, revise};

use crate::convert::{Numbers, index_from_r, matrix_from_r, matrix_to_r, positions_from_r};
use crate::penalized::settings_from_r;
use crate::runtime;
use crate::series::{series_from_r, series_to_r, shapes_from_r};

/// Refits each group of the `saved` fit that has one of `edits`. The first four arguments are those
/// of `core_penalized()`, and `revised_groups()` in R makes `saved` and `edits`.
/// @noRd
#[extendr]
fn core_revise(
    values: RMatrix<f64>,
    errors: RMatrix<f64>,
    positions: &[i32],
    settings: List,
    saved: List,
    edits: List,
    runtime: Robj,
) -> Robj {
    let (values, errors) = (matrix_from_r(&values), matrix_from_r(&errors));
    let (positions, settings) = (positions_from_r(positions), settings_from_r(settings));
    let (tables, count) = (Numbers(saved), values.ncols());
    let loadings = tables.get("loadings");
    let saved_fit = SavedFit {
        series: series_from_r(&tables),
        periods: tables.get("periods"),
        loadings: Mat::from_fn(count, loadings.len() / count, |m, q| loadings[q * count + m]),
        variance: settings.variance.unwrap_or(Variance::Series),
    };
    let edits: Vec<Edit> =
        edits.values().filter_map(|edit| edit.as_list()).map(edit_from_r).collect();
    let data = Observations { values, errors, positions: &positions };
    let work = |monitor: &_| revise(data, &settings, &saved_fit, &edits, monitor);
    runtime::run(&runtime, work, |revised| revised_to_r(&revised, &positions))
}

/// One group's edit. The rows of `added` that share an `addition` number are the candidate shapes
/// of one new term, among which the core chooses.
fn edit_from_r(tables: List) -> Edit {
    let tables = Numbers(tables);
    let added = tables.table("added");
    let candidates: Vec<_> = shapes_from_r(&added).into_iter().zip(added.get("addition")).collect();
    let addition = |candidates: &[(_, f64)]| candidates.iter().map(|&(shape, _)| shape).collect();
    Edit {
        series: index_from_r(tables.get("series")[0]),
        dropped: shapes_from_r(&tables.table("dropped")),
        added: candidates.chunk_by(|a, b| a.1 == b.1).map(addition).collect(),
    }
}

/// The refitted series in the order of their columns, and the groups' totals. For each group,
/// `dates` gives the probability (`chance`) that the break at `date` lies at each `row`.
fn revised_to_r(revised: &[Revised], positions: &[usize]) -> Robj {
    let mut members: Vec<_> = revised.iter().flat_map(|group| &group.members).collect();
    members.sort_by_key(|member| member.column);
    let fits: Vec<_> = members.iter().map(|member| member.fit.clone()).collect();
    let predictions = Mat::from_fn(positions.len(), members.len(), |row, column| {
        members[column].prediction[positions[row]]
    });
    let dates = |group: &Revised| {
        let entries =
            group.dates.iter().flat_map(|(date, rows)| rows.iter().map(move |r| (date, r)));
        list!(
            date = entries.clone().map(|(date, _)| *date as i32 + 1).collect::<Vec<_>>(),
            row = entries.clone().map(|(_, &(row, _))| row as i32 + 1).collect::<Vec<_>>(),
            chance = entries.map(|(_, &(_, chance))| chance).collect::<Vec<_>>()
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
