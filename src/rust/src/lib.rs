//! The bridge between R and `faseg-core`: conversion, threads and interrupts. It holds no
//! statistics.
//!
//! Each `#[extendr]` function is named `core_*`. It converts its arguments (`convert`, `series`),
//! calls the core through `runtime`, and converts the result. R has checked the arguments already.
//! Throughout, `positions` gives each row's step on the time grid, steps and series count from 1
//! in R and from 0 in the core, and `runtime` is the list that `call_core()` in R adds.

use extendr_api::prelude::*;

pub mod convert;
mod curves;
mod em;
mod homogenised;
#[cfg(target_os = "linux")]
mod memory;
mod midas;
mod noise;
mod penalized;
mod revision;
pub mod runtime;
mod scale;
mod series;
mod spells;
mod token;

extendr_module! {
    mod faseg;
    use curves;
    use em;
    use homogenised;
    use midas;
    use noise;
    use penalized;
    use revision;
    use scale;
    use spells;
    use token;
}
