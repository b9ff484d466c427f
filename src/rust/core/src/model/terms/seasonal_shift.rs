use std::ops::Range;
use std::sync::Arc;

use super::cycle::Cycle;
use super::kind::{AllowedTerms, Kind, ModelView, Proposal, Shape, Term, TermRef};
use super::step::step;

/// The part of a break that varies with the season: a cycle from `start` on.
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

pub(super) fn along(start: usize, cycle: Cycle) -> TermRef {
    Arc::new(SeasonalShift { start, cycle: Arc::new(cycle), penalty: 0.0 })
}

/// One for each of `dates` that has two cycles on both sides.
fn seasonal_shifts(
    allowed_terms: &AllowedTerms,
    dates: &[usize],
    span: &Range<usize>,
) -> Vec<TermRef> {
    let Some(cycle) = &allowed_terms.seasonal_shifts else { return Vec::new() };
    let room = (2.0 * cycle.shape().scale) as usize;
    let open = dates.iter().filter(|&&date| date >= span.start + room && date + room <= span.end);
    let penalty = allowed_terms.seasonal_shift_penalty;
    open.map(|&start| Arc::new(SeasonalShift { start, cycle: cycle.clone(), penalty }) as TermRef)
        .collect()
}

pub(super) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let dates: Vec<usize> =
        view.breaks.iter().map(|date| date.row).filter(|&row| !view.is_anchor(row)).collect();
    // Neighbours would explain the same change, so they compete.
    let proposal = |shifts: &[TermRef]| Proposal {
        window: None,
        held: Vec::new(),
        options: shifts.iter().map(|shift| vec![shift.clone()]).collect(),
    };
    let mut proposals: Vec<Proposal> =
        seasonal_shifts(view.allowed_terms, &dates, &view.span).chunks(4).map(proposal).collect();
    // A break that only holds its neighbour's seasonal shift may hand it over, and go.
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
