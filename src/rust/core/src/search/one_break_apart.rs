//! The models that have one break more or fewer than the best.
//!
//! In a short record, noise that was fitted with a break favours the break, and noise that was
//! fitted without it hides it. Averaging over these models allows for that. On random networks it
//! halves the gap between the share of false breaks and the share that `probability` states.

use super::explore::ROUGH_ROWS;
use super::moves::Move;
use super::score::ScoredModel;
use crate::Result;
use crate::model::noise::NoiseEffort;
use crate::model::prior;

/// The most such models that are tried. Each takes a refit of the noise.
const MOST_MODELS: usize = 4;

impl ScoredModel<'_> {
    /// The likeliest models with one break added or dropped, each with its noise refitted, except
    /// those that are like one of `known`. There are none in a long record, or if the noise must be
    /// white.
    pub fn rivals_one_break_apart(&self, known: &[Self]) -> Result<Vec<Self>> {
        let (rules, count) = (self.problem.rules, self.model.dates.len());
        if rules.observed.len() >= ROUGH_ROWS
            || !self.problem.members[0].noise_prior.allows_colour()
        {
            return Ok(Vec::new());
        }
        let drop = |date| Move { gain: -self.break_worth(date), out: date..date + 1, row: None };
        let mut moves: Vec<Move> =
            (0..count).filter(|&date| self.is_droppable(date)).map(drop).collect();
        moves.extend(self.additions().into_iter().filter(|_| count < rules.most_breaks));
        moves.retain(|candidate| candidate.gain > -prior::RIVAL_MARGIN);
        moves.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let mut nearby = Vec::new();
        for candidate in moves.chunks(1).take(MOST_MODELS) {
            let mut model = self.model.clone();
            self.apply(candidate, &mut model);
            let near = self.changed(model)?.with_best_noise(NoiseEffort::Nearby)?;
            if !known.iter().any(|other| other.is_like(&near)) {
                nearby.push(near);
            }
        }
        Ok(nearby)
    }

    /// Whether both models have the same families of noise, and the same breaks up to the distance
    /// at which dates count as one.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let (a, b) = (&self.model, &other.model);
        let reach = self.problem.group_prior.same_date_reach(0);
        a.dates.len() == b.dates.len()
            && a.has_families_of(b)
            && a.dates.iter().zip(&b.dates).all(|(a, b)| a.abs_diff(*b) <= reach)
    }
}
