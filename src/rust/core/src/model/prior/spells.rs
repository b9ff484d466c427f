//! The prior odds of faulty spells.

/// A series with fewer sound values than this has no spell.
pub const FEWEST_SOUND_VALUES: usize = 20;
/// What each value pays in a spell that ignores the neighbours. It is more than sound noise loses
/// by lying between two of the scales that are tried.
pub const SPELL_VALUE_PENALTY: f64 = 0.4;
/// What a spell at another level pays for each year. One that lasts is two breaks.
pub const OFFSET_YEAR_PENALTY: f64 = 20.0;
/// The variance that each step of a spell adds to the level that the series comes back to.
pub const SPELL_WANDER: f64 = 0.25;
/// The very wide law spreads over about four powers of ten.
pub const WIDE_LAW_PENALTY: f64 = 4.0;
/// A change in the scale of sound noise pays this once, and again for each doubling.
pub const SCALE_CHANGE_PENALTY: f64 = 4.0;
/// What each value pays for each doubling of the noise beyond the field's loudest.
pub const LOUD_NOISE_PENALTY: f64 = 1.5;
/// The most that a tall break pays on top, so that a lasting change of unit is still a break.
pub const MOST_TALL_BREAK_PENALTY: f64 = 40.0;
/// A change of this size may go on at about its pace, for this penalty, as a decay or a flood does.
pub const LEAST_MOMENTUM: f64 = 2.0;
pub const MOMENTUM_PENALTY: f64 = 2.0;
/// The chance that a series stays at its least or greatest value, before it is seen to.
pub const BOUND_RESTS: f64 = 0.8;
