//! Thresholds that several folders share. One with a single user stands beside that code.

/// A penalty so large that no likelihood outweighs it, which rules a term out. It is finite, so
/// scores that include it can still be subtracted and compared.
pub const RULED_OUT: f64 = 1e9;

/// The share of a break's posterior over its possible dates that the reported interval holds.
pub const DATE_COVERAGE: f64 = 0.95;

/// A model is kept as a rival while its score is within this much of the best model's. A score is
/// twice a log posterior, so a rival at the margin has odds of e⁻⁷, about 1 to 1,000.
pub const RIVAL_MARGIN: f64 = 14.0;

/// If more than this share of a series' values repeat the one before, Gaussian noise does not
/// describe the series. It gets the finding `Ties`, and is not searched for quick cycles or for
/// hops between two modes.
pub const MOST_TIES: f64 = 0.6;

/// The fewest breaks, outliers or hops that can count as "many". A test on their share of the
/// observations also requires this count, as a handful is a large share of a short series.
pub const PLENTY: f64 = 12.0;
