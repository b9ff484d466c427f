//! The search for faulty spells, which `faseg()` sets aside before it fits.

use extendr_api::prelude::*;
use faseg_core::Observations;
use faseg_core::spells::{Spell, find};

use crate::convert::{matrix_from_r, positions_from_r};
use crate::penalized::settings_from_r;
use crate::runtime;

/// A table of the faulty spells: each one's `series`, its `first` and `last` rows of `values`,
/// counted from 1, and its `reason`. The arguments are those of `core_penalized()`.
/// @noRd
#[extendr]
fn core_spells(values: RMatrix<f64>, positions: &[i32], settings: List, runtime: Robj) -> Robj {
    let (values, positions) = (matrix_from_r(&values), positions_from_r(positions));
    let settings = settings_from_r(settings);
    let work = |monitor: &_| find(Observations::new(values, &positions), &settings, monitor);
    runtime::run(&runtime, work, |found| spells_to_r(&found))
}

fn spells_to_r(found: &[Vec<Spell>]) -> Robj {
    let spells = || {
        (1..)
            .zip(found)
            .flat_map(|(series, spells)| spells.iter().map(move |spell| (series, spell)))
    };
    list!(
        series = spells().map(|(series, _)| series).collect::<Vec<i32>>(),
        first = spells().map(|(_, spell)| spell.rows.start as i32 + 1).collect::<Vec<_>>(),
        last = spells().map(|(_, spell)| spell.rows.end as i32).collect::<Vec<_>>(),
        reason = spells()
            .map(|(_, spell)| format!("{:?}", spell.fault).to_lowercase())
            .collect::<Vec<_>>()
    )
    .into()
}

extendr_module! {
    mod spells;
    fn core_spells;
}
