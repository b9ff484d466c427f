//! What is fitted, and its likelihood. Nothing here searches for breaks.
//!
//! A series is a mean (`terms`), plus factors that it shares with the others (`factor`), plus its
//! own noise in time (`noise`). `prior` holds the prior odds of each choice, and `learned` updates
//! them with what the other series have shown. Values and a candidate model go in, and estimates,
//! deviances and penalties come out.

pub mod factor;
pub(crate) mod learned;
pub mod noise;
pub(crate) mod prior;
pub(crate) mod terms;
