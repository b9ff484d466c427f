//! The best readings with given numbers of breaks.

use super::criterion::Weighed;
use super::exact::FORCED;
use super::problem::{Problem, Reading};
use super::steps::Breaks;
use crate::Result;
use crate::segment::WeightedSeries;

impl<'a> Problem<'a> {
    /// For each count from the forced breaks to `most`, as far as they fit: minus
    /// the best score, and its reading.
    pub fn ladder(&'a self, free: &Reading, most: usize) -> Result<Vec<(f64, Reading)>> {
        let most = most.min(self.rules.most_breaks).max(self.rules.forced.len());
        let fit = self.weigh(free.clone())?;
        if self.members.len() == 1 && free.is_white() {
            return self.exact_ladder(&fit, most);
        }
        let rung = |fit: &Weighed| (-fit.score, fit.reading.clone());
        let mut rungs = vec![rung(&fit)];
        let mut fewer = self.weigh(free.clone())?;
        loop {
            let free = (0..fewer.reading.dates.len())
                .filter(|&date| !self.rules.is_forced(fewer.reading.dates[date]));
            let worths = free.map(|date| (fewer.break_worth(date), date));
            let Some((_, weakest)) = worths.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let mut reading = fewer.reading.clone();
            reading.dates.remove(weakest);
            fewer = fewer.changed(reading)?.settle(Breaks::SameCount)?;
            rungs.push(rung(&fewer));
        }
        rungs.reverse();
        let mut more = fit;
        while more.reading.dates.len() < most {
            let additions =
                more.additions().into_iter().filter(|addition| addition.gain.is_finite());
            let Some(best) = additions.max_by(|a, b| a.gain.total_cmp(&b.gain)) else { break };
            let mut reading = more.reading.clone();
            more.apply(&best, &mut reading);
            more = more.changed(reading)?.settle(Breaks::SameCount)?;
            rungs.push(rung(&more));
        }
        rungs.retain(|rung| rung.1.dates.len() <= most);
        Ok(rungs)
    }

    /// One series in white noise has an exact best for each count, given its terms.
    fn exact_ladder(&'a self, fit: &Weighed<'a>, most: usize) -> Result<Vec<(f64, Reading)>> {
        let (rows, values, weights) = self.levels_of(fit, 0);
        let series = WeightedSeries {
            values: &values,
            weights: &weights,
            min_length: self.rules.min_length,
        };
        let forced: Vec<usize> =
            self.rules.forced.iter().map(|&date| rows.partition_point(|&row| row < date)).collect();
        let price = |point: usize| if forced.contains(&point) { FORCED } else { 0.0 };
        let date = |point: usize| {
            forced
                .iter()
                .position(|&own| own == point)
                .map_or(rows[point], |at| self.rules.forced[at])
        };
        let rung = |points: Vec<usize>| {
            let dates = points.into_iter().map(date).collect();
            let rung = fit.changed(Reading { dates, ..fit.reading.clone() })?;
            Ok((-rung.score, rung.reading))
        };
        series
            .best_breaks_by_count(most, price, self.monitor)?
            .into_iter()
            .skip(forced.len())
            .map(rung)
            .collect()
    }

    /// The best reading near `last` that has as many breaks.
    pub fn revise_dates(&'a self, last: &Reading) -> Result<Weighed<'a>> {
        self.weigh(last.clone())?.ascend(Breaks::SameCount, None)
    }
}
