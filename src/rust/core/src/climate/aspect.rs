//! What a break may change.

use crate::estimate::Panel;
use crate::prior;
use crate::terms::Kind;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Aspect {
    Level,
    /// The log of the factor on the departures from the normal.
    Stretch,
    /// The log of the factor on amounts of rain.
    Catch,
    /// The share of wet days.
    Occurrence,
}

impl Aspect {
    /// 0 if it is the mean of a series, and 1 if it is the shape of its distribution.
    pub fn slot(self) -> usize {
        usize::from(self.kind() != Kind::Step)
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Level | Self::Catch => Kind::Step,
            Self::Stretch => Kind::Stretch,
            Self::Occurrence => Kind::Occurrence,
        }
    }

    /// That of a level follows the noise.
    pub fn usual_size(self) -> Option<f64> {
        match self {
            Self::Level => None,
            Self::Stretch => Some(prior::USUAL_STRETCH),
            Self::Catch => Some(prior::USUAL_CATCH),
            Self::Occurrence => Some(prior::USUAL_OCCURRENCE),
        }
    }

    pub fn is_allowed(self, panel: &Panel) -> bool {
        let changes = panel.settings.changes;
        match self {
            Self::Level | Self::Catch => true,
            Self::Stretch => has_days(panel) && changes.value.unwrap_or(true),
            Self::Occurrence => changes.occurrence.unwrap_or(true),
        }
    }
}

/// Whether the values are single days or hours, and not means that hide their distribution.
pub(super) fn has_days(panel: &Panel) -> bool {
    panel.settings.steps_per_year.is_some_and(|year| year / panel.spacing() >= 100.0)
}
