//! The search for the best model of one group: its break dates, its other terms and its noise.
//!
//! A [`Problem`] goes in: the group's series given the other series, the rules for its breaks, and
//! its priors. [`ScoredModel`]s come out: a local optimum of the score, and the rivals that come
//! close. Read the files in this order:
//!
//! - `problem` defines the input and a [`Model`]. `score` defines the score, with the priors of
//!   `sizes` and the prohibitions of `ruled_out`.
//! - `gains` and `dates` tell what one change would gain, without running the filter again.
//! - `moves` changes the breaks, `proposals` changes the other terms, and `ascent` alternates them
//!   with refits of the noise, within the budget of `work`.
//! - `explore` is the entry point. It runs ascents from several starts, some of which come from
//!   `exact`, `restarts`, `aftermath` and `simple_rivals`.
//! - `count` finds models with a given number of breaks. `one_break_apart` and `faint_steps` give
//!   the report the alternatives that its probabilities and errors allow for.
//!
//! In this folder a variable named `row` is a row of the time grid, while one named `date` is
//! usually an index into `Model::dates`, and `term` an index into `Model::terms`. A *scan* is one
//! member's generalised least-squares fit, with the evidence for a further step at every row.

mod aftermath;
mod ascent;
mod count;
mod dates;
mod exact;
mod explore;
pub(crate) mod faint_steps;
mod gains;
mod moves;
mod one_break_apart;
mod problem;
mod proposals;
mod restarts;
mod ruled_out;
mod score;
mod simple_rivals;
mod sizes;
#[cfg(test)]
mod tests;
mod work;

pub(crate) use problem::{BreakRules, Member, Model, Problem};
pub(crate) use score::ScoredModel;
pub(crate) use work::WorkBudget;
