//! The quantities that a break may change, and the component of the bias that each belongs to.

use super::priors::{OCCURRENCE_DEVIATION, RAIN_AMOUNT_DEVIATION, STRETCH_DEVIATION};
use crate::input::Panel;
use crate::model::terms::Kind;

/// The index, in a pair of components, of the bias in a series' mean.
pub(super) const MEAN: usize = 0;
/// The index, in a pair of components, of the bias in a series' spread or share of wet days.
pub(super) const SHAPE: usize = 1;

/// A property of a series' distribution that may step at a break.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    /// The mean of any variable but daily rain, in the data's unit.
    Level,
    /// The log of the factor on the anomalies.
    Stretch,
    /// The log of the factor on amounts of rain.
    RainAmount,
    /// The share of wet days.
    Occurrence,
}

impl Quantity {
    /// The component of the bias that holds this quantity: [`MEAN`] or [`SHAPE`].
    pub fn component(self) -> usize {
        if self.kind() == Kind::Step { MEAN } else { SHAPE }
    }

    /// The kind of term under which a fit lists a change in this quantity.
    pub fn kind(self) -> Kind {
        match self {
            Self::Level | Self::RainAmount => Kind::Step,
            Self::Stretch => Kind::Stretch,
            Self::Occurrence => Kind::Occurrence,
        }
    }

    /// The prior standard deviation of a step, or `None` for a level, whose steps are scaled to the
    /// noise.
    pub fn prior_deviation(self) -> Option<f64> {
        match self {
            Self::Level => None,
            Self::Stretch => Some(STRETCH_DEVIATION),
            Self::RainAmount => Some(RAIN_AMOUNT_DEVIATION),
            Self::Occurrence => Some(OCCURRENCE_DEVIATION),
        }
    }

    /// Whether the settings and the time step let a break change this quantity.
    pub fn is_allowed(self, panel: &Panel) -> bool {
        let changes = panel.settings.changes;
        match self {
            Self::Level | Self::RainAmount => true,
            Self::Stretch => panel.has_daily_values() && changes.value.unwrap_or(true),
            Self::Occurrence => changes.occurrence.unwrap_or(true),
        }
    }
}
