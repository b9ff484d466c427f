//! Each factor as a series with its own noise in time, trend and steps.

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

/// What the factors' scores say of a change in them.
pub(super) struct FactorEvidence {
    /// The dates of its own steps.
    pub dates: Vec<usize>,
    /// For a step at each row.
    steps: Vec<Evidence>,
    /// For a slope per step.
    pub slope: Evidence,
}

impl FactorEvidence {
    pub fn step(&self, row: usize) -> Evidence {
        self.steps.get(row).copied().unwrap_or(Evidence { score: 0.0, information: 0.0 })
    }
}

/// One factor's scores, with NaN where no series is observed.
pub(super) fn scores_of(scores: &[f64], factors: usize, factor: usize) -> Vec<f64> {
    scores
        .iter()
        .skip(factor)
        .step_by(factors)
        .map(|&score| if score == 0.0 { f64::NAN } else { score })
        .collect()
}

/// A sketch can take a tall step for slow noise. If `is_thorough`, all models are tried.
pub(super) fn read_factors(
    panel: &Panel,
    others: &Conditioner,
    is_thorough: bool,
) -> Result<Vec<FactorEvidence>> {
    let (scores, factors) = (others.rows.scores(), others.factors());
    (0..factors)
        .into_par_iter()
        .map(|factor| read(panel, scores_of(&scores, factors, factor), is_thorough))
        .collect()
}

fn read(panel: &Panel, values: Vec<f64>, is_thorough: bool) -> Result<FactorEvidence> {
    let observed: Vec<u32> =
        (0..values.len() as u32).filter(|&row| !values[row as usize].is_nan()).collect();
    let rows = observed.len();
    if rows < 3 {
        return Ok(FactorEvidence {
            dates: Vec::new(),
            steps: Vec::new(),
            slope: Evidence { score: 0.0, information: 0.0 },
        });
    }
    let difference =
        |rank: usize| values[observed[rank + 1] as usize] - values[observed[rank] as usize];
    let unit = (spread(&mut sample(rows - 1, difference)) / 2.0_f64.sqrt()).max(1e-6);
    // A factor may be as slow as anything, whatever the series' own noise is.
    let chances = match panel.settings.correlated {
        Some(false) => panel.family_chances(),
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
        most_breaks: rows / 20,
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
    let member = Member { scales: vec![1.0; values.len()], values, unit, pace: unit, noise_prior };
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
        if explored.score > best.score + prior::FACTOR_STEP_MARGIN {
            best = explored;
        }
    }
    let (scan, dates) = (&best.scans[0], &best.model.dates);
    // Near a step of its own, the question is whether the step lies here instead.
    let step = |row: usize| {
        let next = dates.partition_point(|&date| date + prior::SHORTEST_LEG <= row);
        best.evidence(
            0,
            row,
            dates.get(next).filter(|&&date| date < row + prior::SHORTEST_LEG).map(|_| next),
        )
    };
    let run = panel.length as f64;
    let information = scan
        .coefficient_variances
        .first()
        .filter(|&&variance| variance > 0.0 && best.model.noise[0].smooth == 0.0)
        .map_or(0.0, |variance| run * run / variance);
    let slope = Evidence {
        score: scan.coefficients.first().map_or(0.0, |size| size / run * information),
        information,
    };
    Ok(FactorEvidence { dates: dates.clone(), steps: (0..panel.length).map(step).collect(), slope })
}
