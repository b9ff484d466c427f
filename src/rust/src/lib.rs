//! The bridge between R and `faseg-core`: conversion, threads and interrupts.

use extendr_api::prelude::*;

pub mod convert;
mod em;
mod homogenised;
#[cfg(target_os = "linux")]
mod memory;
mod midas;
mod noise;
mod penalized;
mod revision;
pub mod runtime;
mod series;
mod spells;

extendr_module! {
    mod faseg;
    use em;
    use homogenised;
    use midas;
    use noise;
    use penalized;
    use revision;
    use spells;
}
