//! The part of a break that varies with the season: cos(2πt / period) and sin(2πt / period) for
//! t ≥ start, and 0 before.

use std::ops::Range;
use std::sync::Arc;

use super::allowed::AllowedTerms;
use super::cycle::Cycle;
use super::kind::{Kind, Shape, Term, TermRef};
use super::proposal::{ModelView, Proposal};
use super::step::step;

/// The fewest whole cycles that the record must have on each side of a seasonal shift.
const LEAST_CYCLES: f64 = 2.0;
/// The number of successive breaks whose seasonal shifts are options of one proposal. Neighbouring
/// breaks would explain the same change of season, so only the best of them is added at a time.
const RIVAL_BREAKS: usize = 4;

/// A change in the yearly `cycle`, attached to the break at `start`.
#[derive(Debug)]
struct SeasonalShift {
    start: usize,
    cycle: TermRef,
    penalty: f64,
}

impl Term for SeasonalShift {
    fn shape(&self) -> Shape {
        Shape::at(Kind::SeasonalShift, self.start, self.cycle.shape().scale)
    }

    fn width(&self) -> usize {
        self.cycle.width()
    }

    fn write(&self, column: usize, first: usize, cells: &mut [f64]) {
        self.cycle.write(column, first, cells);
        let before = self.start.saturating_sub(first).min(cells.len());
        cells[..before].fill(0.0);
    }

    fn penalty(&self, _: usize) -> f64 {
        self.penalty
    }

    fn following(&self, date: usize) -> Option<TermRef> {
        Some(Arc::new(Self { start: date, cycle: self.cycle.clone(), ..*self }))
    }
}

/// The seasonal shift of `cycle` from `start` on, with no penalty.
pub(super) fn along(start: usize, cycle: Cycle) -> TermRef {
    Arc::new(SeasonalShift { start, cycle: Arc::new(cycle), penalty: 0.0 })
}

/// A seasonal shift for each of `dates` that is far enough from both ends of `span`.
fn seasonal_shifts(
    allowed_terms: &AllowedTerms,
    dates: &[usize],
    span: &Range<usize>,
) -> Vec<TermRef> {
    let Some(cycle) = &allowed_terms.seasonal_shifts else { return Vec::new() };
    let room = (LEAST_CYCLES * cycle.shape().scale) as usize;
    let open = dates.iter().filter(|&&date| date >= span.start + room && date + room <= span.end);
    let penalty = allowed_terms.seasonal_shift_penalty;
    open.map(|&start| Arc::new(SeasonalShift { start, cycle: cycle.clone(), penalty }) as TermRef)
        .collect()
}

/// The proposals to add a seasonal shift to a break that has no term attached, and to hand one over
/// to a nearby break.
pub(super) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let dates: Vec<usize> =
        view.breaks.iter().map(|date| date.row).filter(|&row| !view.is_anchor(row)).collect();
    let proposal = |shifts: &[TermRef]| Proposal {
        window: None,
        held: Vec::new(),
        options: shifts.iter().map(|shift| vec![shift.clone()]).collect(),
    };
    let mut proposals: Vec<Proposal> = seasonal_shifts(view.allowed_terms, &dates, &view.span)
        .chunks(RIVAL_BREAKS)
        .map(proposal)
        .collect();
    // A break may be in the model only for the sake of its seasonal shift. Propose to drop it, and
    // to attach that shift to another break within one cycle.
    for held in view.of_kind(Kind::SeasonalShift) {
        let Shape { start, scale, .. } = held.shape();
        let near = dates.iter().filter(|date| (date.abs_diff(start) as f64) < scale);
        if view.breaks.iter().any(|date| date.row == start && !date.is_known) {
            proposals.push(Proposal {
                window: None,
                held: vec![held.clone(), step(start)],
                options: near.filter_map(|&date| Some(vec![held.following(date)?])).collect(),
            });
        }
    }
    proposals
}
