//! Exact least-squares segmentation.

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

/// For each signal, one past the last index of each segment: the paper's t_k.
pub type Ends = Vec<Vec<usize>>;

/// Costs this close, in relative terms, differ by rounding alone and are tied.
pub(crate) const TIE: f64 = 1e-14;
