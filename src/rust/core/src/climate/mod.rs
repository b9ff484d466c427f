//! The corrections of stations that share one weather: found on months, and refined on days.
//!
//! In go the stations' records, and out come each series' breaks, with their parts, and its
//! drifts. A daily record is first reduced to monthly statistics (`view`). Each statistic gets a
//! model of its noise (`statistic`), and is a layer of the Markov chains in `sampling`. The two are
//! fitted in turn (`posterior`). The chains' mean is then drawn with a few terms (`listing`), and
//! the days tell each date within its months (`dating`). Nothing here is a hard choice until the
//! listing, so a small change in the data makes a small change in the corrections.

mod aspect;
mod blocks;
mod correction;
mod course;
mod dates;
mod dating;
mod difference;
mod drifts;
mod homogenisation;
mod layer;
mod listing;
mod months;
mod network;
mod posterior;
mod projection;
mod recognition;
mod sampling;
mod slopes;
mod statistic;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use difference::{may_be_difference, note_steps};
pub(crate) use homogenisation::{Homogenisation, resize};
pub(crate) use network::{has_daily_stations, needs_search, note_short_records, stations};
pub(crate) use recognition::is_climate_network;
