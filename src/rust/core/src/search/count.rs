//! The best readings with given numbers of breaks.

use std::collections::BTreeSet;

use super::criterion::Weighed;
use super::exact::FORCED;
use super::problem::{Problem, Reading};
use super::steps::{Breaks, without};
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
            let weakest = fewer.weakest(most);
            if weakest.is_empty() {
                break;
            }
            let dates = without(&fewer.reading.dates, weakest.into_iter());
            let reading = Reading { dates, ..fewer.reading.clone() };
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
            more.apply(&[best], &mut reading);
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

impl Weighed<'_> {
    /// The place of the break that is worth least. Far above `most` breaks, it is several that
    /// are no neighbours, so that the rungs which are not wanted take few passes.
    fn weakest(&self, most: usize) -> Vec<usize> {
        /// One in so many of the surplus goes at once.
        const SHARE: usize = 8;
        let dates = &self.reading.dates;
        let free = (0..dates.len()).filter(|&date| !self.problem.rules.is_forced(dates[date]));
        let mut worths: Vec<_> = free.map(|date| (self.break_worth(date), date)).collect();
        worths.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut weakest = BTreeSet::new();
        for (_, date) in worths.into_iter().take((dates.len().saturating_sub(most) / SHARE).max(1))
        {
            if weakest.range(date.saturating_sub(1)..=date + 1).next().is_none() {
                weakest.insert(date);
            }
        }
        weakest.into_iter().collect()
    }
}
