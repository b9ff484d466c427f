//! The prior odds of a variance that changes along a series.

/// The fewest blocks of differences in a spell, and their usual number in weather.
pub const SHORTEST_SPELL: usize = 3;
pub const WEATHER_SPELL: usize = 10;
/// No variance is further than this factor from the usual one.
pub const WIDEST_VARIANCE_RATIO: f64 = 1e4;
/// The share of the usual variance that a stated error does not account for.
pub const UNSTATED_SHARE: f64 = 0.4;
/// A stated variance counts for no more than this many usual ones.
pub const LARGEST_STATED_RATIO: f64 = 400.0;

/// The edge of a spell among `blocks` places, where spells are rare.
pub fn rare_spell_penalty(blocks: usize) -> f64 {
    2.0 * (blocks as f64).ln() + 8.0
}

/// The same beside `others`, where they come with the weather. The first edge pays for
/// that being so. Edges are vague, which makes each cheaper than its place.
pub fn weather_spell_penalty(blocks: usize, others: usize) -> f64 {
    2.0 * (blocks as f64 / (others as f64 + 0.1)).ln() - 3.0 + if others == 0 { 14.0 } else { 0.0 }
}

/// That the log variance follows `width` covariates.
pub fn driver_penalty(blocks: usize, width: usize) -> f64 {
    8.0 + width as f64 * (blocks as f64).ln()
}
