//! The fields of application, and the priors that differ among them.

/// A field whose knowledge enters as a prior.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Field {
    General,
    /// Positions have flicker noise, and move by slip and decay.
    Gnss,
    /// Beside its neighbours, a station has no slow noise: what lasts is its own fault.
    Climate,
    /// Probes have no slow noise: what lasts is copy number.
    Genome,
}

/// What a field knows.
#[derive(Debug, Clone, Copy)]
pub struct FieldPrior {
    /// The odds of white, AR(1), random-walk, flicker and smooth noise.
    pub family_chances: [f64; 5],
    /// The least ratio of flicker to white noise.
    pub least_flicker: f64,
    /// The longest time scale of an AR(1) process: in years, and in rows.
    pub memory: (f64, f64),
    /// What a series' own trend or bend pays on top, where most are a few small breaks.
    pub drift_surcharge: f64,
    /// The variance that a monument's wander and its tiny offsets add in a year, unseen (Williams
    /// 2003), over the daily one. It was set on windows of four real years, where 88% of the 95%
    /// intervals hold the long-term rate.
    pub unseen_wander: f64,
    /// The share of the residuals that counts in the long-term rate. At 0 that is the estimate of
    /// generalised least squares, which leans on the few days at each end and at each offset. At 1
    /// it is that of ordinary least squares. On real stations their mean is steadier than the first.
    pub residual_share: f64,
    /// `None` if the series are no instruments that fail for a while.
    pub faults: Option<SpellPrior>,
}

/// What a field knows of faulty spells. A size is in standard deviations of the change from one
/// value to the next, given the neighbours.
#[derive(Debug, Clone, Copy)]
pub struct SpellPrior {
    /// What a spell pays on top of the dates of two breaks.
    pub spell_penalty: f64,
    /// Sound noise grows by up to this factor at no penalty.
    pub loudest_noise: f64,
    /// Whether the series is known to be an instrument. It is then a mark of a fault that it comes
    /// back to its level, or is loud with no neighbour to compare. Elsewhere a tall pulse is a
    /// segment, and a lone series may have any variance.
    pub is_instrument: bool,
    /// A break pays the square of its size over this, on top.
    pub tall_break: f64,
    /// The higher, the more alike a series' rests are in length. Ties from rounding are alike, and
    /// those of a rate that is set in steps are not.
    pub rest_likeness: i32,
    /// What a spell pays on top if the record ends in it, unless it is stuck. It is never seen to
    /// come back, and so may be an earthquake and its aftermath.
    pub open_end_penalty: f64,
}

impl SpellPrior {
    pub const GENERAL: Self = Self {
        spell_penalty: 24.0,
        loudest_noise: 6.0,
        is_instrument: false,
        tall_break: f64::INFINITY,
        rest_likeness: 2,
        open_end_penalty: 0.0,
    };
    const INSTRUMENT: Self =
        Self { spell_penalty: 10.0, is_instrument: true, rest_likeness: 3, ..Self::GENERAL };
}

impl Field {
    pub fn prior(self) -> FieldPrior {
        let general = FieldPrior {
            family_chances: [2.0, 0.25, 0.1, 0.05, 0.1],
            least_flicker: 0.0,
            memory: (f64::INFINITY, f64::INFINITY),
            drift_surcharge: 0.0,
            unseen_wander: 0.0,
            residual_share: 0.0,
            faults: Some(SpellPrior::GENERAL),
        };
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
                memory: (0.1, f64::INFINITY),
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
            Self::Genome => FieldPrior { memory: (f64::INFINITY, 1.5), faults: None, ..quick },
        }
    }
}
