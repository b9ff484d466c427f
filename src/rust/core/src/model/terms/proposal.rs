//! How the terms and the search talk. The search shows its present model as a [`ModelView`], each
//! kind of term answers with [`Proposal`]s to change it, and the search scores those.

use std::ops::Range;

use super::allowed::AllowedTerms;
use super::kind::{Kind, Shape, TermRef};
use crate::model::prior;

/// What the terms need to know of one break.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BreakView {
    pub row: usize,
    /// The members' shift of the largest magnitude, with its sign, in standard deviations of that
    /// member's noise.
    pub height: f64,
    /// Whether the break is logged or forced. No ramp or excursion may then replace its step.
    pub is_known: bool,
    /// Whether the break must stay on its date, whatever the data say.
    pub is_forced: bool,
    /// Whether other stations break on this date too. It is false for a known break.
    pub is_shared: bool,
}

impl BreakView {
    /// Whether the break is as tall as a great earthquake's.
    pub fn is_great(&self) -> bool {
        self.height.abs() >= prior::GREAT_HEIGHT
    }
}

/// What the terms need to know of a group's present model, to propose changes to it.
pub(crate) struct ModelView<'a> {
    /// The rows from the group's first observation to its last.
    pub span: Range<usize>,
    /// In order of their dates.
    pub breaks: Vec<BreakView>,
    /// The dates on which a break is likelier, with their extra odds.
    pub likely_dates: &'a [(usize, f64)],
    /// The rows around which the series move unusually far, where a new ramp is worth trying.
    pub swings: Vec<usize>,
    /// Whether bursts of outliers are frequent in the network.
    pub is_faulty: bool,
    /// The model's terms other than steps.
    pub terms: &'a [TermRef],
    pub allowed_terms: &'a AllowedTerms,
}

impl ModelView<'_> {
    pub fn has(&self, shape: Shape) -> bool {
        self.terms.iter().any(|term| term.shape() == shape)
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &TermRef> {
        self.terms.iter().filter(move |term| term.shape().kind == kind)
    }

    /// Whether a decay or a seasonal shift is attached to the break at `row`.
    pub fn is_anchor(&self, row: usize) -> bool {
        self.terms.iter().any(|term| term.shape().start == row && term.following(row).is_some())
    }

    /// `rows` with `margin` more on each side, within the span. `None` if that is half the span or
    /// more, so that a proposal is judged on the whole record.
    pub fn window(&self, rows: Range<usize>, margin: usize) -> Option<Range<usize>> {
        let window = rows.start.saturating_sub(margin).max(self.span.start)
            ..(rows.end + margin).min(self.span.end);
        (2 * window.len() < self.span.len()).then_some(window)
    }
}

/// A change to a model that the search should score: take out the terms in `held`, and put in the
/// best of `options`. A step among them stands for a break.
pub(crate) struct Proposal {
    /// The rows on which the options are compared, with the other terms' coefficients fixed. `None`
    /// uses the whole span, and refits all the terms.
    pub window: Option<Range<usize>>,
    /// The model's terms that would be replaced. It is empty for a plain addition.
    pub held: Vec<TermRef>,
    /// The alternatives, each a set of terms that enter together.
    pub options: Vec<Vec<TermRef>>,
}

/// A key by which the search remembers a proposal that lost: the shapes of its first held term and
/// of the last term of its first option.
pub(crate) type ProposalName = [Option<Shape>; 2];

impl Proposal {
    /// Whether the options hold nothing but trends, cycles and bends.
    pub fn is_about_whole_record(&self) -> bool {
        let is_whole = |term: &TermRef| !term.shape().is_dated() || term.shape().kind == Kind::Bend;
        self.options.iter().flatten().all(is_whole)
    }

    pub fn name(&self) -> ProposalName {
        let first = self.options.first().and_then(|option| option.last());
        [self.held.first(), first].map(|term| term.map(|term| term.shape()))
    }
}
