//! What a mean is made of. A kind of term has a file, which gives its columns,
//! its price, and the contests in which it may enter a reading or change.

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
pub(crate) use kind::{Contest, ContestName, Dated, Menu, Scene, Term, TermRef, design};
pub use kind::{Kind, Shape, Use};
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

/// Every contest that the kinds hold in `scene`.
pub(crate) fn contests(scene: &Scene) -> Vec<Contest> {
    let undated = scene.menu.undated().filter(|(term, _)| !scene.has(term.shape()));
    let additions = undated.map(|(term, _)| vec![term]).collect();
    let mut contests = vec![Contest { window: None, held: Vec::new(), options: additions }];
    let kinds = [
        bend::contests,
        decay::contests,
        ramp::contests,
        excursion::contests,
        seasonal_shift::contests,
    ];
    contests.extend(kinds.iter().flat_map(|kind| kind(scene)));
    contests.retain(|contest| !contest.options.is_empty());
    contests
}

/// The contest for one more bend.
pub(crate) fn new_bend(scene: &Scene) -> Option<Contest> {
    bend::addition(scene)
}
