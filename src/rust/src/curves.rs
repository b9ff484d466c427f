//! The curves of a fit's terms, from which R rebuilds fitted and corrected values.

use extendr_api::prelude::*;
use faseg_core::curves::term_columns;

use crate::convert::{Numbers, positions_from_r};
use crate::runtime;
use crate::series::shapes_from_r;

/// A matrix with a row for each of `positions`, and the columns of each of `shapes` in turn.
/// `shapes` is a table as `core_shapes()` in R makes it.
/// @noRd
#[extendr]
fn core_term_columns(shapes: List, positions: &[i32]) -> Robj {
    runtime::run_directly(|| {
        let (shapes, steps) = (shapes_from_r(&Numbers(shapes)), positions_from_r(positions));
        let columns: Vec<_> =
            shapes.into_iter().flat_map(|shape| term_columns(shape, &steps)).collect();
        RMatrix::new_matrix(steps.len(), columns.len(), |row, column| columns[column][row]).into()
    })
}

extendr_module! {
    mod curves;
    fn core_term_columns;
}
