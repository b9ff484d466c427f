//! Slow slip recurs. A ramp that doesn't is more often a step, blurred by a few bad days.

use crate::Result;
use crate::model::prior;
use crate::model::terms::{Kind, Shape, sharpened};
use crate::numeric::vector::dot;
use crate::search::ScoredModel;

impl ScoredModel<'_> {
    fn is_shared(&self, ramp: Shape) -> bool {
        self.problem.group_prior.slipping(ramp).0 + 1 >= prior::RECURRING
    }

    /// The ramps that are no recurring slip: they are neither like the station's others,
    /// nor at a time when its neighbours slip.
    fn lone_ramps(&self) -> Vec<Shape> {
        let terms = &self.model.terms;
        let is_slip = |term: &usize| {
            self.problem.allowed_terms.ramps_recur && terms[*term].shape().kind == Kind::Ramp
        };
        let ramps: Vec<usize> = (0..terms.len()).filter(is_slip).collect();
        let sizes = |&ramp: &usize| {
            let size = |member: usize| {
                self.ramps(member, |term| term == ramp).map(|size| size.0).sum::<f64>()
            };
            (0..self.scans.len())
                .map(|member| size(member) / self.problem.members[member].unit)
                .collect::<Vec<_>>()
        };
        let sizes: Vec<Vec<f64>> = ramps.iter().map(sizes).collect();
        let is_lone = |&(&ramp, own): &(&usize, &Vec<f64>)| {
            let is_alike = |other: &&Vec<f64>| {
                2.0 * dot(own, other) > prior::SLIP_LIKENESS * (dot(own, own) + dot(other, other))
            };
            let alike = sizes.iter().filter(is_alike).count();
            let is_shared = self.is_shared(terms[ramp].shape());
            alike < prior::RECURRING
                && !(is_shared && (alike > 1 || ramps.len() < prior::RECURRING))
        };
        ramps.iter().zip(&sizes).filter(is_lone).map(|entry| terms[*entry.0].shape()).collect()
    }

    /// With a step in place of each short, lone ramp that is not far better than one.
    pub fn sharpened(self) -> Result<Self> {
        let (lone, mut model) = (self.lone_ramps(), self.model.clone());
        if lone.is_empty() {
            return Ok(self);
        }
        for outcome in self.judge(sharpened(&self.view(), &lone)) {
            let has_room =
                self.problem.rules.has_room(&model.dates, outcome.winner[0].shape().start);
            let ramp = outcome.held[0].shape();
            let shortness =
                self.problem.allowed_terms.ramps.start as f64 / (ramp.end - ramp.start) as f64;
            let credit = prior::BLURRED_STEP_CREDIT * shortness * shortness;
            if has_room && outcome.gain > -credit {
                outcome.apply(&mut model);
                model.dates.sort_unstable();
            }
        }
        self.changed(model)
    }
}
