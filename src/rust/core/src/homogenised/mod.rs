//! What is made of series whose breaks are removed. None of it needs the fit.

mod filling;
mod harm;
mod trends;
mod wet_days;

pub use filling::{Days, fill_days};
pub use harm::{Harm, harms};
pub use trends::{network_mean, trend};
pub use wet_days::even_wet_days;
