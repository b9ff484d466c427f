//! Exact least-squares segmentation by dynamic programming.
//!
//! Values without gaps go in, and out come the breaks that minimise the sum of squares about the
//! segments' means, which is called the *cost*. A *signal* is one series, or several that must
//! break together, and a *point* is one row of it. A segment is the half-open range `start..end`.
//!
//! There are two families of searches:
//!
//! - With a penalty for each break, for the default estimator. Read `envelope`, then `penalized`
//!   (weights and a shortest segment) and `plain` (neither, and faster).
//! - With K segments in all, for the paper's estimator. Read `signal`, then `two_stage`, whose
//!   stages are `first_stage` and `allocate`. `vectorised` and `pruned` are two ways to compute the
//!   first stage. `screened`, with `near_optimal`, repeats the search cheaply within EM.

pub(crate) mod allocate;
mod envelope;
mod first_stage;
mod near_optimal;
mod penalized;
mod plain;
mod pruned;
mod screened;
mod signal;
#[cfg(test)]
mod tests;
mod two_stage;
mod vectorised;

pub use penalized::WeightedSeries;
pub use plain::plain_breaks;
pub use screened::Resegmenter;
pub use signal::SegmentCosts;
pub use two_stage::TwoStage;

/// For each signal, one past the last index of each segment: the paper's t_k. The last end is the
/// signal's length.
pub type Ends = Vec<Vec<usize>>;

/// Two costs whose relative difference is below this differ by rounding alone, and count as tied.
pub(crate) const TIE: f64 = 1e-14;
