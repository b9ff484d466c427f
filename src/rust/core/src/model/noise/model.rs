//! The parts that a series' noise is the sum of.

use std::f64::consts::PI;

/// Flicker noise is written as this many AR(1) processes.
pub(super) const FLICKER_STATES: usize = 5;
/// The shortest time scale that they cover, in steps. Below it flicker is white.
const FLICKER_SHORTEST_SCALE: f64 = 0.4;

/// A sum of independent parts, each given by a variance. It never has both
/// `smooth` and `flicker`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NoiseModel {
    pub white: f64,
    /// The stationary variance of an AR(1) process.
    pub autoregressive: f64,
    /// Its coefficient.
    pub persistence: f64,
    /// The variance of the white noise that, integrated by half, gives flicker.
    pub flicker: f64,
    /// The variance of one step of a random walk.
    pub random_walk: f64,
    /// The variance of one step of a slope that walks at random.
    pub smooth: f64,
}

/// A noise model is named after its most telling part.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Family {
    White,
    Autoregressive,
    RandomWalk,
    Flicker,
    Smooth,
}

/// Which states follow the level in a filter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Level,
    Autoregressive,
    /// The slope, then the AR(1) process.
    Sloped,
    Flicker,
    /// Flicker's processes, then the AR(1) one.
    Full,
}

/// One state of a filter.
#[derive(Debug, Clone, Copy)]
pub(super) struct Process {
    pub persistence: f64,
    /// Its variance at the first row.
    pub initial: f64,
    /// The variance that a step adds.
    pub renewal: f64,
}

impl NoiseModel {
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

    /// The white part first.
    pub(super) fn variances(&self) -> [f64; 5] {
        [self.white, self.autoregressive, self.flicker, self.random_walk, self.smooth]
    }

    pub(super) fn with_variances(self, variances: [f64; 5]) -> Self {
        let [white, autoregressive, flicker, random_walk, smooth] = variances;
        let persistence = if autoregressive > 0.0 { self.persistence } else { 0.0 };
        Self { white, autoregressive, persistence, flicker, random_walk, smooth }
    }

    /// How many numbers give its shape, beside its scale.
    pub fn shape_parameters(&self) -> usize {
        let parts = self.variances().iter().filter(|&&variance| variance > 0.0).count();
        parts.saturating_sub(1) + usize::from(self.autoregressive > 0.0)
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.with_variances(self.variances().map(|variance| variance * factor))
    }

    /// The same shape, with variances that add up to one.
    pub(super) fn in_unit(self) -> Self {
        self.scaled(self.variances().iter().sum::<f64>().recip())
    }

    /// Whether the two differ by their scale alone.
    pub(crate) fn has_shape_of(&self, other: &Self) -> bool {
        let shares = |model: &Self| {
            model.variances().map(|part| part / model.variances().iter().sum::<f64>())
        };
        let is_near = |(a, b): (f64, f64)| (a - b).abs() <= 1e-9 * a;
        self.persistence == other.persistence
            && shares(self).into_iter().zip(shares(other)).all(is_near)
    }

    /// The variance of a long mean over that in white noise as large. Flicker and
    /// wandering noise have no limit.
    pub(crate) fn long_run_ratio(&self) -> f64 {
        if self.family() > Family::Autoregressive {
            return f64::INFINITY;
        }
        let lasting = self.autoregressive * (1.0 + self.persistence) / (1.0 - self.persistence);
        (self.white + lasting) / (self.white + self.autoregressive)
    }

    /// Half the variance of its change over `lag` steps, on a grid of `horizon`.
    pub(crate) fn variogram(&self, lag: f64, horizon: usize) -> f64 {
        let part = |process: Process| process.initial * (1.0 - process.persistence.powf(lag));
        let stationary: f64 = self.processes(Layout::Full, horizon).into_iter().map(part).sum();
        self.white + stationary + 0.5 * lag * (self.random_walk + self.smooth * lag * lag)
    }

    pub(super) fn layout(&self) -> Layout {
        match (self.smooth > 0.0, self.flicker > 0.0, self.autoregressive > 0.0) {
            (true, ..) => Layout::Sloped,
            (_, true, true) => Layout::Full,
            (_, true, _) => Layout::Flicker,
            (.., true) => Layout::Autoregressive,
            _ => Layout::Level,
        }
    }

    /// The states of `layout`, the level first, on a grid of `horizon` steps.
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
            let spacing =
                (2.0 * horizon as f64 / FLICKER_SHORTEST_SCALE).ln() / FLICKER_STATES as f64;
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
