//! Joint segmentation of correlated series.
//!
//! Data is a matrix with a row per time and a column per series. Parallel
//! work runs on the caller's rayon pool, and no result depends on its size.

mod allocate;
mod climate;
mod design;
pub mod em;
mod error;
mod estimate;
pub mod factor;
pub mod homogenised;
mod lanes;
mod learned;
pub mod midas;
mod monitor;
pub mod noise;
mod normals;
pub mod penalized;
mod periodogram;
mod prior;
mod report;
mod revision;
mod robust;
mod search;
pub mod segment;
pub mod selection;
mod small_matrix;
pub mod spells;
mod terms;
#[cfg(test)]
mod testing;

pub use error::{Error, Result};
pub use monitor::Monitor;
