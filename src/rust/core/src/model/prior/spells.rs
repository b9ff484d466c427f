//! The prior odds of faulty spells that are the same in every field. Those that differ are in
//! `SpellPrior`. A size is in standard deviations of a series' change from one value to the next,
//! given its neighbours.

/// The fewest values from which a series' usual behaviour is estimated. A series that would be left
/// with fewer sound values has no spell.
pub const FEWEST_SOUND_VALUES: usize = 20;
/// The penalty of each value in a spell that ignores the neighbours. It exceeds what sound noise
/// loses by lying between two of the scales that are tried, so that loss alone makes no spell.
pub const SPELL_VALUE_PENALTY: f64 = 0.4;
/// The penalty of each year of a spell at another level. A long offset is thus two breaks instead.
pub const OFFSET_YEAR_PENALTY: f64 = 20.0;
/// The variance that each step of a spell adds to the level that the series comes back to, as a
/// share of the variance of one change.
pub const SPELL_WANDER: f64 = 0.25;
/// The normalising constant, as a penalty, of the wide law of a change's size. That law is flat in
/// the log of the size, and spreads over about four powers of ten.
pub const WIDE_LAW_PENALTY: f64 = 4.0;
/// A change in the scale of sound noise has this penalty once, and again for each doubling or
/// halving.
pub const SCALE_CHANGE_PENALTY: f64 = 4.0;
/// The penalty of each sound value, for each doubling of the noise's scale beyond
/// `SpellPrior::loudest_noise`.
pub const LOUD_NOISE_PENALTY: f64 = 1.5;
/// The cap on the extra penalty of a tall break, so that a lasting change of unit is still a break.
pub const MOST_TALL_BREAK_PENALTY: f64 = 40.0;
/// A change larger than this may be followed by one like it, as in a decay or a flood.
pub const LEAST_MOMENTUM: f64 = 2.0;
/// The penalty of a change that carries on at about the pace of the large change before it.
pub const MOMENTUM_PENALTY: f64 = 2.0;
/// The prior chance that a series at its least or greatest value repeats that value. It spares
/// droughts, snowless summers and polar nights.
pub const BOUND_RESTS: f64 = 0.8;
