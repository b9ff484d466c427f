//! Greedy moves of several steps at once, which take a chain out of modes that moves of one step
//! can't leave. They don't preserve the posterior, so they come before the burn-in.
//!
//! A brief bias needs two steps at once, a *bump*, so such pairs are looked for in the residuals.
//!
//! Where most stations change alike within a few years, a chain may blame the few that did not, and
//! give the others a bump each. So each window with several steps is also fitted afresh, starting
//! from one step in every station.

use std::ops::RangeInclusive;

use super::chain::{Chain, MOST_STEPS};
use crate::climate::priors::SLOW_MONTHS;
use crate::{Monitor, Result};

/// A bump lasts for fewer than this many of its station's vacant cells.
const LONGEST_BUMP: usize = 2 * SLOW_MONTHS;
/// A window is fitted afresh only if it holds this many free steps.
const FEWEST_STEPS_TO_REFIT: usize = 2;

/// A window reaches 1 / `WINDOW_PARTS` of the record to each side of its centre.
const WINDOW_PARTS: usize = 20;
/// How many times `climb` runs through its jumps, from the longest to the shortest.
const CLIMB_PASSES: usize = 2;
/// What is added to each step's log odds here. It allows for the step's other possible dates, and
/// for a chain dropping a step more readily than it finds several. With less, the stations that did
/// not change are blamed more often.
const STEP_CREDIT: f64 = 4.0;

impl Chain<'_> {
    /// Adds bumps to each station, the tallest first, for as long as they raise the posterior
    /// without the help of [`STEP_CREDIT`].
    fn add_bumps(&mut self, monitor: &Monitor) -> Result<()> {
        self.rebuild();
        for station in 0..self.target.stations {
            while let Some(edges) =
                self.tallest_bump(station).filter(|_| self.steps.len() + 2 <= MOST_STEPS)
            {
                monitor.check()?;
                let gained = self.add_at(edges[0]) + self.add_at(edges[1]);
                if gained.is_nan() || gained <= 2.0 * STEP_CREDIT {
                    (0..2).for_each(|_| self.remove(self.steps.len() - 1));
                    break;
                }
            }
        }
        Ok(())
    }

    /// The two places between which a station's mean residual is most significant, summed over the
    /// layers.
    fn tallest_bump(&self, station: usize) -> Option<[usize; 2]> {
        let places = (station..self.target.place_priors.len()).step_by(self.target.stations);
        let places: Vec<usize> = places.filter(|&place| self.is_vacant(place)).collect();
        let of_place =
            |&place: &usize| self.layers.iter().map(move |layer| layer.residual_score(place));
        let sums: Vec<Vec<[f64; 2]>> =
            places.iter().map(|place| of_place(place).collect()).collect();
        let height = |&(from, to): &(usize, usize)| -> f64 {
            let square =
                |(a, b): (&[f64; 2], &[f64; 2])| (a[0] - b[0]).powi(2) / (a[1] - b[1] + 1.0);
            sums[from].iter().zip(&sums[to]).map(square).sum()
        };
        let ends = |from: usize| from + 1..places.len().min(from + LONGEST_BUMP);
        let pairs = (0..places.len()).flat_map(|from| ends(from).map(move |to| (from, to)));
        let tallest = pairs.map(|pair| (height(&pair), pair)).max_by(|a, b| a.0.total_cmp(&b.0));
        tallest.map(|(_, (from, to))| [places[from], places[to]])
    }

    /// The chain with its probable bumps added, and with each window fitted afresh where that
    /// raises the posterior.
    pub(super) fn after_greedy_moves(mut self, monitor: &Monitor) -> Result<Self> {
        self.add_bumps(monitor)?;
        // Centre the windows on the strongest steps, over half a reach apart.
        let reach = self.target.cells.div_ceil(WINDOW_PARTS);
        let mut steps: Vec<usize> = self.free_steps().collect();
        steps.sort_by(|&a, &b| self.log_factor_of(b).total_cmp(&self.log_factor_of(a)));
        let mut centres: Vec<usize> = Vec::new();
        for cell in steps.into_iter().map(|step| self.cell_of(step)) {
            if centres.iter().all(|centre| centre.abs_diff(cell) > reach / 2) {
                centres.push(cell);
            }
        }
        for centre in centres {
            monitor.check()?;
            let mut rival = self.clone();
            let cleared = rival.clear_window(centre.saturating_sub(reach)..=centre + reach);
            let kept = rival.steps.len();
            if kept + FEWEST_STEPS_TO_REFIT <= self.steps.len()
                && cleared
                    + rival.add_to_all_stations(centre)
                    + rival.climb(kept, reach)
                    + rival.prune(kept)
                    > 0.0
            {
                self = rival;
            }
        }
        Ok(self)
    }

    fn cell_of(&self, step: usize) -> usize {
        self.steps[step].place / self.target.stations
    }

    /// The log posterior odds of a present step, plus [`STEP_CREDIT`].
    fn log_odds(&self, step: usize) -> f64 {
        let others = self.free_steps().len() - 1;
        self.log_factor_of(step) + self.odds(self.steps[step].place, others).ln() + STEP_CREDIT
    }

    /// Drops `step`, and returns the change in the log posterior.
    fn drop_step(&mut self, step: usize) -> f64 {
        let log_odds = self.log_odds(step);
        self.remove(step);
        -log_odds
    }

    /// Adds a usual step at `place`, and returns the change in the log posterior.
    fn add_at(&mut self, place: usize) -> f64 {
        self.add(self.target.usual_step(place));
        self.log_odds(self.steps.len() - 1)
    }

    /// Drops the free steps in `cells`, and returns the change in the log posterior.
    fn clear_window(&mut self, cells: RangeInclusive<usize>) -> f64 {
        let mut inside: Vec<usize> = self.free_steps().collect();
        inside.retain(|&step| cells.contains(&self.cell_of(step)));
        inside.into_iter().rev().map(|step| self.drop_step(step)).sum()
    }

    /// Adds a step in `cell` to each station that may have one, and returns the change in the log
    /// posterior.
    fn add_to_all_stations(&mut self, cell: usize) -> f64 {
        let stations = self.target.stations;
        let places =
            (cell * stations..(cell + 1) * stations).filter(|&place| self.is_vacant(place));
        let places: Vec<usize> = places.take(MOST_STEPS.saturating_sub(self.steps.len())).collect();
        places.into_iter().map(|place| self.add_at(place)).sum()
    }

    /// Moves the steps from index `first` on to better cells, by jumps that halve from `reach`.
    /// Returns the change in the log posterior.
    fn climb(&mut self, first: usize, reach: usize) -> f64 {
        let mut gained = 0.0;
        for halvings in (0..CLIMB_PASSES).flat_map(|_| 1..=reach.ilog2()) {
            let jump = (reach >> halvings) * self.target.stations;
            for step in (first..self.steps.len()).rev() {
                let from = self.steps[step].place;
                let factor_at = |place: usize| {
                    (self.log_factor_of_new(self.target.usual_step(place), Some(step)), place)
                };
                let places = [from.wrapping_sub(jump), from + jump].into_iter();
                let best = places
                    .filter(|&place| self.is_vacant(place))
                    .map(factor_at)
                    .max_by(|a, b| a.0.total_cmp(&b.0));
                if let Some((_, place)) = best.filter(|best| best.0 > self.log_factor_of(step)) {
                    gained += self.drop_step(step) + self.add_at(place);
                }
            }
        }
        gained
    }

    /// Drops the improbable steps from index `first` on, the weakest first. Returns the change in
    /// the log posterior.
    fn prune(&mut self, first: usize) -> f64 {
        let mut gained = 0.0;
        while let Some(step) = (first..self.steps.len())
            .filter(|&step| self.log_odds(step) < 0.0)
            .min_by(|&a, &b| self.log_odds(a).total_cmp(&self.log_odds(b)))
        {
            gained += self.drop_step(step);
        }
        gained
    }
}
