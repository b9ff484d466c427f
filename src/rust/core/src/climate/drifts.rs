//! Finds a station's gradual changes of bias. The chains know only steps, and fit a drift as a
//! staircase of vaguely dated ones. Here a trend, a bend or a ramp replaces such steps if it fits
//! the posterior mean at a lower penalised cost.

use super::bias::BiasPosterior;
use super::correction::drift_term;
use super::network::Network;
use super::priors::SLOW_MONTHS;
use super::projection::{solve, weighted};
use super::sampling::LEVEL;
use crate::model::prior;
use crate::model::terms::{Kind, Shape, TermUse};
use crate::numeric::vector::dot;

/// The penalty of each step that competes with a drift. Raising it favours drifts.
const STEP_PENALTY: f64 = 8.0;
/// The best pair of ends is refined this many times, by jumps that halve from half the knots'
/// spacing.
const REFINEMENTS: usize = 3;
/// A bend must run for this many times [`SLOW_MONTHS`] before the record ends.
const SHORTEST_BEND_YEARS: f64 = 2.0;
/// A bend's size is its rise over 1 / `BEND_SCALE_PARTS` of the station's span.
const BEND_SCALE_PARTS: f64 = 4.0;

/// A drift's ends are first tried on a grid that cuts the station's span into this many parts.
const KNOTS: usize = 10;
/// No drift is looked for beside more columns than this, the constant included.
const MOST_COLUMNS: usize = 40;
/// The most drifts in one series.
const MOST_DRIFTS: usize = 3;

/// The value of a drift of size one in the middle of each month.
pub(super) fn drift_column(network: &Network, shape: Shape) -> Vec<f64> {
    let (term, months) = (drift_term(shape, network.panel.length), &network.months);
    let cell = |month: usize| {
        let mut cell = [0.0];
        term.write(0, months.middle(month), &mut cell);
        cell[0]
    };
    (0..months.count()).map(cell).collect()
}

/// A weighted regression of one series' posterior mean level on steps, to which drifts are added
/// one at a time.
pub(super) struct DriftSearch<'a> {
    network: &'a Network<'a>,
    group: usize,
    /// The precision of each month's level.
    weights: Vec<f64>,
    /// The response: the posterior mean level in each month, less that in the first.
    level: Vec<f64>,
    /// By month: a constant, the steps, and the drifts that are chosen so far.
    columns: Vec<Vec<f64>>,
    /// Whether each column is a step that a drift may replace.
    is_replaceable: Vec<bool>,
}

impl<'a> DriftSearch<'a> {
    /// `columns` are a constant and the steps. `shares` are the months' relative weights.
    pub fn new(
        (network, group): (&'a Network<'a>, usize),
        bias: &BiasPosterior,
        (columns, is_replaceable): (Vec<Vec<f64>>, Vec<bool>),
        shares: &[f64],
    ) -> Self {
        let largest = shares.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let weights = shares.iter().map(|share| bias.information * share / largest).collect();
        let level = bias.path.iter().map(|sizes| sizes[LEVEL] - bias.path[0][LEVEL]).collect();
        Self { network, group, weights, level, columns, is_replaceable }
    }

    /// The drifts that lower the penalised cost, and the indices of the step columns that they make
    /// needless.
    pub fn drifts(mut self) -> (Vec<Shape>, Vec<usize>) {
        let (mut drifts, mut replaced) = (Vec::new(), Vec::new());
        while drifts.len() < MOST_DRIFTS && self.columns.len() <= MOST_COLUMNS {
            let Some((shape, kept)) = self.best_drift() else { break };
            replaced = (0..self.columns.len()).filter(|column| !kept.contains(column)).collect();
            self.columns.push(drift_column(self.network, shape));
            self.is_replaceable.push(false);
            drifts.push(shape);
        }
        (drifts, replaced)
    }

    /// The drift that lowers the cost most, if any does, and the columns that are kept beside it.
    fn best_drift(&self) -> Option<(Shape, Vec<usize>)> {
        let weighted_columns: Vec<_> =
            self.columns.iter().map(|column| weighted(column, &self.weights)).collect();
        let gram: Vec<Vec<f64>> = weighted_columns
            .iter()
            .map(|a| self.columns.iter().map(|b| dot(a, b)).collect())
            .collect();
        let products: Vec<f64> =
            weighted_columns.iter().map(|column| dot(column, &self.level)).collect();
        let cost_without = self.cost(&gram.concat(), &products).0;
        // Even a perfect fit would not repay the least penalty of a drift.
        if cost_without < prior::TREND_PENALTY {
            return None;
        }
        // Borders the normal equations with the drift between two rows, and gives its cost.
        let with_drift = |ends: [usize; 2]| {
            let (shape, penalty) = self.drift_between(ends)?;
            let column = drift_column(self.network, shape);
            let weighted_drift = weighted(&column, &self.weights);
            let mut new_row: Vec<f64> =
                weighted_columns.iter().map(|other| dot(other, &column)).collect();
            let rows =
                gram.iter().zip(&new_row).flat_map(|(row, new_row)| row.iter().chain([new_row]));
            let mut gram: Vec<f64> = rows.copied().collect();
            new_row.push(dot(&weighted_drift, &column));
            gram.extend(new_row);
            let products = [&products[..], &[dot(&weighted_drift, &self.level)]].concat();
            let (cost, kept) = self.cost(&gram, &products);
            Some((cost + penalty, ends, (shape, kept)))
        };
        let cheapest = |ends: Vec<[usize; 2]>| {
            ends.into_iter().filter_map(with_drift).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        // Try every pair of knots, and then refine the best pair.
        let span = &self.network.rules[self.group].span;
        let knot = |knot: usize| span.start + knot * span.len() / KNOTS;
        let pairs = (0..KNOTS).flat_map(|a| (a + 1..=KNOTS).map(move |b| [a, b].map(knot)));
        let mut best = cheapest(pairs.collect())?;
        for jump in (1..=REFINEMENTS).map(|halvings| (span.len() / KNOTS) >> halvings) {
            let near = |row: usize| {
                [row.saturating_sub(jump).max(span.start), row, (row + jump).min(span.end)]
            };
            let [starts, ends] = best.1.map(near);
            best = cheapest(starts.iter().flat_map(|&a| ends.map(|b| [a, b])).collect())?;
        }
        (best.0 < cost_without).then_some(best.2)
    }

    /// The drift that climbs from row `start` to row `end`, and its penalty, if the settings allow
    /// it. It is a trend if it covers the station's span, else a ramp, or a bend if it runs to the
    /// end.
    fn drift_between(&self, [start, end]: [usize; 2]) -> Option<(Shape, f64)> {
        let (panel, span) = (self.network.panel, &self.network.rules[self.group].span);
        let surcharge = panel.field.prior().drift_surcharge;
        let length = end.checked_sub(start).filter(|&rows| rows >= prior::SHORTEST_LEG)?;
        let shape = |kind, start, end, scale| Shape { kind, start, end, scale };
        if (start..end) == *span {
            let trend = shape(Kind::Trend, 0, 0, panel.length as f64);
            let is_allowed = panel.settings.trend == TermUse::IfEvident;
            is_allowed.then_some((trend, prior::TREND_PENALTY + surcharge))
        } else if panel.allowed_terms.ramps.contains(&length) && panel.settings.common_is_signal {
            let ramp = shape(Kind::Ramp, start.max(span.start + 1), end.min(span.end - 1), 0.0);
            Some((ramp, prior::DRIFT_PENALTY))
        } else {
            let bend = shape(Kind::Bend, start, start, span.len() as f64 / BEND_SCALE_PARTS);
            let is_long = self.network.months.rows * SLOW_MONTHS as f64 * SHORTEST_BEND_YEARS
                <= length as f64;
            (panel.allowed_terms.bends && end == span.end && is_long)
                .then_some((bend, prior::DRIFT_PENALTY))
        }
    }

    /// Drops the replaceable steps that don't repay [`STEP_PENALTY`], the weakest first. Returns
    /// the weighted residual sum of squares plus the penalties of those that stay, and the columns
    /// that stay. `gram` is X′WX and `products` is X′Wy.
    fn cost(&self, gram: &[f64], products: &[f64]) -> (f64, Vec<usize>) {
        let penalty = STEP_PENALTY;
        let is_replaceable = |column: usize| self.is_replaceable.get(column) == Some(&true);
        let mut chosen: Vec<usize> = (0..products.len()).collect();
        loop {
            let (cholesky, sizes) = solve(gram, products, &chosen);
            let variances = cholesky.inverse();
            let squared_z = |index: usize| {
                sizes[index].powi(2) / variances[index * (chosen.len() + 1)].max(f64::MIN_POSITIVE)
            };
            let steps = (0..chosen.len()).filter(|&index| is_replaceable(chosen[index]));
            match steps.clone().min_by(|&a, &b| squared_z(a).total_cmp(&squared_z(b))) {
                Some(weakest) if squared_z(weakest) < penalty => chosen.remove(weakest),
                _ => {
                    let explained: f64 =
                        chosen.iter().zip(&sizes).map(|(&kept, size)| products[kept] * size).sum();
                    let squares = dot(&weighted(&self.level, &self.weights), &self.level);
                    return (squares - explained + penalty * steps.count() as f64, chosen);
                }
            };
        }
    }
}
