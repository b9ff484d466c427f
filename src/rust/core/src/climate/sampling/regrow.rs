//! Better starts for the chains.
//!
//! A brief fault needs two steps at once, so such pairs are looked for in the residuals.
//!
//! Where most stations change alike within a few years, a search blames the few that did not,
//! and gives the others a bump each. No move of one step leads out of that story. So each busy
//! stretch is also read afresh, from one step in every station.

use std::ops::RangeInclusive;

use super::chain::{Chain, MOST_STEPS};
use crate::model::prior;
use crate::{Monitor, Result};

/// A stretch reaches one of this many parts of the record to each side.
const STRETCH_PARTS: usize = 20;
const PASSES: usize = 2;
/// In log odds, for a step's other dates, and as a chain drops a step more readily than it finds
/// several. With less, the stations that did not change are blamed more often.
const STEP_CREDIT: f64 = 4.0;

impl Chain<'_> {
    /// Adds the brief faults that are probable, station by station.
    fn add_bumps(&mut self, monitor: &Monitor) -> Result<()> {
        self.rebuild();
        for station in 0..self.table.stations {
            while let Some(edges) =
                self.tallest_bump(station).filter(|_| self.steps.len() + 2 <= MOST_STEPS)
            {
                monitor.check()?;
                let gained = self.put(edges[0]) + self.put(edges[1]);
                if gained.is_nan() || gained <= 2.0 * STEP_CREDIT {
                    (0..2).for_each(|_| self.remove(self.steps.len() - 1));
                    break;
                }
            }
        }
        Ok(())
    }

    /// The two places between which a station's residuals are furthest from zero, in all layers.
    fn tallest_bump(&self, station: usize) -> Option<[usize; 2]> {
        let places = (station..self.table.openings.len()).step_by(self.table.stations);
        let places: Vec<usize> = places.filter(|&place| self.is_vacant(place)).collect();
        let of_place = |&place: &usize| self.layers.iter().map(move |own| own.unexplained(place));
        let sums: Vec<Vec<[f64; 2]>> =
            places.iter().map(|place| of_place(place).collect()).collect();
        let height = |&(from, to): &(usize, usize)| -> f64 {
            let square =
                |(a, b): (&[f64; 2], &[f64; 2])| (a[0] - b[0]).powi(2) / (a[1] - b[1] + 1.0);
            sums[from].iter().zip(&sums[to]).map(square).sum()
        };
        let ends = |from: usize| from + 1..places.len().min(from + 2 * prior::SLOW_MONTHS);
        let pairs = (0..places.len()).flat_map(|from| ends(from).map(move |to| (from, to)));
        let tallest = pairs.map(|pair| (height(&pair), pair)).max_by(|a, b| a.0.total_cmp(&b.0));
        tallest.map(|(_, (from, to))| [places[from], places[to]])
    }

    /// With the likelier model of each stretch.
    pub(super) fn regrown(mut self, monitor: &Monitor) -> Result<Self> {
        self.add_bumps(monitor)?;
        let reach = self.table.cells.div_ceil(STRETCH_PARTS);
        let mut steps: Vec<usize> = self.free_steps().collect();
        steps.sort_by(|&a, &b| self.worth(b).total_cmp(&self.worth(a)));
        let mut centres: Vec<usize> = Vec::new();
        for cell in steps.into_iter().map(|step| self.cell_of(step)) {
            if centres.iter().all(|centre| centre.abs_diff(cell) > reach / 2) {
                centres.push(cell);
            }
        }
        for centre in centres {
            monitor.check()?;
            let mut rival = self.clone();
            let cleared = rival.clear(centre.saturating_sub(reach)..=centre + reach);
            let kept = rival.steps.len();
            if kept + 2 <= self.steps.len()
                && cleared + rival.plant(centre) + rival.climb(kept, reach) + rival.prune(kept)
                    > 0.0
            {
                self = rival;
            }
        }
        Ok(self)
    }

    fn cell_of(&self, step: usize) -> usize {
        self.steps[step].place / self.table.stations
    }

    /// The log posterior odds of a present step. The methods below give what they add to the
    /// log posterior.
    fn support(&self, step: usize) -> f64 {
        let others = self.free_steps().len() - 1;
        self.worth(step) + self.odds(self.steps[step].place, others).ln() + STEP_CREDIT
    }

    fn take(&mut self, step: usize) -> f64 {
        let support = self.support(step);
        self.remove(step);
        -support
    }

    fn put(&mut self, place: usize) -> f64 {
        self.add(self.table.usual_step(place));
        self.support(self.steps.len() - 1)
    }

    fn clear(&mut self, cells: RangeInclusive<usize>) -> f64 {
        let mut inside: Vec<usize> = self.free_steps().collect();
        inside.retain(|&step| cells.contains(&self.cell_of(step)));
        inside.into_iter().rev().map(|step| self.take(step)).sum()
    }

    fn plant(&mut self, cell: usize) -> f64 {
        let stations = self.table.stations;
        let places =
            (cell * stations..(cell + 1) * stations).filter(|&place| self.is_vacant(place));
        let places: Vec<usize> = places.take(MOST_STEPS.saturating_sub(self.steps.len())).collect();
        places.into_iter().map(|place| self.put(place)).sum()
    }

    /// Moves the steps from `first` on, by jumps that halve from `reach`.
    fn climb(&mut self, first: usize, reach: usize) -> f64 {
        let mut gained = 0.0;
        for halvings in (0..PASSES).flat_map(|_| 1..=reach.ilog2()) {
            let jump = (reach >> halvings) * self.table.stations;
            for step in (first..self.steps.len()).rev() {
                let from = self.steps[step].place;
                let gain =
                    |place: usize| (self.gain(self.table.usual_step(place), Some(step)), place);
                let places = [from.wrapping_sub(jump), from + jump].into_iter();
                let best = places
                    .filter(|&place| self.is_vacant(place))
                    .map(gain)
                    .max_by(|a, b| a.0.total_cmp(&b.0));
                if let Some((_, place)) = best.filter(|best| best.0 > self.worth(step)) {
                    gained += self.take(step) + self.put(place);
                }
            }
        }
        gained
    }

    /// Drops the improbable steps from `first` on, the weakest first.
    fn prune(&mut self, first: usize) -> f64 {
        let mut gained = 0.0;
        while let Some(step) = (first..self.steps.len())
            .filter(|&step| self.support(step) < 0.0)
            .min_by(|&a, &b| self.support(a).total_cmp(&self.support(b)))
        {
            gained += self.take(step);
        }
        gained
    }
}
