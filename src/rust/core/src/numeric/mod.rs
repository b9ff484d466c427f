//! Arithmetic that knows nothing of breaks.
//!
//! Slices of numbers go in, and sums, medians, solutions of small systems and spectra come out.
//! Every sum is taken in a fixed order, so that no result depends on the number of threads.
//!
//! Read `vector`, `small_matrix` and `robust` first, since most of the crate uses them.
//! `harmonics`, `normals` and `periodogram` deal with cycles, and `random` with simulation. `lanes`
//! and `design` serve the vectorised filter in `model/noise`, and can wait until you read that.

pub(crate) mod design;
pub(crate) mod harmonics;
pub(crate) mod lanes;
pub(crate) mod normals;
pub(crate) mod periodogram;
pub(crate) mod random;
pub(crate) mod robust;
pub(crate) mod small_matrix;
pub(crate) mod vector;
