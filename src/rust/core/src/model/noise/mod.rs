//! Noise that is correlated in time: its model, its fit, and least squares under it.
//!
//! In go one series with its gaps, the dates of its breaks and the columns of its other terms. Out
//! come a [`NoiseModel`], and a `Scan`: the generalised least-squares fit under that noise,
//! its marginal likelihood, and what one more break would gain at every row. The noise is a sum of
//! independent parts in state-space form, so a scan takes one pass of the Kalman filter and one of
//! de Jong's smoother, in linear time with any gaps.
//!
//! Read the files in this order:
//!
//! - `model` and `signal`: the parts of the noise, and a series with its noise.
//! - `scan` and `by_row`: the result of a scan, which is all that most callers need.
//! - `passes`: the entry points. They run `filter`, `smoother` and `regression` in turn, or `white`
//!   where no filter is needed.
//! - `prior`, `fit`, `refine` and `likelihood`: the choice of a noise model, given the breaks.
//! - `variance` and `outliers`: departures from the model, which are found without the filter.
//! - `kriging` and `slow`: conditional means of the noise, to fill gaps and to draw plots.
//!
//! # Adding a family of noise
//!
//! The recursions assume a diagonal transition matrix, and a value that is the sum of the states.
//! So they need no change for a part that is a sum of AR(1) processes, as flicker is. The one
//! exception is the smooth family, whose slope feeds the level: any layout of exactly three states
//! is run as that (`D == SLOPED`). A part with another transition, such as AR(2), needs a case of
//! its own at each such test in `filter.rs`, `smoother.rs` and `likelihood.rs`, and those tests
//! must then tell layouts apart by more than their size. A layout has at most eight states, and
//! `Layout::Full` has seven, so a part of two states can't be combined with flicker.
//!
//! 1. `model.rs`: give `NoiseModel` a field for the part's variance, and list it in `UNIT_WHITE`,
//!    `variances` and `with_variances`. Add a `Family`, whose place in the enum matters, and return
//!    it from `family`. Add the part's states to `processes` and `layout`, and check `variogram`
//!    and `long_run_ratio`.
//! 2. If the number of states is new, add a `Layout`, its count of states in `signal.rs`, and its
//!    cases in `run!` (`passes.rs`) and in `profile` and both `with_simd` (`likelihood.rs`).
//!    `Layout::Full` must hold every stationary process, as `variogram` and `slow.rs` read them
//!    from it.
//! 3. `fit.rs`: add starting values to `guesses` and `with_other_parts`. A parameter that is no
//!    variance also needs an `Axis` in `refine.rs`, and a place in `shape_parameters` and
//!    `has_shape_of`.
//! 4. Lengthen `ByFamily` in `model/prior/noise.rs`, and give the family its prior odds for each
//!    field in `model/prior/field.rs`.
//! 5. Review the rules that name a family or a part, which the compiler does not find. Search the
//!    crate for `Family::`, and for `.smooth` if the part has a slope. The chief ones are in
//!    `prior.rs` here, `surcharge_share` in `search/score.rs`, the restarts in `search/`, and the
//!    share of slow series in `model/learned/network_counts.rs`.
//! 6. Outside this crate, pass the field to R and back in the bridge's `series.rs`. A search of
//!    `R/` for `random_walk` finds the code that prints, simulates, draws and documents the parts.
//!    `R/unfitted-series.R` rescales each field but `persistence` as a variance, for a copy.
//! 7. Add a model to `MODELS` in `tests.rs`, which checks the recursions against dense matrices.
//!
//! The factors' law in time is a separate model, in `model/factor/spectrum.rs`.

mod by_row;
mod filter;
mod fit;
mod kriging;
mod likelihood;
mod model;
mod outliers;
mod passes;
mod prior;
mod refine;
mod regression;
mod scan;
mod signal;
mod slow;
mod smoother;
#[cfg(test)]
mod tests;
mod variance;
mod white;

pub(crate) use fit::NoiseEffort;
pub use kriging::bridge_gaps;
pub(crate) use kriging::krige;
pub(crate) use model::Family;
pub use model::NoiseModel;
pub(crate) use outliers::OutlierScreen;
pub(crate) use prior::NoisePrior;
pub(crate) use scan::{Evidence, Scan, StepEstimate};
pub(crate) use signal::{LogSum, Signal};
pub use slow::slow_noise;
pub(crate) use variance::{Covariates, local_variance};
