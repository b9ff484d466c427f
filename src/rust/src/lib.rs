//! The bridge between R and `faseg-core`: conversion, threads and interrupts.

use extendr_api::prelude::*;

pub mod convert;
mod em;
mod gaps;
mod penalized;
pub mod runtime;

extendr_module! {
    mod faseg;
    use em;
    use gaps;
    use penalized;
}
