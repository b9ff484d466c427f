//! The interface between the terms and the search, which sees only columns.

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use crate::model::prior;
use crate::numeric::design::Design;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Trend,
    Cycle,
    Step,
    Bend,
    LogDecay,
    ExpDecay,
    Ramp,
    Excursion,
    SeasonalShift,
    /// The part of a break that depends on the value. `climate` finds it, not the search.
    Stretch,
    /// Likewise, the part that changes how often it rains.
    Occurrence,
    Factor,
}

/// All that defines a term.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shape {
    pub kind: Kind,
    /// The first row that a dated term moves.
    pub start: usize,
    /// The first row at which a term that ends has settled. Otherwise `start`.
    pub end: usize,
    /// In steps: a period, a time constant, or the run over which a slope adds one.
    pub scale: f64,
}

impl Shape {
    pub(super) fn at(kind: Kind, start: usize, scale: f64) -> Self {
        Self { kind, start, end: start, scale }
    }

    /// Whether it is a cycle that repeats too often in `rows` to pass for a break.
    pub(crate) fn is_quick(&self, rows: usize) -> bool {
        self.kind == Kind::Cycle && 3.0 * self.scale < rows as f64
    }

    pub(crate) fn is_decay(&self) -> bool {
        matches!(self.kind, Kind::LogDecay | Kind::ExpDecay)
    }

    pub fn is_dated(&self) -> bool {
        !matches!(self.kind, Kind::Trend | Kind::Cycle | Kind::Factor)
    }
}

/// Columns are scaled so that a coefficient is a displacement of the series.
pub(crate) trait Term: Debug + Send + Sync {
    fn shape(&self) -> Shape;

    fn width(&self) -> usize {
        1
    }

    /// Fills `cells` with a column's values from row `first` on.
    fn write(&self, column: usize, first: usize, cells: &mut [f64]);

    /// −2 log of the odds of this term, as the first of its kind in a series of
    /// `rows` rows. Its size is paid for apart.
    fn penalty(&self, rows: usize) -> f64;

    /// For a term that belongs to a break: the same term at another date.
    fn following(&self, _date: usize) -> Option<TermRef> {
        None
    }
}

pub(crate) type TermRef = Arc<dyn Term>;

pub(super) fn fill(first: usize, cells: &mut [f64], value: impl Fn(usize) -> f64) {
    cells.iter_mut().enumerate().for_each(|(index, cell)| *cell = value(first + index));
}

pub(crate) fn design(terms: &[TermRef], rows: Range<usize>) -> Design {
    let columns: Vec<_> =
        terms.iter().flat_map(|term| (0..term.width()).map(move |column| (term, column))).collect();
    Design::new(rows.len(), columns.len(), |index, first, cells| {
        columns[index].0.write(columns[index].1, rows.start + first, cells);
    })
}

/// Whether every series has a term.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TermUse {
    Never,
    IfEvident,
    Always,
}

/// The terms that a fit may use.
#[derive(Debug, Clone, Default)]
pub(crate) struct AllowedTerms {
    /// The trend, if it is allowed, and then the cycles.
    pub undated: Vec<(TermRef, TermUse)>,
    pub bends: bool,
    /// The steps in a day, or whatever sets the pace of a decay.
    pub decay_pace: Option<f64>,
    /// The lengths that a ramp may have.
    pub ramps: Range<usize>,
    /// Whether they are episodes of slow slip, and not drifts.
    pub ramps_recur: bool,
    pub ramp_penalty: f64,
    pub longest_excursion: usize,
    /// Whether a lone, tall excursion may be one, and not a segment.
    pub excursions_are_usual: bool,
    /// The cycle along which a shift may vary.
    pub seasonal_shifts: Option<TermRef>,
    pub seasonal_shift_penalty: f64,
}

impl AllowedTerms {
    pub fn undated(&self) -> impl Iterator<Item = (TermRef, TermUse)> + '_ {
        self.undated.iter().cloned()
    }

    pub fn requires(&self, shape: Shape) -> bool {
        self.undated.iter().any(|(term, usage)| *usage == TermUse::Always && term.shape() == shape)
    }

    /// The undated term of `kind` that comes first.
    pub fn first(&self, kind: Kind) -> Option<TermRef> {
        self.undated().map(|entry| entry.0).find(|term| term.shape().kind == kind)
    }
}

/// A break, as the terms see it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BreakView {
    pub row: usize,
    /// The largest shift of a member, in its noise's standard deviations.
    pub height: f64,
    /// Logged or forced, and so a step and nothing else.
    pub is_known: bool,
    pub is_forced: bool,
    /// Other groups break there too.
    pub is_shared: bool,
}

impl BreakView {
    pub fn is_great(&self) -> bool {
        self.height.abs() >= prior::GREAT_HEIGHT
    }
}

/// A model, as the terms see it.
pub(crate) struct ModelView<'a> {
    pub span: Range<usize>,
    pub breaks: Vec<BreakView>,
    /// The dates on which a break is likelier, with their odds.
    pub likely_dates: &'a [(usize, f64)],
    /// Rows around which the series move unusually far.
    pub swings: Vec<usize>,
    /// Whether the network often has outliers.
    pub is_faulty: bool,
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

    /// Whether a term such as a decay hangs on the break at `row`.
    pub fn is_anchor(&self, row: usize) -> bool {
        self.terms.iter().any(|term| term.shape().start == row && term.following(row).is_some())
    }

    /// `rows` and `margin` on each side, unless that is most of the span.
    pub fn window(&self, rows: Range<usize>, margin: usize) -> Option<Range<usize>> {
        let window = rows.start.saturating_sub(margin).max(self.span.start)
            ..(rows.end + margin).min(self.span.end);
        (2 * window.len() < self.span.len()).then_some(window)
    }
}

/// The terms in `held` against each of `options`.
pub(crate) struct Proposal {
    /// The rows that decide it, with the other terms fixed. `None` refits them all.
    pub window: Option<Range<usize>>,
    pub held: Vec<TermRef>,
    pub options: Vec<Vec<TermRef>>,
}

/// The first term that a proposal holds, and its first option.
pub(crate) type ProposalName = [Option<Shape>; 2];

impl Proposal {
    /// Whether it decides on the trend, a cycle or a bend.
    pub fn is_about_whole_record(&self) -> bool {
        let is_whole = |term: &TermRef| !term.shape().is_dated() || term.shape().kind == Kind::Bend;
        self.options.iter().flatten().all(is_whole)
    }

    pub fn name(&self) -> ProposalName {
        let first = self.options.first().and_then(|option| option.last());
        [self.held.first(), first].map(|term| term.map(|term| term.shape()))
    }
}
