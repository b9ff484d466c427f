//! Cycles that nobody declared, and the corners of those of the calendar.
//!
//! A cycle that repeats many times is nearly orthogonal to every step, trend and slow noise. So
//! it is the same under every model, and is fitted once, to the differences of successive
//! values, which a break barely touches. A week of hours then costs the filter nothing.

use rayon::prelude::*;

use crate::Result;
use crate::input::{Panel, Series, Settings, Wave};
use crate::model::prior;
use crate::numeric::harmonics::waves;
use crate::numeric::periodogram::Periodogram;
use crate::numeric::robust::{median, spread};

const MOST_CYCLES: usize = 3;
/// The most harmonics of one cycle, times the rows, and the most periods in a network.
const MOST_WORK: usize = 10_000_000;
const MOST_PERIODS: usize = 1000;
/// A difference this many standard deviations out is a break's or an outlier's.
const WILD: f64 = 4.0;

/// Takes each series' quick cycles out of its values.
pub(crate) fn remove_quick_cycles(panel: &mut Panel) -> Result<()> {
    let (settings, monitor) = (panel.settings, panel.monitor);
    if !settings.seeks_cycles {
        return Ok(());
    }
    let search = |series: &Series| monitor.check().map(|()| cycles_of(series, settings));
    let found: Vec<Vec<Wave>> = panel.series.par_iter().map(search).collect::<Result<_>>()?;
    let mut periods: Vec<f64> = Vec::new();
    for (series, mut own) in panel.series.iter_mut().zip(found) {
        own.retain(|wave| {
            let is_listed = periods.contains(&wave.period);
            let has_room = !is_listed && periods.len() < MOST_PERIODS;
            periods.extend(has_room.then_some(wave.period));
            is_listed || has_room
        });
        series.remove_waves(own);
    }
    Ok(())
}

fn cycles_of(series: &Series, settings: &Settings) -> Vec<Wave> {
    let (length, shortest) = (series.values.len() as f64, 2.0 * series.spacing);
    if series.ties > prior::MOST_TIES || length < 2.0 * prior::LEAST_REPEATS * shortest {
        return Vec::new();
    }
    let mut left = Differences::new(series);
    let is_quick = |period: &f64| (shortest..=length / 3.0).contains(period);
    let mut known: Vec<f64> =
        settings.cycles.iter().map(|cycle| cycle.0).filter(is_quick).collect();
    // The search weighs these itself.
    let mut weighed: Vec<Wave> = known.iter().map(|&period| Wave::new(period)).collect();
    left.fit(&mut weighed, 2);
    let mut found = Vec::new();
    let mut add_cycle = |left: &mut Differences, period: f64, known: &mut Vec<f64>| {
        let count = ((period / shortest + 1e-9) as usize).min(MOST_WORK / series.values.len());
        let is_new = |own: &f64| known.iter().all(|other| (own / other - 1.0).abs() > 1e-7);
        let harmonics = (1..=count).map(|order| period / order as f64).filter(is_new);
        let waves = left.significant(harmonics.map(Wave::new).collect(), &mut weighed);
        known.extend(waves.iter().map(|wave| wave.period));
        found.extend(waves);
    };
    // The longest comes first, as the others are among its harmonics.
    for &period in settings.calendar.iter().filter(|period| is_quick(period)) {
        if left.has_profile(period) {
            add_cycle(&mut left, period, &mut known);
        }
    }
    for _ in 0..MOST_CYCLES {
        let Some(period) = left.hidden_period(shortest, &known) else { break };
        if left.is_staircase(period) {
            break;
        }
        add_cycle(&mut left, period, &mut known);
        known.push(period);
    }
    found
}

/// What the waves so far leave of the differences of successive observations.
struct Differences {
    start: usize,
    length: usize,
    /// Their mean, per step, which has been taken out.
    slope: f64,
    /// The indices of the earlier and the later observation, and their difference.
    pairs: Vec<(usize, usize, f64)>,
    /// One wave, at every index.
    table: Vec<[f64; 2]>,
}

impl Differences {
    fn new(series: &Series) -> Self {
        let values = &series.values;
        let seen: Vec<usize> = (0..values.len()).filter(|&index| !values[index].is_nan()).collect();
        let mut pairs: Vec<_> =
            seen.windows(2).map(|at| (at[0], at[1], values[at[1]] - values[at[0]])).collect();
        pairs.retain(|pair| (pair.1 - pair.0) as f64 <= 4.0 * series.spacing);
        let total = |of: fn(&(usize, usize, f64)) -> f64| pairs.iter().map(of).sum::<f64>();
        let slope = total(|pair| pair.2) / total(|pair| (pair.1 - pair.0) as f64).max(1.0);
        pairs.iter_mut().for_each(|pair| pair.2 -= slope * (pair.1 - pair.0) as f64);
        Self { start: series.start, length: values.len(), slope, pairs, table: Vec::new() }
    }

    /// Gives `wave` the sizes that `sizes` makes of the least-squares ones. Returns what those
    /// take off the sum of squares.
    fn refit(&mut self, wave: &mut Wave, sizes: impl Fn([f64; 2]) -> [f64; 2]) -> f64 {
        self.table.clear();
        self.table.extend(waves(wave.period.recip(), self.start).take(self.length));
        let table = &self.table;
        let change =
            |pair: &(usize, usize, f64)| [0, 1].map(|i| table[pair.1][i] - table[pair.0][i]);
        let [mut cc, mut cs, mut ss, mut cy, mut sy] = [1e-9, 0.0, 1e-9, 0.0, 0.0];
        for pair in &self.pairs {
            let [c, s] = change(pair);
            let y = pair.2 + c * wave.sizes[0] + s * wave.sizes[1];
            (cc, cs, ss, cy, sy) = (cc + c * c, cs + c * s, ss + s * s, cy + c * y, sy + s * y);
        }
        // At a period of two observations, one of the two is nothing but rounding.
        let ridge = 1e-6 * (cc + ss);
        let (cc, ss) = (cc + ridge, ss + ridge);
        let best = [ss * cy - cs * sy, cc * sy - cs * cy].map(|x| x / (cc * ss - cs * cs));
        let (old, new) = (wave.sizes, sizes(best));
        for pair in &mut self.pairs {
            let [c, s] = change(pair);
            pair.2 -= c * (new[0] - old[0]) + s * (new[1] - old[1]);
        }
        wave.sizes = new;
        best[0] * cy + best[1] * sy
    }

    fn fit(&mut self, waves: &mut [Wave], passes: usize) -> Vec<f64> {
        let mut pass = || waves.iter_mut().map(|wave| self.refit(wave, |best| best)).collect();
        (1..passes).for_each(|_| drop(pass()));
        pass()
    }

    /// Those of `harmonics` that stand out of the noise, fitted beside the `weighed` ones.
    fn significant(&mut self, mut harmonics: Vec<Wave>, weighed: &mut [Wave]) -> Vec<Wave> {
        self.fit(&mut harmonics, 2);
        let bound = self.bound();
        // Many such differences are the corners of another cycle.
        let wild = self.pairs.iter().filter(|pair| pair.2.abs() > bound).count();
        if 50 * wild < self.pairs.len() {
            self.pairs.retain(|pair| pair.2.abs() <= bound);
        }
        self.fit(weighed, 1);
        let (gains, spectrum) = (self.fit(&mut harmonics, 2), self.periodogram());
        let height = |(wave, gain): (&Wave, f64)| {
            0.5 * gain / spectrum.noise_at(wave.period.recip(), self.pairs.len())
        };
        let heights: Vec<f64> = harmonics.iter().zip(gains).map(height).collect();
        // The more of them are plainly there, the likelier is each of the rest.
        let plain = heights.iter().filter(|&&height| height > prior::PLAIN_HARMONIC).count() as f64;
        let least = 2.0 + ((heights.len() as f64 - plain + 0.5) / (plain + 0.5)).ln();
        let mut kept = Vec::new();
        for (mut wave, height) in harmonics.into_iter().zip(heights) {
            if height > least {
                kept.push(wave);
            } else {
                self.refit(&mut wave, |_| [0.0; 2]);
            }
        }
        self.fit(&mut kept, 1);
        kept
    }

    fn bound(&self) -> f64 {
        let mut values: Vec<f64> = self.pairs.iter().map(|pair| pair.2).collect();
        let centre = median(&mut values).abs();
        centre + WILD * spread(&mut values).max(1e-6)
    }

    fn periodogram(&self) -> Periodogram {
        let mut values = vec![0.0; self.length];
        self.pairs.iter().for_each(|pair| values[pair.1] = pair.2);
        Periodogram::new(values)
    }

    /// The count and the sum at each phase that has any.
    fn folded(&self, phases: usize) -> Vec<(f64, f64)> {
        let mut sums = vec![(0.0, 0.0); phases];
        for pair in &self.pairs {
            let sum = &mut sums[pair.1 % phases];
            *sum = (sum.0 + 1.0, sum.1 + pair.2);
        }
        sums.retain(|sum| sum.0 > 0.0);
        sums
    }

    /// Even steps are a trend and a sawtooth too. But they make all their rise at one phase.
    fn is_staircase(&self, period: f64) -> bool {
        let rises = self.folded(period.round() as usize).into_iter().map(|sum| sum.1 / sum.0);
        let top = rises.clone().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        (top / (self.slope * (period - 1.0)) - 1.0).abs() < 0.5
            && 2.0 * top * top > rises.map(|rise| rise * rise).sum()
    }

    /// Whether the means at each phase of a whole `period` differ by more than chance.
    fn has_profile(&self, period: f64) -> bool {
        let phases = period.round() as usize;
        if (period - phases as f64).abs() > 1e-6 {
            return false;
        }
        let sums = self.folded(phases);
        let between: f64 = sums.iter().map(|sum| sum.1 * sum.1 / sum.0).sum();
        let within = self.pairs.iter().map(|pair| pair.2 * pair.2).sum::<f64>() - between;
        let (used, rest) = (sums.len() as f64, (self.pairs.len() - sums.len()) as f64);
        let ratio = between * rest / (within.max(f64::MIN_POSITIVE) * used);
        rest >= used && (ratio - 1.0) / (3.0 / used + 3.0 / rest).sqrt() > prior::PLAIN_HARMONIC
    }

    /// That of the strongest line, or of a lower one of which it is a harmonic.
    fn hidden_period(&self, shortest: f64, known: &[f64]) -> Option<f64> {
        let (spectrum, length) = (self.periodogram(), self.length as f64);
        let lowest = prior::LEAST_REPEATS / length;
        // A cycle that swells or fades has lines beside its own.
        let is_open =
            |at: f64| known.iter().all(|period| (at - period.recip()).abs() * length > 3.0);
        let line = spectrum.strongest([lowest, shortest.recip()], is_open)?;
        if line.surprise < (length / shortest).ln() + prior::HIDDEN_CYCLE_SURPRISE {
            return None;
        }
        let summit = spectrum.summit(line);
        let is_there = |order: &f64| {
            summit / order >= lowest
                && spectrum.line_at(summit / order).surprise > prior::PLAIN_HARMONIC
        };
        let order = [4.0, 3.0, 2.0].into_iter().find(is_there).unwrap_or(1.0);
        let (period, error) = (order / summit, 0.6 / (length * line.height.sqrt()));
        let whole = period.round();
        Some(if (order / whole - summit).abs() < 3.0 * error { whole } else { period })
    }
}
