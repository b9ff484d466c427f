//! Where the terms go in one group of series, and which noise goes with them.
//!
//! A model is one explanation of the group: its breaks, its other terms and each
//! member's noise. `criterion` scores a model, `ascent` improves it by the moves
//! of `steps` and `proposals`, and `models` starts that from rival explanations.
//! `restarts`, `textbook` and `aftermath` start it again where one part hides another.

mod aftermath;
mod ascent;
mod count;
mod dates;
mod exact;
mod explore;
pub(crate) mod faint_steps;
mod moves;
mod nearby;
mod problem;
mod proposals;
mod restarts;
mod score;
mod sizes;
#[cfg(test)]
mod tests;
mod textbook;
mod work;

pub(crate) use problem::{BreakRules, Member, Model, Problem};
pub(crate) use score::ScoredModel;
pub(crate) use work::WorkBudget;
