//! What is computed from series whose breaks have been removed, after a fit.
//!
//! Corrected values go in, and none of this needs the fitted model. Out come daily series with
//! their gaps filled (`filling`), rain that falls as often throughout a record (`wet_days`),
//! trends with their errors (`trends`), and a check that no correction has made a series worse
//! (`harm`). Read `filling` before `wet_days`, which uses its prediction from the other stations,
//! and `correction_errors`, which says how far a correction may be wrong, before `trends`.

mod correction_errors;
mod filling;
mod harm;
mod trends;
mod wet_days;

pub use correction_errors::{RemovedBreak, RemovedDrift, SeriesCorrections};
pub use filling::{DailyValues, fill_days};
pub use harm::{Harm, harms};
pub use trends::{LinearTrend, network_trend, series_trends};
pub use wet_days::even_wet_days;
