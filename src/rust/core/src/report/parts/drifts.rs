//! A station's gradual faults, and whether they or a few steps explain it better.

use super::network::Network;
use super::record::Record;
use super::view::View;
use crate::estimate::Panel;
use crate::report::{Change, Estimate, SeriesFit};
use crate::small_matrix::{Cholesky, add_outer, add_scaled, dot, line};
use crate::terms::{Kind, Shape, Term, Trend, dated_term};
use crate::{Result, prior};

/// A series' own trend, a bend or a ramp.
pub(super) struct Drift {
    shape: Shape,
    column: Vec<f64>,
    price: f64,
    pub size: Estimate,
    /// Its size in the fit.
    listed: f64,
}

impl Drift {
    pub fn is_one(change: &Change) -> bool {
        matches!(change.shape.kind, Kind::Bend | Kind::Ramp)
    }

    pub fn all_of(panel: &Panel, fit: &SeriesFit) -> Vec<Self> {
        let (length, run) = (panel.length, panel.length as f64);
        let new = |term: &dyn Term, size: Estimate| {
            let mut column = vec![0.0; length];
            term.write(0, 0, &mut column);
            let price = match term.shape().kind {
                Kind::Ramp => prior::DRIFT_PRICE,
                _ => term.price(length) + panel.knows().drift_surcharge,
            };
            Self { shape: term.shape(), column, price, size, listed: size.value }
        };
        let own = fit.rate.map(|rate| rate.own).filter(|own| own.value != 0.0);
        let own = own.map(|own| Estimate { value: run * own.value, error: run * own.error });
        let dated = fit.changes.iter().filter(|change| Self::is_one(change));
        let dated = dated.map(|own| new(&*dated_term(own.shape, length), own.coefficients[0]));
        own.map(|size| new(&Trend { length }, size)).into_iter().chain(dated).collect()
    }

    pub fn is_trend(&self) -> bool {
        self.shape.kind == Kind::Trend
    }

    pub fn add_to(&self, path: &mut [f64]) {
        add_scaled(path, self.size.value, &self.column);
    }

    /// What a size of one adds to the least-squares slope on `rows`.
    pub fn slope(&self, rows: impl Iterator<Item = usize>) -> f64 {
        line(rows.map(|row| (row as f64, self.column[row])))[1]
    }

    /// Gives `fit`, which has values on `rows`, its present size.
    pub fn write(&self, panel: &Panel, rows: impl Iterator<Item = usize>, fit: &mut SeriesFit) {
        let (added, run) = (self.size.value - self.listed, panel.length as f64);
        if let Some(rate) = fit.rate.as_mut().filter(|_| added != 0.0) {
            rate.long_term.value += added * self.slope(rows);
            if self.is_trend() {
                rate.linear += added / run;
                rate.own = Estimate { value: self.size.value / run, error: self.size.error / run };
            }
        }
        fit.changes.retain(|change| change.shape != self.shape || self.size.value != 0.0);
        if let Some(change) = fit.changes.iter_mut().find(|change| change.shape == self.shape) {
            change.coefficients[0] = self.size;
        }
    }
}

impl Network<'_> {
    /// Gives back their sizes to the drifts that were set aside, where they beat the steps.
    pub fn judge_drifts(&mut self) -> Result<()> {
        let is_aside = |record: &Record| record.drifts.iter().any(|drift| drift.size.value == 0.0);
        if !self.records.iter().any(is_aside) {
            return Ok(());
        }
        self.look()?;
        for view in self.views.iter().filter(|view| view.aspect.slot() == 0) {
            for (own, &index) in view.series.iter().enumerate() {
                if is_aside(&self.records[index]) {
                    self.panel.monitor.check()?;
                    judge(view, own, &mut self.records[index]);
                }
            }
        }
        Ok(())
    }
}

/// One series' least squares given the others, in the view's unit. The columns are the first
/// level, the steps and the drifts.
struct Regression {
    gram: Vec<f64>,
    scores: Vec<f64>,
    prices: Vec<f64>,
}

fn judge(view: &View, own: usize, record: &mut Record) {
    let Record { breaks, shifts: [shifts, others], drifts, .. } = record;
    let (first, count) = (1 + shifts.len(), 1 + shifts.len() + drifts.len());
    let sizes =
        shifts.iter().map(|own| own.sizes[0]).chain(drifts.iter().map(|own| own.size.value));
    let sizes: Vec<f64> = [0.0].into_iter().chain(sizes).collect();
    let (mut gram, mut scores) = (vec![0.0; count * count], vec![0.0; count]);
    for (row, evidence) in view.evidence(own) {
        let steps = shifts.iter().map(|shift| f64::from(row >= shift.row));
        let cells: Vec<f64> = [1.0]
            .into_iter()
            .chain(steps)
            .chain(drifts.iter().map(|own| own.column[row]))
            .collect();
        add_outer(&mut gram, view.unit.powi(2) * evidence.information, &cells);
        add_scaled(
            &mut scores,
            view.unit * (evidence.score + evidence.information * dot(&cells, &sizes)),
            &cells,
        );
    }
    // A step pays for its date, unless another of its parts shows it.
    let step_price = |step: usize| {
        let is_shown = shifts[step].sizes[1..] != [0.0; 2]
            || others.get(step).is_some_and(|own| own.sizes[0] != 0.0);
        let dates = drifts[0].column.len() as f64
            / (breaks[step].latest + 1 - breaks[step].earliest) as f64;
        if is_shown { 0.0 } else { 2.0 * dates.ln() }
    };
    let prices = [0.0].into_iter().chain((0..shifts.len()).map(step_price));
    let regression = Regression {
        gram,
        scores,
        prices: prices.chain(drifts.iter().map(|own| own.price)).collect(),
    };

    let is_aside = |column: &usize| *column >= first && sizes[*column] == 0.0;
    let is_step = |column: &usize| (1..first).contains(column);
    let drifting = regression.pruned((0..count).collect(), &is_step);
    let drifting = regression.pruned(drifting, &|column| is_step(column) || is_aside(column));
    let stepping = regression.pruned((0..count).filter(|own| !is_aside(own)).collect(), &is_step);
    if !drifting.iter().any(is_aside)
        || regression.solve(&drifting).0 <= regression.solve(&stepping).0
    {
        return;
    }
    shifts.iter_mut().for_each(|shift| shift.sizes[0] = 0.0);
    for (&column, size) in drifting.iter().zip(regression.solve(&drifting).1).skip(1) {
        let size = Estimate { value: view.unit * size.value, error: view.unit * size.error };
        match column.checked_sub(first) {
            Some(drift) => drifts[drift].size = size,
            None => shifts[column - 1].sizes[0] = size.value,
        }
    }
}

impl Regression {
    /// Twice the log of the prior times the evidence of the `chosen` columns, and their sizes.
    fn solve(&self, chosen: &[usize]) -> (f64, Vec<Estimate>) {
        let (count, usual) = (chosen.len(), prior::FAULT_VARIANCES[0]);
        let entry = |cell: usize| {
            let (row, column) = (chosen[cell / count], chosen[cell % count]);
            self.gram[row * self.scores.len() + column]
                + f64::from(row == column && row > 0) / usual
        };
        let cholesky = Cholesky::new(&(0..count * count).map(entry).collect::<Vec<_>>(), count);
        let scores: Vec<f64> = chosen.iter().map(|&column| self.scores[column]).collect();
        let (mut sizes, variances) = (scores.clone(), cholesky.inverse());
        cholesky.solve(&mut sizes);
        let price: f64 = chosen.iter().map(|&column| self.prices[column] + usual.ln()).sum();
        let size =
            |own: usize| Estimate { value: sizes[own], error: variances[own * (count + 1)].sqrt() };
        (dot(&sizes, &scores) - cholesky.log_determinant() - price, (0..count).map(size).collect())
    }

    /// `chosen` without those that `may_go` and don't pay their way.
    fn pruned(&self, chosen: Vec<usize>, may_go: &dyn Fn(&usize) -> bool) -> Vec<usize> {
        let without = |gone: &usize| {
            let rest: Vec<usize> = chosen.iter().copied().filter(|own| own != gone).collect();
            (self.solve(&rest).0, rest)
        };
        let best =
            chosen.iter().filter(|own| may_go(own)).map(without).max_by(|a, b| a.0.total_cmp(&b.0));
        match best.filter(|best| best.0 > self.solve(&chosen).0) {
            Some((_, rest)) => self.pruned(rest, may_go),
            None => chosen,
        }
    }
}
