//! Finds and removes short cycles before the search: periods that the settings don't list, and the
//! higher harmonics that give a daily, weekly or yearly cycle its sharp corners.
//!
//! A cycle that repeats many times is nearly orthogonal to every step, trend and slow noise. So it
//! is the same under every model, and is fitted once, to the differences of successive values,
//! which a break barely affects. The harmonics of a week of hours then add no columns to the Kalman
//! filter.

use rayon::prelude::*;

use crate::Result;
use crate::input::{Panel, Series, Settings, Wave};
use crate::model::prior;
use crate::numeric::harmonics::waves;
use crate::numeric::periodogram::Periodogram;
use crate::numeric::robust::{median, spread};

/// A harmonic is plainly present if its power is this many times the noise's.
const PLAIN_HARMONIC: f64 = 6.0;
/// The most periods that are taken from one series' periodogram.
const MOST_CYCLES: usize = 3;
/// The bound on the number of harmonics of one cycle times the number of rows.
const MOST_WORK: usize = 10_000_000;
/// The most distinct periods, harmonics included, in a whole network.
const MOST_PERIODS: usize = 1000;
/// A difference this many standard deviations out is taken to come from a break or an outlier.
const WILD: f64 = 4.0;
/// Wild differences are dropped only if fewer than one in this many is wild. If there are more,
/// they are the corners of another cycle.
const PAIRS_PER_WILD: usize = 50;
/// A cycle from the settings or the calendar is fitted here only if it repeats this many times.
const LEAST_KNOWN_REPEATS: f64 = 3.0;
/// A difference is used only if its two values are within this many times the usual spacing.
const LONGEST_PAIR: f64 = 4.0;
/// The passes over a set of waves that are fitted together, each given the rest.
const BACKFITS: usize = 2;
/// Two periods are the same if their ratio is within this of one.
const SAME_PERIOD: f64 = 1e-7;
/// Added before the number of harmonics is rounded down, so that rounding error loses none.
const HARMONIC_ROUNDING: f64 = 1e-9;
/// A period counts as a whole number of rows if rounding changes it by no more than this.
const WHOLE_PERIOD: f64 = 1e-6;
/// The ridge on a wave's normal equations, as a share of their trace. At a period of two
/// observations, either the cosine or the sine is nothing but rounding error.
const RIDGE: f64 = 1e-6;
/// The floor under the differences' standard deviation, when wild ones are sought.
const LEAST_SPREAD: f64 = 1e-6;
/// The power, over that of the noise, that a harmonic needs if half of its cycle's harmonics are
/// plainly there. The log of the odds against being plainly there is added to it.
const EVEN_ODDS_HEIGHT: f64 = 2.0;
/// Added to the counts of harmonics that are and are not plainly there, before taking their odds.
const PSEUDO_COUNT: f64 = 0.5;
/// The relative error within which the rise at one phase must match that of a staircase.
const STAIR_TOLERANCE: f64 = 0.5;
/// In a staircase, one phase holds over this share of the sum of the phases' squared mean rises.
const STAIR_SHARE: f64 = 0.5;
/// An F ratio is taken to have this variance times the sum of the reciprocals of its degrees of
/// freedom. For independent Gaussian values it would be 2.
const PROFILE_VARIANCE: f64 = 3.0;
/// A cycle that swells or fades has spectral lines beside its own. So no new frequency is sought
/// within this many cycles per record of a known one.
const SIDEBAND_CYCLES: f64 = 3.0;
/// The orders of harmonic that the strongest line may be of a longer cycle, as they are tried.
const HARMONIC_ORDERS: [f64; 3] = [4.0, 3.0, 2.0];
/// The standard error of a line's frequency, in cycles per record, times the root of its height.
const FREQUENCY_ERROR: f64 = 0.6;
/// A period is rounded to whole rows if that moves its line by fewer standard errors than this.
const ROUNDING_ERRORS: f64 = 3.0;

/// Subtracts each series' quick cycles from its values, and records them in `Series::waves`.
pub(crate) fn remove_quick_cycles(panel: &mut Panel) -> Result<()> {
    let (settings, monitor) = (panel.settings, panel.monitor);
    if !settings.seeks_cycles {
        return Ok(());
    }
    let search = |series: &Series| monitor.check().map(|()| cycles_of(series, settings));
    let found: Vec<Vec<Wave>> = panel.series.par_iter().map(search).collect::<Result<_>>()?;
    let mut periods: Vec<f64> = Vec::new();
    for (series, mut cycles) in panel.series.iter_mut().zip(found) {
        cycles.retain(|wave| {
            let is_listed = periods.contains(&wave.period);
            let has_room = !is_listed && periods.len() < MOST_PERIODS;
            periods.extend(has_room.then_some(wave.period));
            is_listed || has_room
        });
        series.remove_waves(cycles);
    }
    Ok(())
}

/// The waves to remove from one series: the significant harmonics of the calendar's cycles, and
/// then those of the periods that its periodogram shows.
fn cycles_of(series: &Series, settings: &Settings) -> Vec<Wave> {
    let (length, shortest) = (series.values.len() as f64, 2.0 * series.spacing);
    if series.ties > prior::MOST_TIES || length < 2.0 * prior::LEAST_REPEATS * shortest {
        return Vec::new();
    }
    let mut differences = Differences::new(series);
    let is_quick = |period: &f64| (shortest..=length / LEAST_KNOWN_REPEATS).contains(period);
    let mut known: Vec<f64> =
        settings.cycles.iter().map(|cycle| cycle.0).filter(is_quick).collect();
    // The cycles in the settings are terms of the search. They are fitted here only so that they do
    // not disturb the other waves, and are not returned.
    let mut declared: Vec<Wave> = known.iter().map(|&period| Wave::new(period)).collect();
    differences.fit(&mut declared, BACKFITS);
    let mut found = Vec::new();
    let mut add_cycle = |differences: &mut Differences, period: f64, known: &mut Vec<f64>| {
        let count =
            ((period / shortest + HARMONIC_ROUNDING) as usize).min(MOST_WORK / series.values.len());
        let is_new =
            |harmonic: &f64| known.iter().all(|other| (harmonic / other - 1.0).abs() > SAME_PERIOD);
        let harmonics = (1..=count).map(|order| period / order as f64).filter(is_new);
        let waves = differences.significant(harmonics.map(Wave::new).collect(), &mut declared);
        known.extend(waves.iter().map(|wave| wave.period));
        found.extend(waves);
    };
    // The longest period comes first, as the shorter ones are among its harmonics.
    for &period in settings.calendar.iter().filter(|period| is_quick(period)) {
        if differences.has_profile(period) {
            add_cycle(&mut differences, period, &mut known);
        }
    }
    for _ in 0..MOST_CYCLES {
        let Some(period) = differences.hidden_period(shortest, &known) else { break };
        if differences.is_staircase(period) {
            break;
        }
        add_cycle(&mut differences, period, &mut known);
        known.push(period);
    }
    found
}

/// The differences of a series' successive observations, less those of the waves fitted so far.
struct Differences {
    start: usize,
    length: usize,
    /// The mean difference per row, which has been subtracted.
    slope: f64,
    /// The indices of the earlier and the later observation, and their difference.
    pairs: Vec<(usize, usize, f64)>,
    /// Scratch space for the cosine and the sine of one wave at every index.
    table: Vec<[f64; 2]>,
}

impl Differences {
    fn new(series: &Series) -> Self {
        let values = &series.values;
        let seen: Vec<usize> = (0..values.len()).filter(|&index| !values[index].is_nan()).collect();
        let mut pairs: Vec<_> =
            seen.windows(2).map(|at| (at[0], at[1], values[at[1]] - values[at[0]])).collect();
        pairs.retain(|pair| (pair.1 - pair.0) as f64 <= LONGEST_PAIR * series.spacing);
        let total = |part: fn(&(usize, usize, f64)) -> f64| pairs.iter().map(part).sum::<f64>();
        let slope = total(|pair| pair.2) / total(|pair| (pair.1 - pair.0) as f64).max(1.0);
        pairs.iter_mut().for_each(|pair| pair.2 -= slope * (pair.1 - pair.0) as f64);
        Self { start: series.start, length: values.len(), slope, pairs, table: Vec::new() }
    }

    /// Fits `wave` by least squares given the other waves, sets its sizes to `sizes` of those
    /// estimates, and updates the differences. Returns the fall in the sum of squares that the
    /// least-squares estimates give, against having no such wave.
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
        let ridge = RIDGE * (cc + ss);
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

    /// Refits each of `waves` in turn, `passes` times over. Returns each one's fall in the sum of
    /// squares in the last pass.
    fn fit(&mut self, waves: &mut [Wave], passes: usize) -> Vec<f64> {
        let mut pass = || waves.iter_mut().map(|wave| self.refit(wave, |best| best)).collect();
        (1..passes).for_each(|_| drop(pass()));
        pass()
    }

    /// Returns the `harmonics` that stand out from the noise, and leaves them subtracted. The
    /// `declared` waves are refitted beside them.
    fn significant(&mut self, mut harmonics: Vec<Wave>, declared: &mut [Wave]) -> Vec<Wave> {
        self.fit(&mut harmonics, BACKFITS);
        let wild_bound = self.wild_bound();
        let wild = self.pairs.iter().filter(|pair| pair.2.abs() > wild_bound).count();
        if PAIRS_PER_WILD * wild < self.pairs.len() {
            self.pairs.retain(|pair| pair.2.abs() <= wild_bound);
        }
        self.fit(declared, 1);
        let (gains, spectrum) = (self.fit(&mut harmonics, BACKFITS), self.periodogram());
        let height = |(wave, gain): (&Wave, f64)| {
            0.5 * gain / spectrum.noise_at(wave.period.recip(), self.pairs.len())
        };
        let heights: Vec<f64> = harmonics.iter().zip(gains).map(height).collect();
        // The more harmonics are plainly there, the likelier is each of the rest.
        let plain = heights.iter().filter(|&&height| height > PLAIN_HARMONIC).count() as f64;
        let least = EVEN_ODDS_HEIGHT
            + ((heights.len() as f64 - plain + PSEUDO_COUNT) / (plain + PSEUDO_COUNT)).ln();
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

    /// The absolute value beyond which a difference is wild.
    fn wild_bound(&self) -> f64 {
        let mut values: Vec<f64> = self.pairs.iter().map(|pair| pair.2).collect();
        let centre = median(&mut values).abs();
        centre + WILD * spread(&mut values).max(LEAST_SPREAD)
    }

    fn periodogram(&self) -> Periodogram {
        let mut values = vec![0.0; self.length];
        self.pairs.iter().for_each(|pair| values[pair.1] = pair.2);
        Periodogram::new(values)
    }

    /// Folds the differences over a period of `phases` rows. Returns their count and their sum at
    /// each phase that has any.
    fn folded(&self, phases: usize) -> Vec<(f64, f64)> {
        let mut sums = vec![(0.0, 0.0); phases];
        for pair in &self.pairs {
            let sum = &mut sums[pair.1 % phases];
            *sum = (sum.0 + 1.0, sum.1 + pair.2);
        }
        sums.retain(|sum| sum.0 > 0.0);
        sums
    }

    /// Whether the cycle of this `period` is really evenly spaced steps. Those equal a trend plus a
    /// sawtooth, but make all their rise at one phase, and are left for the search to find as
    /// breaks.
    fn is_staircase(&self, period: f64) -> bool {
        let rises = self.folded(period.round() as usize).into_iter().map(|sum| sum.1 / sum.0);
        let top = rises.clone().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        (top / (self.slope * (period - 1.0)) - 1.0).abs() < STAIR_TOLERANCE
            && (1.0 / STAIR_SHARE) * top * top > rises.map(|rise| rise * rise).sum()
    }

    /// Whether `period` is a whole number of rows, and the mean differences at its phases vary by
    /// more than chance, by an F test.
    fn has_profile(&self, period: f64) -> bool {
        let phases = period.round() as usize;
        if (period - phases as f64).abs() > WHOLE_PERIOD {
            return false;
        }
        let sums = self.folded(phases);
        let between: f64 = sums.iter().map(|sum| sum.1 * sum.1 / sum.0).sum();
        let within = self.pairs.iter().map(|pair| pair.2 * pair.2).sum::<f64>() - between;
        let (used, rest) = (sums.len() as f64, (self.pairs.len() - sums.len()) as f64);
        let ratio = between * rest / (within.max(f64::MIN_POSITIVE) * used);
        rest >= used
            && (ratio - 1.0) / (PROFILE_VARIANCE / used + PROFILE_VARIANCE / rest).sqrt()
                > PLAIN_HARMONIC
    }

    /// The period of the strongest line in the periodogram away from the `known` periods, or of a
    /// longer cycle of which that line is a harmonic. `None` if noise could give such a line.
    fn hidden_period(&self, shortest: f64, known: &[f64]) -> Option<f64> {
        let (spectrum, length) = (self.periodogram(), self.length as f64);
        let lowest = prior::LEAST_REPEATS / length;
        let is_open = |at: f64| {
            known.iter().all(|period| (at - period.recip()).abs() * length > SIDEBAND_CYCLES)
        };
        let line = spectrum.strongest([lowest, shortest.recip()], is_open)?;
        if line.surprise < (length / shortest).ln() + prior::HIDDEN_CYCLE_SURPRISE {
            return None;
        }
        let summit = spectrum.peak_frequency(line);
        let is_there = |order: &f64| {
            summit / order >= lowest && spectrum.line_at(summit / order).surprise > PLAIN_HARMONIC
        };
        let order = HARMONIC_ORDERS.into_iter().find(is_there).unwrap_or(1.0);
        let (period, error) = (order / summit, FREQUENCY_ERROR / (length * line.height.sqrt()));
        let whole = period.round();
        Some(if (order / whole - summit).abs() < ROUNDING_ERRORS * error { whole } else { period })
    }
}
