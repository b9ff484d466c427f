//! The best models with given numbers of breaks, for when the settings fix the number of segments.

use std::collections::BTreeSet;

use super::exact::FORCED;
use super::moves::{BreakMoves, without};
use super::problem::{Model, Problem};
use super::score::ScoredModel;
use crate::Result;
use crate::segment::WeightedSeries;

impl<'a> Problem<'a> {
    /// (−score, model) for increasing numbers of breaks, from the forced ones alone up to `most` or
    /// as many as fit. `free` is the best model with any number. The others come from it by
    /// dropping the weakest break or adding the strongest, one after another.
    pub fn best_by_count(&'a self, free: &Model, most: usize) -> Result<Vec<(f64, Model)>> {
        let most = most.min(self.rules.most_breaks).max(self.rules.forced.len());
        let fit = self.score(free.clone())?;
        if self.members.len() == 1 && free.is_white() {
            return self.exact_ladder(&fit, most);
        }
        let rung = |fit: &ScoredModel| (-fit.score, fit.model.clone());
        let mut rungs = vec![rung(&fit)];
        let mut fewer = self.score(free.clone())?;
        loop {
            let weakest = fewer.weakest(most);
            if weakest.is_empty() {
                break;
            }
            let dates = without(&fewer.model.dates, weakest.into_iter());
            let model = Model { dates, ..fewer.model.clone() };
            fewer = fewer.changed(model)?.settle(BreakMoves::SameCount)?;
            rungs.push(rung(&fewer));
        }
        rungs.reverse();
        let mut more = fit;
        while more.model.dates.len() < most {
            let additions =
                more.additions().into_iter().filter(|addition| addition.gain.is_finite());
            let Some(best) = additions.max_by(|a, b| a.gain.total_cmp(&b.gain)) else { break };
            let mut model = more.model.clone();
            more.apply(&[best], &mut model);
            more = more.changed(model)?.settle(BreakMoves::SameCount)?;
            rungs.push(rung(&more));
        }
        rungs.retain(|rung| rung.1.dates.len() <= most);
        Ok(rungs)
    }

    /// `best_by_count` for one series in white noise, where dynamic programming gives the
    /// least-squares dates for each count exactly, given the terms of `fit`.
    fn exact_ladder(&'a self, fit: &ScoredModel<'a>, most: usize) -> Result<Vec<(f64, Model)>> {
        let (rows, values, weights) = self.levels_of(fit, 0);
        let series = WeightedSeries {
            values: &values,
            weights: &weights,
            min_length: self.rules.min_length,
        };
        let forced: Vec<usize> =
            self.rules.forced.iter().map(|&date| rows.partition_point(|&row| row < date)).collect();
        let penalty = |point: usize| if forced.contains(&point) { FORCED } else { 0.0 };
        let date = |point: usize| {
            forced
                .iter()
                .position(|&forced_point| forced_point == point)
                .map_or(rows[point], |at| self.rules.forced[at])
        };
        let rung = |points: Vec<usize>| {
            let dates = points.into_iter().map(date).collect();
            let rung = fit.changed(Model { dates, ..fit.model.clone() })?;
            Ok((-rung.score, rung.model))
        };
        series
            .best_breaks_by_count(most, penalty, self.monitor)?
            .into_iter()
            .skip(forced.len())
            .map(rung)
            .collect()
    }

    /// The best model near `last` that has as many breaks.
    pub fn revise_dates(&'a self, last: &Model) -> Result<ScoredModel<'a>> {
        self.score(last.clone())?.ascend(BreakMoves::SameCount, None)
    }
}

impl ScoredModel<'_> {
    /// The index of the unforced break that is worth least, or none. With far more than `most`
    /// breaks it returns several, no two adjacent, so that the unwanted counts take few passes.
    fn weakest(&self, most: usize) -> Vec<usize> {
        /// Up to one in this many of the breaks beyond `most` are dropped at once.
        const SURPLUS_DIVISOR: usize = 8;
        let dates = &self.model.dates;
        let free = (0..dates.len()).filter(|&date| !self.problem.rules.is_forced(dates[date]));
        let mut worths: Vec<_> = free.map(|date| (self.break_worth(date), date)).collect();
        worths.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut weakest = BTreeSet::new();
        for (_, date) in
            worths.into_iter().take((dates.len().saturating_sub(most) / SURPLUS_DIVISOR).max(1))
        {
            if weakest.range(date.saturating_sub(1)..=date + 1).next().is_none() {
                weakest.insert(date);
            }
        }
        weakest.into_iter().collect()
    }
}
