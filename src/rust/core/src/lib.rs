//! Finds the breaks in each of several correlated series.
//!
//! Each series is modelled as a mean with steps, plus factors that it shares with the others, plus
//! noise of its own. Removing the shared part shows breaks that no series shows alone. The model is
//! that of Collilieux, Lebarbier and Robin, whose own estimator is in [`paper`]. The default
//! estimator, [`fit`], adds gaps, outliers, trends, cycles and noise that is correlated in time.
//!
//! # Example
//!
//! Four series share a noise that is ten times their own. The third steps up by 1 at row 60.
//!
//! ```
//! use faer::Mat;
//! use faseg_core::{Monitor, Observations, Settings, fit};
//!
//! let mut random = fastrand::Rng::with_seed(1);
//! let mut noise = || (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
//! let shared: Vec<f64> = (0..100).map(|_| noise()).collect();
//! let values = Mat::from_fn(100, 4, |row, series| {
//!     shared[row] + 0.1 * noise() + f64::from(series == 2 && row >= 60)
//! });
//! let positions: Vec<usize> = (0..100).collect();
//!
//! let data = Observations::new(values.as_ref(), &positions);
//! let found = fit(data, &Settings::plain(4), &Monitor::default())?;
//!
//! let counts: Vec<usize> = found.series.iter().map(|series| series.breaks.len()).collect();
//! assert_eq!(counts, [0, 0, 1, 0]);
//! let (series, step) = (&found.series[2], found.series[2].breaks[0]);
//! assert_eq!(step.row, 60);
//! assert!((step.level - series.first_level - 1.0).abs() < 0.1);
//! assert!(step.probability > 0.9);
//! # Ok::<(), faseg_core::Error>(())
//! ```
//!
//! Parallel work runs on the caller's rayon pool, and no result depends on its size.
//!
//! # Finding your way
//!
//! Start at `stages.rs`, which names the stages of a fit in order. Each module imports only those
//! that are declared before it below, and the test in `source_tests.rs` keeps that so.
//!
//! Some words are used throughout:
//!
//! - A *row* is a step of the time grid, and a break's *date* is the first row of its new level.
//! - A *group* is a set of series that break on the same dates, such as the three components of a
//!   GNSS station. Each of them is a *member*. Most groups have one.
//! - A *model* is one explanation of a group: its dates, its other terms and each member's noise.
//! - A *penalty* is −2 log of prior odds. A model's *score* is twice the log of its prior times its
//!   marginal likelihood, so higher is better.

// The blank lines keep rustfmt from sorting the modules by name.

mod error;

mod monitor;

mod numeric;

pub mod segment;

pub mod model;

pub mod paper;

mod result;

mod search;

mod input;

pub mod spells;

mod network;

mod probability;

pub mod gnss;

mod genome;

mod climate;

mod report;

mod revision;

pub mod curves;

pub mod homogenised;

pub mod scale;

mod stages;

#[cfg(test)]
mod source_tests;
#[cfg(test)]
mod testing;

pub use error::{Error, Result};
pub use input::{AllowedChanges, Event, Observations, Settings};
pub use model::prior::Field;
pub use model::terms::{Kind, Shape, TermUse};
pub use monitor::Monitor;
pub use result::{
    Break, Change, Concern, CorrectionErrors, Estimate, Finding, Fit, Rate, SeriesFit,
};
pub use revision::{Edit, Revised, RevisedSeries, SavedFit};
pub use stages::{fit, revise};
