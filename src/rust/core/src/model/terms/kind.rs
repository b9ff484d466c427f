//! What a term is: its [`Kind`], the [`Shape`] that defines it, and the [`Term`] trait, through
//! which the search sees only columns and a penalty.

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use crate::numeric::design::Design;

/// A cycle that repeats more often than this in a record can't pass for a break.
const QUICK_REPEATS: f64 = 3.0;

/// The kinds of term that a series' mean may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A straight line over the whole grid.
    Trend,
    /// One harmonic: a cosine and a sine of one period.
    Cycle,
    /// A lasting shift of the level: a break.
    Step,
    /// A change of slope.
    Bend,
    /// A logarithmic relaxation after a break.
    LogDecay,
    /// An exponential relaxation after a break.
    ExpDecay,
    /// A gradual, lasting shift.
    Ramp,
    /// A temporary departure from the level.
    Excursion,
    /// The part of a break that varies with the season.
    SeasonalShift,
    /// The part of a break that is proportional to the anomaly. Only `climate` fits it.
    Stretch,
    /// The part of a break that changes how often it rains. Only `climate` fits it.
    Occurrence,
    /// A slow factor, whose coefficient is added to the series' loading on it.
    Factor,
}

/// All that defines a term's columns. Two terms with equal shapes are the same term.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shape {
    pub kind: Kind,
    /// The first row that a dated term moves, and 0 for an undated one.
    pub start: usize,
    /// The first row at which a ramp or an excursion has settled. For other kinds it is `start`.
    pub end: usize,
    /// In rows: a cycle's period, a decay's time constant, an excursion's rise, or the run over
    /// which a trend or a bend adds one. For a factor it is the factor's index.
    pub scale: f64,
}

impl Shape {
    /// The shape of a term that has no end.
    pub(super) fn at(kind: Kind, start: usize, scale: f64) -> Self {
        Self { kind, start, end: start, scale }
    }

    /// Whether this is a cycle that repeats too often in `rows` rows to pass for a break.
    pub(crate) fn is_quick(&self, rows: usize) -> bool {
        self.kind == Kind::Cycle && QUICK_REPEATS * self.scale < rows as f64
    }

    pub(crate) fn is_decay(&self) -> bool {
        matches!(self.kind, Kind::LogDecay | Kind::ExpDecay)
    }

    /// Whether the term begins on a date, as all do but a trend, a cycle and a factor.
    pub fn is_dated(&self) -> bool {
        !matches!(self.kind, Kind::Trend | Kind::Cycle | Kind::Factor)
    }
}

/// A part of a series' mean that is linear in its coefficients. Its columns are of order one, so
/// that a coefficient is a displacement of the series and one prior of sizes suits many kinds.
pub(crate) trait Term: Debug + Send + Sync {
    fn shape(&self) -> Shape;

    /// The number of columns, and so of coefficients.
    fn width(&self) -> usize {
        1
    }

    /// Fills `cells` with the values of the term's column number `column`, from row `first` on.
    fn write(&self, column: usize, first: usize, cells: &mut [f64]);

    /// −2 log of the prior odds of this term, as the first of its kind in a series of `rows` rows.
    /// The prior of its size is not included.
    fn penalty(&self, rows: usize) -> f64;

    /// The same term at another date, if it is attached to a break and moves with it, as a decay
    /// does. `None` for any other term.
    fn following(&self, _date: usize) -> Option<TermRef> {
        None
    }
}

/// A term that many models can hold without copying its columns.
pub(crate) type TermRef = Arc<dyn Term>;

/// Sets each of `cells`, which begin at row `first`, to the `value` of its row.
pub(super) fn fill(first: usize, cells: &mut [f64], value: impl Fn(f64) -> f64) {
    // Processors convert several 32-bit integers at once, but 64-bit ones singly.
    let row = |index: usize| first as f64 + f64::from(index as i32);
    cells.iter_mut().enumerate().for_each(|(index, cell)| *cell = value(row(index)));
}

/// The design matrix of `terms` on `rows`, with their columns in order.
pub(crate) fn design(terms: &[TermRef], rows: Range<usize>) -> Design {
    let columns: Vec<_> =
        terms.iter().flat_map(|term| (0..term.width()).map(move |column| (term, column))).collect();
    Design::new(rows.len(), columns.len(), |index, first, cells| {
        columns[index].0.write(columns[index].1, rows.start + first, cells);
    })
}
