//! Where the terms go in one group of series, and which noise goes with them.
//!
//! A reading is one explanation of the group: its breaks, its other terms and each
//! member's noise. `criterion` scores a reading, `ascent` improves it by the moves
//! of `steps` and `contests`, and `readings` starts that from rival explanations.
//! `restarts`, `textbook` and `aftermath` start it again where one part hides another.

mod aftermath;
mod ascent;
mod contests;
mod count;
mod criterion;
mod dates;
mod exact;
mod nearby;
mod problem;
mod readings;
mod recurrence;
mod restarts;
mod sizes;
mod steps;
#[cfg(test)]
mod tests;
mod textbook;
mod work;

pub(crate) use criterion::Weighed;
pub(crate) use problem::{Member, Problem, Reading, Rules};
pub(crate) use work::Work;
