//! The bridge from R to the paper's estimator, for `F_FASeg()` and `faseg(method = "em")`.

use extendr_api::prelude::*;
use faer::Mat;
use faseg_core::model::factor::Variance;
use faseg_core::paper::em::{CompleteData, EmSettings, Stopping, shift_errors};
use faseg_core::paper::selection::{Candidates, Cell, Selection, select};

use crate::convert::{matrix_from_r, matrix_to_r};
use crate::runtime;

/// `segments` is empty to search for K. With no `tolerance` the fit follows
/// FASeg 0.1.9: its stopping rule, its treatment of Q = 0, no standard errors.
/// @noRd
#[extendr]
#[allow(clippy::too_many_arguments)]
fn core_em(
    values: RMatrix<f64>,
    segments: Vec<i32>,
    factors: Vec<i32>,
    series_variance: bool,
    simultaneous: bool,
    max_segments: i32,
    max_iterations: i32,
    tolerance: Nullable<f64>,
    runtime: Robj,
) -> Robj {
    let values = matrix_from_r(&values);
    let counts = |values: Vec<i32>| values.into_iter().map(|value| value as usize).collect();
    let stopping = tolerance.into_option().map_or(Stopping::Extrapolation, Stopping::Objective);
    let follows_original = stopping == Stopping::Extrapolation;
    let candidates = Candidates {
        segments: (!segments.is_empty()).then(|| counts(segments)),
        factors: counts(factors),
        independence_apart: follows_original,
    };
    let settings = EmSettings {
        variance: if series_variance { Variance::Series } else { Variance::Common },
        simultaneous,
        max_segments: max_segments as usize,
        stopping,
        max_iterations: max_iterations as usize,
    };
    let work = |monitor: &_| {
        let data = CompleteData::new(values)?;
        let selection = select(&data, &candidates, &settings, monitor)?;
        let fit = &selection.cells[selection.chosen].fit;
        Ok(EmOutcome {
            levels: data.levels(&fit.estimate.means),
            scores: fit.scores(&data)?,
            shift_errors: if follows_original { Vec::new() } else { shift_errors(&fit.estimate) },
            parameters: fit.parameters(&settings),
            selection,
        })
    };
    runtime::run(&runtime, work, outcome_to_r)
}

/// What R needs of a selection. All fields but `selection` describe the chosen fit.
struct EmOutcome {
    selection: Selection,
    /// For each series, the level of each segment, with the baseline added back.
    levels: Vec<Vec<f64>>,
    /// The factor scores, with a row for each time.
    scores: Mat<f64>,
    /// For each series, the standard error of each shift. Empty when following FASeg 0.1.9.
    shift_errors: Vec<Vec<f64>>,
    /// The number of free parameters.
    parameters: usize,
}

/// The list that R receives. A segment's end is one past its last row counted from zero, which is
/// its last row counted from one.
fn outcome_to_r(outcome: EmOutcome) -> Robj {
    let Selection { cells, chosen } = &outcome.selection;
    let fit = &cells[*chosen].fit;
    let integers =
        |values: &Vec<usize>| values.iter().map(|&value| value as i32).collect::<Vec<_>>();
    let counts = |count: fn(&Cell) -> usize| integers(&cells.iter().map(count).collect());
    let numbers = |number: fn(&Cell) -> f64| cells.iter().map(number).collect::<Vec<_>>();
    list!(
        ends = List::from_values(fit.estimate.means.ends.iter().map(integers)),
        levels = List::from_values(outcome.levels),
        shift_se = List::from_values(outcome.shift_errors),
        loadings = matrix_to_r(fit.estimate.covariance.loading_matrix().as_ref()),
        scores = matrix_to_r(outcome.scores.as_ref()),
        noise_variance = fit.estimate.covariance.noise_variance.clone(),
        loglik = fit.log_likelihood(),
        df = outcome.parameters as i32,
        objective = fit.objective.clone(),
        converged = fit.converged,
        iterations = fit.iterations() as i32,
        selection = list!(
            K = counts(|cell| cell.segments),
            Q = counts(|cell| cell.factors),
            loglik = numbers(|cell| cell.fit.log_likelihood()),
            BIC = numbers(|cell| cell.bic),
            mBIC = numbers(|cell| cell.modified_bic),
            selected = (0..cells.len()).map(|index| index == *chosen).collect::<Vec<_>>()
        )
    )
    .into()
}

extendr_module! {
    mod em;
    fn core_em;
}
