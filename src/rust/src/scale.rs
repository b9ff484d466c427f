//! The choice between the additive and the ratio scale, for `faseg(scale = "auto")`.

use extendr_api::prelude::*;
use faseg_core::scale::{ScaleChoice, choose_scale};

use crate::runtime;

/// A list of `is_ratio`, for each column of `values`, and `is_positive`. `values` is a matrix of
/// doubles or of integers, with `count` columns, and neither kind is copied.
/// @noRd
#[extendr]
fn core_choose_scale(values: Robj, count: i32) -> Robj {
    runtime::run_directly(|| {
        let choice = match values.as_integer_slice() {
            Some(cells) => choose(cells, count, |x| if x.is_na() { f64::NAN } else { x.into() }),
            None => choose(values.as_real_slice().expect("a numeric matrix"), count, |x| x),
        };
        list!(is_ratio = choice.is_ratio, is_positive = choice.is_positive).into()
    })
}

/// The choice for `cells`, which hold `count` columns one after another.
fn choose<T: Copy>(cells: &[T], count: i32, to_double: impl Fn(T) -> f64) -> ScaleChoice {
    let (count, rows) = (count as usize, cells.len() / count as usize);
    choose_scale(count, |series| cells[series * rows..][..rows].iter().copied().map(&to_double))
}

extendr_module! {
    mod scale;
    fn core_choose_scale;
}
