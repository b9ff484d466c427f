//! Which terms a fit may use, and within what bounds. `input/strategy.rs` fills this in from the
//! settings and the field.

use std::ops::Range;

use super::kind::{Kind, Shape, TermRef};

/// When a series gets an undated term, that is a trend or a cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TermUse {
    /// No series has the term.
    Never,
    /// A series has the term if that raises its score.
    IfEvident,
    /// Every series has the term.
    Always,
}

/// The terms that a fit may use.
#[derive(Debug, Clone, Default)]
pub(crate) struct AllowedTerms {
    /// The trend, if it is allowed, and then the cycles.
    pub undated: Vec<(TermRef, TermUse)>,
    /// Whether the slope may change.
    pub bends: bool,
    /// The rows in a day, which is the unit of a decay's time constants, or 1 on an undated grid.
    /// `None` allows no decays.
    pub decay_rows_per_day: Option<f64>,
    /// The lengths in rows that a ramp may have. An empty range allows none.
    pub ramps: Range<usize>,
    /// Whether ramps are episodes of slow slip, which recur and which stations share, and not
    /// drifts.
    pub ramps_recur: bool,
    /// The penalty of a ramp of a given length, before the penalty of its place.
    pub ramp_penalty: f64,
    /// In rows. Zero allows no excursions.
    pub longest_excursion: usize,
    /// Whether even a lone, tall pulse may be an excursion, and not a segment.
    pub excursions_are_usual: bool,
    /// The yearly cycle along which a shift may vary. `None` allows no seasonal shifts.
    pub seasonal_shifts: Option<TermRef>,
    pub seasonal_shift_penalty: f64,
}

impl AllowedTerms {
    pub fn undated(&self) -> impl Iterator<Item = (TermRef, TermUse)> + '_ {
        self.undated.iter().cloned()
    }

    /// Whether every model must have the term of this `shape`.
    pub fn requires(&self, shape: Shape) -> bool {
        self.undated.iter().any(|(term, usage)| *usage == TermUse::Always && term.shape() == shape)
    }

    /// The first allowed undated term of `kind`.
    pub fn first(&self, kind: Kind) -> Option<TermRef> {
        self.undated().map(|entry| entry.0).find(|term| term.shape().kind == kind)
    }
}
