//! What a break may change.

use crate::input::Panel;
use crate::model::prior;
use crate::model::terms::Kind;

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
            Self::Stretch => panel.has_daily_values() && changes.value.unwrap_or(true),
            Self::Occurrence => changes.occurrence.unwrap_or(true),
        }
    }
}
