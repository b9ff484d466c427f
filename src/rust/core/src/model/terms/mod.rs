//! The terms of which a series' mean is made: steps, a trend, cycles, bends, decays and so on.
//!
//! A term's `Shape` goes in, and its columns and its penalty come out. For the search, a
//! `ModelView` of the present model goes in, and `Proposal`s to add, move or replace terms come
//! out. Read `kind` (the `Term` trait), `allowed` and `proposal` first, then `mean`, which holds
//! terms with their fitted coefficients. Each other file is one kind of term, and begins with its
//! formula in the row t. `trend` is the simplest, and `bend` the simplest with proposals.

mod allowed;
mod bend;
mod cycle;
mod decay;
mod excursion;
mod factor;
mod kind;
mod mean;
mod proposal;
mod ramp;
mod seasonal_shift;
mod step;
#[cfg(test)]
mod tests;
mod trend;

pub(crate) use allowed::AllowedTerms;
pub use allowed::TermUse;
pub(crate) use bend::moved_bends;
pub(crate) use cycle::Cycle;
pub(crate) use decay::{other_tails, retimed_decays};
pub(crate) use factor::FactorPath;
pub use kind::{Kind, Shape};
pub(crate) use kind::{Term, TermRef, design};
pub(crate) use mean::Mean;
pub(crate) use proposal::{BreakView, ModelView, Proposal, ProposalName};
pub(crate) use ramp::steps_for_ramps;
pub(crate) use trend::Trend;

/// The dated term of `shape`, on a grid of `length` rows. Any other kind gives a step at
/// `shape.start`. The columns are exact, but a shape doesn't hold its term's penalty, so the term
/// has a default one.
pub(crate) fn dated_term(shape: Shape, length: usize) -> TermRef {
    let Shape { kind, start, end, scale } = shape;
    match kind {
        Kind::Bend => bend::with_run(start, scale),
        Kind::LogDecay | Kind::ExpDecay => decay::of_shape(shape),
        Kind::Ramp => ramp::between(start, end),
        Kind::Excursion => excursion::excursion(start, end, scale as usize),
        Kind::SeasonalShift => seasonal_shift::along(start, Cycle::new(scale, length)),
        Kind::Step
        | Kind::Trend
        | Kind::Cycle
        | Kind::Stretch
        | Kind::Occurrence
        | Kind::Factor => step::step(start),
    }
}

/// Every proposal for the model in `view`: to add an undated term that it lacks, and those of each
/// dated kind.
pub(crate) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let undated = view.allowed_terms.undated().filter(|(term, _)| !view.has(term.shape()));
    let additions = undated.map(|(term, _)| vec![term]).collect();
    let mut proposals = vec![Proposal { window: None, held: Vec::new(), options: additions }];
    let proposers = [
        bend::proposals,
        decay::proposals,
        ramp::proposals,
        excursion::proposals,
        seasonal_shift::proposals,
    ];
    proposals.extend(proposers.iter().flat_map(|propose| propose(view)));
    proposals.retain(|proposal| !proposal.options.is_empty());
    proposals
}

/// The proposal to add one more bend, or `None` if the model may have no more.
pub(crate) fn new_bend(view: &ModelView) -> Option<Proposal> {
    bend::addition(view)
}
