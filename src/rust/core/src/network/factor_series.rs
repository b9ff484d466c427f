//! Fits each factor's scores as a series of its own, with noise in time, a trend and steps. The
//! result says how plausible a step or a slope in the factor is.

use rayon::prelude::*;

use crate::Result;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::learned::{GroupCounts, NetworkCounts};
use crate::model::noise::{Evidence, NoisePrior};
use crate::model::prior::{self, Field};
use crate::model::terms::{AllowedTerms, Kind, TermUse};
use crate::numeric::robust::{sample, spread};
use crate::search::{BreakRules, Member, Problem};

/// A factor with fewer scores than this gives no evidence.
const FEWEST_SCORES: usize = 3;
/// The floor under the standard deviation of the scores' quick noise.
const LEAST_UNIT: f64 = 1e-6;
/// A factor may have at most one step for this many scores.
const ROWS_PER_STEP: usize = 20;
/// The score by which the full search must beat the sketch of a factor. A factor's steps go to
/// every series, so they must be clearly better than slow noise. Without this margin, a slow fall
/// in road casualties becomes a sure break in each of three series.
const FACTOR_STEP_MARGIN: f64 = 8.0;

/// The evidence in one factor's scores for steps and for a slope.
pub(super) struct FactorEvidence {
    /// The dates of the steps that were found in the scores.
    pub dates: Vec<usize>,
    /// The evidence for a step at each row.
    steps: Vec<Evidence>,
    /// The evidence for a slope, per row.
    pub slope: Evidence,
}

impl FactorEvidence {
    /// The evidence for a step at `row`. It has no information if the factor was not fitted.
    pub fn step(&self, row: usize) -> Evidence {
        self.steps.get(row).copied().unwrap_or(Evidence { score: 0.0, information: 0.0 })
    }
}

/// One factor's column of `scores`, which is rows × `factors`. A score is exactly zero where no
/// series is observed, and becomes NaN.
pub(super) fn scores_of(scores: &[f64], factors: usize, factor: usize) -> Vec<f64> {
    scores
        .iter()
        .skip(factor)
        .step_by(factors)
        .map(|&score| if score == 0.0 { f64::NAN } else { score })
        .collect()
}

/// The evidence of each factor. The quick sketch can take a tall step for slow noise, so if
/// `is_thorough` the full search runs too.
pub(super) fn factor_evidence(
    panel: &Panel,
    others: &Conditioner,
    is_thorough: bool,
) -> Result<Vec<FactorEvidence>> {
    let (scores, factors) = (others.rows.scores(), others.factors());
    (0..factors)
        .into_par_iter()
        .map(|factor| evidence_of(panel, scores_of(&scores, factors, factor), is_thorough))
        .collect()
}

/// Searches one factor's scores, `values`, as a group with one member.
fn evidence_of(panel: &Panel, values: Vec<f64>, is_thorough: bool) -> Result<FactorEvidence> {
    let observed: Vec<u32> =
        (0..values.len() as u32).filter(|&row| !values[row as usize].is_nan()).collect();
    let rows = observed.len();
    if rows < FEWEST_SCORES {
        return Ok(FactorEvidence {
            dates: Vec::new(),
            steps: Vec::new(),
            slope: Evidence { score: 0.0, information: 0.0 },
        });
    }
    let difference =
        |rank: usize| values[observed[rank + 1] as usize] - values[observed[rank] as usize];
    let unit = (spread(&mut sample(rows - 1, difference)) / 2.0_f64.sqrt()).max(LEAST_UNIT);
    // A factor may have any family of noise, whatever the field allows the series themselves,
    // unless it is stationary.
    let chances = match panel.settings.correlated {
        Some(false) => panel.family_chances(),
        _ if panel.strategy.has_stationary_factors => panel.field.prior().family_chances,
        _ => Field::General.prior().family_chances,
    };
    let network_counts = NetworkCounts::new(vec![GroupCounts {
        span: 0..panel.length,
        rows,
        cells: rows,
        ..GroupCounts::default()
    }]);
    let group_prior = network_counts.group_prior(0, chances, 1.0);
    let spacing = ((observed[rows - 1] - observed[0]) as f64 / rows as f64).round().max(1.0);
    let noise_prior = NoisePrior::plain(group_prior.family_penalties, rows, spacing);
    let rules = BreakRules {
        span: 0..panel.length,
        observed,
        min_length: prior::SHORTEST_LEG,
        most_breaks: rows / ROWS_PER_STEP,
        horizon: panel.length,
        ..BreakRules::default()
    };
    let allowed_terms = AllowedTerms {
        undated: panel
            .allowed_terms
            .first(Kind::Trend)
            .map(|trend| (trend, TermUse::Always))
            .into_iter()
            .collect(),
        ..AllowedTerms::default()
    };
    let mut scales = panel.probe_variances.clone();
    scales.resize(values.len(), 1.0);
    let member = Member { scales, values, unit, pace: unit, noise_prior };
    let problem = Problem {
        members: vec![member],
        first: 0,
        factors: Vec::new(),
        rules: &rules,
        allowed_terms: &allowed_terms,
        group_prior,
        monitor: panel.monitor,
        work: Default::default(),
    };

    let mut best = problem.sketch()?;
    if is_thorough {
        let explored = problem.explore(Some(&best.model))?.swap_remove(0);
        if explored.score > best.score + FACTOR_STEP_MARGIN {
            best = explored;
        }
    }
    let (scan, dates) = (&best.scans[0], &best.model.dates);
    // Near a step that was found, the evidence is for moving that step to `row`.
    let step = |row: usize| {
        let next = dates.partition_point(|&date| date + prior::SHORTEST_LEG <= row);
        best.evidence(
            0,
            row,
            dates.get(next).filter(|&&date| date < row + prior::SHORTEST_LEG).map(|_| next),
        )
    };
    // The trend's coefficient is its rise over the whole grid. Smooth noise has a slope of its own,
    // and so gives no information on a trend.
    let length = panel.length as f64;
    let information = scan
        .coefficient_variances
        .first()
        .filter(|&&variance| variance > 0.0 && best.model.noise[0].smooth == 0.0)
        .map_or(0.0, |variance| length * length / variance);
    let slope = Evidence {
        score: scan.coefficients.first().map_or(0.0, |size| size / length * information),
        information,
    };
    Ok(FactorEvidence { dates: dates.clone(), steps: (0..panel.length).map(step).collect(), slope })
}
