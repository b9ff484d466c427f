//! The prior odds of a variance that changes along a series. A *block* is a few successive
//! differences of the series, and a *spell* is a run of blocks with one variance.

/// The usual number of blocks in a spell, where the variance follows the weather.
pub const WEATHER_SPELL: usize = 10;
/// The share of a usual value's variance that does not scale with the standard error that the user
/// states for it.
pub const UNSTATED_SHARE: f64 = 0.4;
/// A stated variance, or that of a genome's probe, counts for at most this many times the median.
pub const LARGEST_STATED_RATIO: f64 = 400.0;

/// The penalty of one edge of a spell in a series of `blocks` blocks, where spells are rare.
pub fn rare_spell_penalty(blocks: usize) -> f64 {
    /// The penalty of there being an edge, beside that of its place.
    const EDGE_PENALTY: f64 = 8.0;

    2.0 * (blocks as f64).ln() + EDGE_PENALTY
}

/// The penalty of one more edge of a spell when there are `others`, where spells come with the
/// weather. The rate of edges is learned from `others`.
pub fn weather_spell_penalty(blocks: usize, others: usize) -> f64 {
    /// The number of edges that is expected before any is seen.
    const EDGES_EXPECTED: f64 = 0.1;
    /// An edge's place is vague, so several places count towards its odds. This is taken off.
    const VAGUE_PLACE_CREDIT: f64 = 3.0;
    /// The penalty of the variance's following the weather at all, which the first edge bears.
    const FIRST_EDGE_PENALTY: f64 = 14.0;

    2.0 * (blocks as f64 / (others as f64 + EDGES_EXPECTED)).ln() - VAGUE_PLACE_CREDIT
        + if others == 0 { FIRST_EDGE_PENALTY } else { 0.0 }
}

/// The penalty of the log variance's following a set of `width` covariates. Each coefficient adds
/// the BIC's log of the number of `blocks`.
pub fn driver_penalty(blocks: usize, width: usize) -> f64 {
    /// The penalty of the set's having any effect, beside that of its coefficients.
    const EFFECT_PENALTY: f64 = 8.0;

    EFFECT_PENALTY + width as f64 * (blocks as f64).ln()
}
