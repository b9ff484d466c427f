//! The fields of application, and the priors that differ among them.

use super::ByFamily;

/// A field of application, whose knowledge enters the fit as priors.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Field {
    /// Any series. Every family of noise is allowed, and white noise is the likeliest.
    General,
    /// Positions of GNSS stations, which have flicker noise, and move by slow slip and by decays
    /// after earthquakes.
    Gnss,
    /// Climate stations. Given its neighbours a station has no slow noise, so a lasting change is a
    /// fault of the station.
    Climate,
    /// Probes along a genome. They have no slow noise, so a lasting change is one of copy number.
    Genome,
}

/// The priors that differ among the fields. [`Field::prior`] is the table of their values.
#[derive(Debug, Clone, Copy)]
pub struct FieldPrior {
    /// The prior weights of white, AR(1), random-walk, flicker and smooth noise. They need not add
    /// up to one, and zero rules a family out.
    pub family_chances: ByFamily,
    /// The least ratio of the variance of flicker noise to that of white noise.
    pub least_flicker: f64,
    /// The longest time constant of AR(1) noise, in years. It holds only on a dated grid.
    pub memory_years: f64,
    /// The longest time constant of AR(1) noise, in rows.
    pub memory_rows: f64,
    /// What is added to the penalty of a series' own trend or bend, in a field where most apparent
    /// drifts are a few small breaks.
    pub drift_surcharge: f64,
    /// The variance that a monument's wander and its tiny offsets add in a year without showing in
    /// the record (Williams 2003), over the daily variance. It was set on windows of four real
    /// years, where 88% of the 95% intervals hold the long-term rate.
    pub unseen_wander: f64,
    /// The share of the residuals that counts in the long-term rate. At 0 the rate is that of
    /// generalised least squares, which leans on the few days at each end and at each offset. At 1
    /// it is that of ordinary least squares. On real stations the mean of the two is steadier than
    /// the first.
    pub residual_share: f64,
    /// The prior of faulty spells, or `None` if the field has no such spells.
    pub faults: Option<SpellPrior>,
}

/// A field's prior of faulty spells. A size is in standard deviations of the change from one value
/// to the next, given the neighbours.
#[derive(Debug, Clone, Copy)]
pub struct SpellPrior {
    /// The penalty of a spell, on top of the penalties of its two dates.
    pub spell_penalty: f64,
    /// The factor by which the noise of a sound series may exceed its usual size without a penalty.
    pub loudest_noise: f64,
    /// Whether the series is known to come from an instrument. A return to the old level then marks
    /// a fault, and so does loud noise with no neighbour to compare. Elsewhere a tall pulse is a
    /// segment, and a lone series may have any variance.
    pub is_instrument: bool,
    /// A break has an extra penalty of (size / `tall_break`)², up to a cap.
    pub tall_break: f64,
    /// How alike in length a series' runs of equal values are: the chance p of a tie varies among
    /// runs by a beta distribution of weight p^(−`rest_likeness`). Ties from rounding are alike,
    /// and those of a rate that is set in steps are not.
    pub rest_likeness: i32,
    /// The extra penalty of a spell in which the record ends, unless its values are stuck. The
    /// series is never seen to come back, so the spell may be an earthquake and its aftermath.
    pub open_end_penalty: f64,
}

impl SpellPrior {
    /// For series of unknown origin.
    pub const GENERAL: Self = Self {
        spell_penalty: 24.0,
        loudest_noise: 6.0,
        is_instrument: false,
        tall_break: f64::INFINITY,
        rest_likeness: 2,
        open_end_penalty: 0.0,
    };
    /// What climate and GNSS stations have in common.
    const INSTRUMENT: Self =
        Self { spell_penalty: 10.0, is_instrument: true, rest_likeness: 3, ..Self::GENERAL };
}

impl Field {
    /// The priors of this field.
    pub fn prior(self) -> FieldPrior {
        let general = FieldPrior {
            family_chances: [2.0, 0.25, 0.1, 0.05, 0.1],
            least_flicker: 0.0,
            memory_years: f64::INFINITY,
            memory_rows: f64::INFINITY,
            drift_surcharge: 0.0,
            unseen_wander: 0.0,
            residual_share: 0.0,
            faults: Some(SpellPrior::GENERAL),
        };
        // White or AR(1) noise only, so that whatever lasts is a break.
        let quick = FieldPrior { family_chances: [0.7, 0.3, 0.0, 0.0, 0.0], ..general };
        match self {
            Self::General => general,
            Self::Gnss => FieldPrior {
                family_chances: [0.0, 0.0, 0.0, 1.0, 0.0],
                least_flicker: 0.25,
                unseen_wander: 0.5,
                residual_share: 0.5,
                faults: Some(SpellPrior { open_end_penalty: 40.0, ..SpellPrior::INSTRUMENT }),
                ..general
            },
            Self::Climate => FieldPrior {
                memory_years: 0.1,
                drift_surcharge: 5.0,
                faults: Some(SpellPrior {
                    spell_penalty: 4.0,
                    loudest_noise: 2.0,
                    tall_break: 5.0,
                    ..SpellPrior::INSTRUMENT
                }),
                ..quick
            },
            // With a memory of 3 rows, an AR(1) process takes up most amplified genes in a panel.
            Self::Genome => FieldPrior { memory_rows: 1.5, faults: None, ..quick },
        }
    }
}
