//! What a mean is made of. A kind of term has a file, which gives its columns,
//! its penalty, and the proposals in which it may enter a model or change.

mod bend;
mod cycle;
mod decay;
mod excursion;
mod factor;
mod kind;
mod mean;
mod ramp;
mod seasonal_shift;
mod step;
#[cfg(test)]
mod tests;
mod trend;

pub(crate) use bend::moved_bends;
pub(crate) use cycle::Cycle;
pub(crate) use decay::{other_tails, retimed_decays};
pub(crate) use factor::FactorPath;
pub(crate) use kind::{
    AllowedTerms, BreakView, ModelView, Proposal, ProposalName, Term, TermRef, design,
};
pub use kind::{Kind, Shape, TermUse};
pub(crate) use mean::Mean;
pub(crate) use ramp::sharpened;
pub(crate) use trend::Trend;

/// The dated term of `shape`, on a grid of `length` rows.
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

/// Every proposal that the kinds hold in `view`.
pub(crate) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let undated = view.allowed_terms.undated().filter(|(term, _)| !view.has(term.shape()));
    let additions = undated.map(|(term, _)| vec![term]).collect();
    let mut proposals = vec![Proposal { window: None, held: Vec::new(), options: additions }];
    let kinds = [
        bend::proposals,
        decay::proposals,
        ramp::proposals,
        excursion::proposals,
        seasonal_shift::proposals,
    ];
    proposals.extend(kinds.iter().flat_map(|kind| kind(view)));
    proposals.retain(|proposal| !proposal.options.is_empty());
    proposals
}

/// The proposal for one more bend.
pub(crate) fn new_bend(view: &ModelView) -> Option<Proposal> {
    bend::addition(view)
}
