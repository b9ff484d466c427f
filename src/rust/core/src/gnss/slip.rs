//! Tells slow slip from blurred steps. Slow slip recurs, at one station or across several. A short
//! ramp that doesn't recur is more often an offset blurred by a few bad days, and left as a ramp it
//! would stay in the station's rate.

use crate::Result;
use crate::model::terms::{Kind, Shape, steps_for_ramps};
use crate::numeric::vector::dot;
use crate::search::ScoredModel;

/// A ramp is taken for slow slip once its station has this many that are alike, or this many
/// stations slip at once.
const RECURRING: usize = 3;
/// Two episodes of slip, with vectors a and b of the members' sizes, are alike if a·b exceeds this
/// share of (|a|² + |b|²) / 2.
const SLIP_LIKENESS: f64 = 0.6;
/// The score that the shortest ramp must gain over a step if it doesn't recur. This falls with the
/// square of the ramp's length. Without it, blurred offsets stay in the long-term rate.
const BLURRED_STEP_CREDIT: f64 = 40.0;

impl ScoredModel<'_> {
    /// Whether at least `RECURRING` stations, this one included, slip at the time of `ramp`.
    fn slips_with_others(&self, ramp: Shape) -> bool {
        self.problem.group_prior.slipping(ramp).0 + 1 >= RECURRING
    }

    /// The ramps that are not recurring slip. A ramp recurs if the station has `RECURRING` that are
    /// alike in size and direction. It also recurs if other stations slip with it, unless the
    /// station has that many ramps and none of the others is like it.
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
        let is_lone = |&(&ramp, size): &(&usize, &Vec<f64>)| {
            let is_alike = |other: &&Vec<f64>| {
                2.0 * dot(size, other) > SLIP_LIKENESS * (dot(size, size) + dot(other, other))
            };
            // The count includes the ramp itself.
            let alike = sizes.iter().filter(is_alike).count();
            let is_shared = self.slips_with_others(terms[ramp].shape());
            alike < RECURRING && !(is_shared && (alike > 1 || ramps.len() < RECURRING))
        };
        ramps.iter().zip(&sizes).filter(is_lone).map(|entry| terms[*entry.0].shape()).collect()
    }

    /// This model with a step in place of each lone ramp, unless the ramp scores better by
    /// `BLURRED_STEP_CREDIT` × (shortest allowed length / its length)².
    pub fn with_steps_for_lone_ramps(self) -> Result<Self> {
        let (lone, mut model) = (self.lone_ramps(), self.model.clone());
        if lone.is_empty() {
            return Ok(self);
        }
        for outcome in self.judge(steps_for_ramps(&self.view(), &lone)) {
            let has_room =
                self.problem.rules.has_room(&model.dates, outcome.winner[0].shape().start);
            let ramp = outcome.held[0].shape();
            let shortness =
                self.problem.allowed_terms.ramps.start as f64 / (ramp.end - ramp.start) as f64;
            let credit = BLURRED_STEP_CREDIT * shortness * shortness;
            if has_room && outcome.gain > -credit {
                outcome.apply(&mut model);
                model.dates.sort_unstable();
            }
        }
        self.changed(model)
    }
}
