//! The faulty spells that `faseg()` sets aside.

use extendr_api::prelude::*;
use faseg_core::Observations;
use faseg_core::spells::{Spell, find};

use crate::convert::{matrix_from_r, positions_from_r};
use crate::penalized::settings_from_r;
use crate::runtime;

/// The arguments are those of `core_penalized()`. The result has each spell's series and its
/// first and last rows of `values`, which count from 1.
/// @noRd
#[extendr]
fn core_spells(values: RMatrix<f64>, positions: &[i32], settings: List, runtime: Robj) -> Robj {
    let (values, positions) = (matrix_from_r(&values), positions_from_r(positions));
    let settings = settings_from_r(settings);
    let work = |monitor: &_| find(Observations::new(values, &positions), &settings, monitor);
    runtime::run(&runtime, work, |found| spells_to_r(&found))
}

fn spells_to_r(found: &[Vec<Spell>]) -> Robj {
    let spells = || (1..).zip(found).flat_map(|(series, own)| own.iter().map(move |s| (series, s)));
    list!(
        series = spells().map(|(series, _)| series).collect::<Vec<i32>>(),
        first = spells().map(|(_, spell)| spell.rows.start as i32 + 1).collect::<Vec<_>>(),
        last = spells().map(|(_, spell)| spell.rows.end as i32).collect::<Vec<_>>(),
        reason =
            spells().map(|(_, own)| format!("{:?}", own.fault).to_lowercase()).collect::<Vec<_>>()
    )
    .into()
}

extendr_module! {
    mod spells;
    fn core_spells;
}
