//! Homogenisation of climate stations, which share one weather and serve as each other's
//! references.
//!
//! In go the stations' records, and out come each series' breaks, with their parts, and its drifts.
//! Small shifts can't be placed for certain, so the corrections are posterior means from Markov
//! chains, not one best model. Almost nothing is a hard choice until the listing, so a small change
//! in the data makes a small change in the corrections.
//!
//! # Order of reading
//!
//! Start at `homogenisation`, which runs these stages. Their priors are in `priors`.
//!
//! 1. Set up: `network` picks the stations, `quantity` says what a break may change, and `months`
//!    cuts up the time.
//! 2. Reduce to months: `monthly_values` computes a monthly statistic of each quantity, and
//!    `statistic` fits its noise.
//! 3. Sample: `posterior` alternates between stage 2 and the chains in `sampling`. `blocks` divides
//!    the stations among the chains, `layers` passes data to them and back, and `bias` holds their
//!    result.
//! 4. List: `listing` approximates the posterior mean by a few terms, using `dates`, `drifts` and
//!    `projection`. The result is a `correction`.
//! 5. Refine: `exact_days` dates each break to the day, and `trend_errors` says how far the
//!    corrected trends may be wrong.
//!
//! `recognition` and `difference` stand apart: they ask whether data of no stated field are climate
//! data.
//!
//! # Words
//!
//! - A *station* is a group, with one series for each *variable* that it measures.
//! - A series' *normal* is its mean annual cycle, and an *anomaly* is a value less the normal.
//! - A series' *bias* is what its breaks and drifts add to the true climate. A *drift* is a gradual
//!   change of bias: a trend, a bend or a ramp.
//! - The bias has two *components*: `MEAN` moves the values, and `SHAPE` changes their spread (a
//!   *stretch*) or the share of wet days (the *occurrence*).
//! - A step in the mean has three *coefficients*: the level, and the annual cosine and sine.
//! - The *parts* of a break are its change of level, its seasonal change and its change of shape.
//! - A *month* is the chains' unit of time, which need not be a calendar month: see `Months`.

mod bias;
mod blocks;
mod correction;
mod dates;
mod difference;
mod drifts;
mod exact_days;
mod homogenisation;
mod layers;
mod listing;
mod monthly_values;
mod months;
mod network;
mod posterior;
mod priors;
mod projection;
mod quantity;
mod recognition;
mod sampling;
mod statistic;
#[cfg(test)]
mod tests;
mod trend_errors;

pub(crate) use difference::{may_be_difference, note_steps};
pub(crate) use homogenisation::{Homogenisation, resize};
pub(crate) use network::{has_daily_stations, needs_search, note_short_records, stations};
pub(crate) use recognition::is_climate_network;
