//! The noise model of one series: a sum of white, AR(1), flicker, random-walk and smooth parts, and
//! the states that stand for those parts in a Kalman filter.

use std::f64::consts::PI;

/// Flicker noise, whose spectrum is 1/f, is approximated by a sum of this many AR(1) processes.
pub(super) const FLICKER_STATES: usize = 5;
/// The longest time scale that flicker's AR(1) processes cover, in lengths of the grid.
const FLICKER_LONGEST_SCALE: f64 = 2.0;

/// The shortest time scale that flicker's processes cover, in steps of the grid. At shorter
/// scales the approximation is white.
const FLICKER_SHORTEST_SCALE: f64 = 0.4;

/// The noise of one series, as a sum of independent Gaussian parts. Each part is given by a
/// variance, which is zero if the part is absent. A model never has both `smooth` and `flicker`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NoiseModel {
    /// The variance of white noise.
    pub white: f64,
    /// The stationary variance of an AR(1) process.
    pub autoregressive: f64,
    /// The AR(1) coefficient: the correlation of that process over one step of the grid.
    pub persistence: f64,
    /// The variance of the white noise whose fractional integral of order ½ is the flicker part.
    pub flicker: f64,
    /// The variance of one step of a random walk.
    pub random_walk: f64,
    /// The variance of one step of a slope that walks at random (an integrated random walk).
    pub smooth: f64,
}

/// The class of a noise model, which sets its prior odds. A model with several parts belongs to the
/// last variant whose part it has.
///
/// The order matters. Arrays of odds and of penalties are indexed by `family as usize`, and code
/// throughout the crate takes every family after `Autoregressive` for slow noise.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Family {
    White,
    Autoregressive,
    RandomWalk,
    Flicker,
    Smooth,
}

/// Which states a filter holds. The first is always the level, which includes any random walk.
/// White noise needs no state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// The level alone.
    Level,
    /// The level and the AR(1) process.
    Autoregressive,
    /// The level, the slope and the AR(1) process.
    Sloped,
    /// The level and flicker's processes.
    Flicker,
    /// The level, flicker's processes and the AR(1) process.
    Full,
}

/// One state of a filter: x(t + 1) = `persistence` x(t) + a Gaussian disturbance.
#[derive(Debug, Clone, Copy)]
pub(super) struct Process {
    pub persistence: f64,
    /// The variance of the state at the first row.
    pub initial: f64,
    /// The variance of the disturbance that each step adds.
    pub renewal: f64,
}

impl NoiseModel {
    /// White noise of variance one.
    pub const UNIT_WHITE: Self = Self {
        white: 1.0,
        autoregressive: 0.0,
        persistence: 0.0,
        flicker: 0.0,
        random_walk: 0.0,
        smooth: 0.0,
    };

    pub(crate) fn family(&self) -> Family {
        let parts = [
            (self.smooth, Family::Smooth),
            (self.flicker, Family::Flicker),
            (self.random_walk, Family::RandomWalk),
            (self.autoregressive, Family::Autoregressive),
        ];
        parts.into_iter().find(|part| part.0 > 0.0).map_or(Family::White, |part| part.1)
    }

    pub fn is_white(&self) -> bool {
        self.family() == Family::White
    }

    /// The variance of each part, with the white part first. The order is not that of [`Family`].
    pub(super) fn variances(&self) -> [f64; 5] {
        [self.white, self.autoregressive, self.flicker, self.random_walk, self.smooth]
    }

    /// This model with other `variances`, in the order of [`Self::variances`]. The persistence is
    /// kept if an AR(1) part remains.
    pub(super) fn with_variances(self, variances: [f64; 5]) -> Self {
        let [white, autoregressive, flicker, random_walk, smooth] = variances;
        let persistence = if autoregressive > 0.0 { self.persistence } else { 0.0 };
        Self { white, autoregressive, persistence, flicker, random_walk, smooth }
    }

    /// The number of free parameters besides the overall scale: the ratios between the parts'
    /// variances, and any AR(1) coefficient.
    pub fn shape_parameters(&self) -> usize {
        let parts = self.variances().iter().filter(|&&variance| variance > 0.0).count();
        parts.saturating_sub(1) + usize::from(self.autoregressive > 0.0)
    }

    /// This model with every variance multiplied by `factor`.
    pub fn scaled(self, factor: f64) -> Self {
        self.with_variances(self.variances().map(|variance| variance * factor))
    }

    /// This model, scaled so that its variances add up to one.
    pub(super) fn in_unit(self) -> Self {
        self.scaled(self.variances().iter().sum::<f64>().recip())
    }

    /// Whether the two models differ by their overall scale alone.
    pub(crate) fn has_shape_of(&self, other: &Self) -> bool {
        /// The relative difference between two shares of the variance that is put down to rounding.
        const TOLERANCE: f64 = 1e-9;

        let shares = |model: &Self| {
            model.variances().map(|part| part / model.variances().iter().sum::<f64>())
        };
        let is_near = |(a, b): (f64, f64)| (a - b).abs() <= TOLERANCE * a;
        self.persistence == other.persistence
            && shares(self).into_iter().zip(shares(other)).all(is_near)
    }

    /// The variance of a long mean of this noise, over that of white noise with the same variance.
    /// It is infinite with flicker, a random walk or a smooth part.
    pub(crate) fn long_run_ratio(&self) -> f64 {
        if self.family() > Family::Autoregressive {
            return f64::INFINITY;
        }
        let lasting = self.autoregressive * (1.0 + self.persistence) / (1.0 - self.persistence);
        (self.white + lasting) / (self.white + self.autoregressive)
    }

    /// Half the variance of the noise's change over `lag` steps, on a grid of `horizon` steps. The
    /// smooth part's term gives only its order, as that change has no stationary variance.
    pub(crate) fn variogram(&self, lag: f64, horizon: usize) -> f64 {
        let part = |process: Process| process.initial * (1.0 - process.persistence.powf(lag));
        let stationary: f64 = self.processes(Layout::Full, horizon).into_iter().map(part).sum();
        self.white + stationary + 0.5 * lag * (self.random_walk + self.smooth * lag * lag)
    }

    /// The smallest set of states that holds this model.
    pub(super) fn layout(&self) -> Layout {
        match (self.smooth > 0.0, self.flicker > 0.0, self.autoregressive > 0.0) {
            (true, ..) => Layout::Sloped,
            (_, true, true) => Layout::Full,
            (_, true, _) => Layout::Flicker,
            (.., true) => Layout::Autoregressive,
            _ => Layout::Level,
        }
    }

    /// The states of `layout`, the level first, on a grid of `horizon` steps. A part that the model
    /// lacks gets a state of variance zero.
    pub(super) fn processes(&self, layout: Layout, horizon: usize) -> Vec<Process> {
        let walk = |renewal| Process { persistence: 1.0, initial: 0.0, renewal };
        let stationary = |persistence: f64, initial: f64| Process {
            persistence,
            initial,
            renewal: initial * (1.0 - persistence * persistence),
        };
        let mut processes = vec![walk(self.random_walk)];
        if layout == Layout::Sloped {
            processes.push(walk(self.smooth));
        }
        if matches!(layout, Layout::Flicker | Layout::Full) {
            // Equal variances at geometrically spaced scales sum to a 1/f spectrum.
            let spacing = (FLICKER_LONGEST_SCALE * horizon as f64 / FLICKER_SHORTEST_SCALE).ln()
                / FLICKER_STATES as f64;
            processes.extend((0..FLICKER_STATES).map(|state| {
                let scale = FLICKER_SHORTEST_SCALE * (spacing * (state as f64 + 0.5)).exp();
                stationary((-scale.recip()).exp(), self.flicker * spacing / PI)
            }));
        }
        if !matches!(layout, Layout::Level | Layout::Flicker) {
            processes.push(stationary(self.persistence, self.autoregressive));
        }
        processes
    }
}
