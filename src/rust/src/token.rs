//! The secret in the address of `faseg_review()`.

use std::hash::{BuildHasher, RandomState};

use extendr_api::prelude::*;

/// 32 hexadecimal digits that nobody can guess. R's own random numbers follow from a seed, which
/// scripts often fix. The standard library keys this hash from the operating system's generator.
/// @noRd
#[extendr]
fn core_token() -> String {
    let keyed = RandomState::new();
    format!("{:016x}{:016x}", keyed.hash_one(0), keyed.hash_one(1))
}

extendr_module! {
    mod token;
    fn core_token;
}
