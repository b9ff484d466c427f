//! A station's gradual faults. The chains draw one as a flight of vague steps.

use super::correction::drift_term;
use super::course::Course;
use super::network::Network;
use super::projection::{solve, weighted};
use crate::model::prior;
use crate::model::terms::{Kind, Shape, TermUse};
use crate::numeric::vector::dot;

/// A drift's ends are first tried at this many even places.
const KNOTS: usize = 10;
/// A drift is judged beside no more steps than this.
const MOST_STEPS: usize = 40;
const MOST_DRIFTS: usize = 3;

pub(super) fn drift_column(network: &Network, shape: Shape) -> Vec<f64> {
    let (term, months) = (drift_term(shape, network.panel.length), &network.months);
    let cell = |month: usize| {
        let mut cell = [0.0];
        term.write(0, months.middle(month), &mut cell);
        cell[0]
    };
    (0..months.count()).map(cell).collect()
}

/// The level of a course, to be drawn with steps and drifts.
pub(super) struct Drawing<'a> {
    network: &'a Network<'a>,
    group: usize,
    /// What each month tells of the level.
    weights: Vec<f64>,
    level: Vec<f64>,
    columns: Vec<Vec<f64>>,
    /// Whether each column is a step that a drift may replace.
    may_go: Vec<bool>,
}

impl<'a> Drawing<'a> {
    /// `columns` are a constant and the steps. `shares` are what each month counts for.
    pub fn new(
        (network, group): (&'a Network<'a>, usize),
        course: &Course,
        (columns, may_go): (Vec<Vec<f64>>, Vec<bool>),
        shares: &[f64],
    ) -> Self {
        let most = shares.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let weights = shares.iter().map(|share| course.information * share / most).collect();
        let level = course.path.iter().map(|sizes| sizes[0] - course.path[0][0]).collect();
        Self { network, group, weights, level, columns, may_go }
    }

    /// The drifts that draw it better than steps do, for their penalty, and the columns of the steps
    /// that they make needless.
    pub fn drifts(mut self) -> (Vec<Shape>, Vec<usize>) {
        let (mut drifts, mut replaced) = (Vec::new(), Vec::new());
        while drifts.len() < MOST_DRIFTS && self.columns.len() <= MOST_STEPS {
            let Some((shape, kept)) = self.best_drift() else { break };
            replaced = (0..self.columns.len()).filter(|column| !kept.contains(column)).collect();
            self.columns.push(drift_column(self.network, shape));
            self.may_go.push(false);
            drifts.push(shape);
        }
        (drifts, replaced)
    }

    /// With the columns that are kept beside it.
    fn best_drift(&self) -> Option<(Shape, Vec<usize>)> {
        let heavy: Vec<_> = self.columns.iter().map(|own| weighted(own, &self.weights)).collect();
        let gram: Vec<Vec<f64>> =
            heavy.iter().map(|a| self.columns.iter().map(|b| dot(a, b)).collect()).collect();
        let products: Vec<f64> = heavy.iter().map(|own| dot(own, &self.level)).collect();
        let without = self.cost(&gram.concat(), &products).0;
        // The least that any drift costs is more than is left to explain.
        if without < prior::TREND_PENALTY {
            return None;
        }
        let with = |ends: [usize; 2]| {
            let (shape, penalty) = self.between(ends)?;
            let column = drift_column(self.network, shape);
            let own = weighted(&column, &self.weights);
            let mut last: Vec<f64> = heavy.iter().map(|other| dot(other, &column)).collect();
            let rows = gram.iter().zip(&last).flat_map(|(row, last)| row.iter().chain([last]));
            let mut gram: Vec<f64> = rows.copied().collect();
            last.push(dot(&own, &column));
            gram.extend(last);
            let products = [&products[..], &[dot(&own, &self.level)]].concat();
            let (cost, kept) = self.cost(&gram, &products);
            Some((cost + penalty, ends, (shape, kept)))
        };
        let cheapest = |ends: Vec<[usize; 2]>| {
            ends.into_iter().filter_map(with).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let span = &self.network.rules[self.group].span;
        let knot = |knot: usize| span.start + knot * span.len() / KNOTS;
        let pairs = (0..KNOTS).flat_map(|a| (a + 1..=KNOTS).map(move |b| [a, b].map(knot)));
        let mut best = cheapest(pairs.collect())?;
        for jump in (1..=3).map(|halvings| (span.len() / KNOTS) >> halvings) {
            let near = |row: usize| {
                [row.saturating_sub(jump).max(span.start), row, (row + jump).min(span.end)]
            };
            let [starts, ends] = best.1.map(near);
            best = cheapest(starts.iter().flat_map(|&a| ends.map(|b| [a, b])).collect())?;
        }
        (best.0 < without).then_some(best.2)
    }

    /// The term that climbs from one row to another, if the settings allow it, and its penalty.
    fn between(&self, [start, end]: [usize; 2]) -> Option<(Shape, f64)> {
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
            let bend = shape(Kind::Bend, start, start, span.len() as f64 / 4.0);
            let is_long =
                self.network.months.rows * prior::SLOW_MONTHS as f64 * 2.0 <= length as f64;
            (panel.allowed_terms.bends && end == span.end && is_long)
                .then_some((bend, prior::DRIFT_PENALTY))
        }
    }

    /// The weighted squares that the columns leave, plus the penalty of the steps that earn it.
    /// Also gives the columns that stay.
    fn cost(&self, gram: &[f64], products: &[f64]) -> (f64, Vec<usize>) {
        let penalty = prior::DRAWN_STEP_PENALTY;
        let may_go = |column: usize| self.may_go.get(column) == Some(&true);
        let mut chosen: Vec<usize> = (0..products.len()).collect();
        loop {
            let (cholesky, sizes) = solve(gram, products, &chosen);
            let variances = cholesky.inverse();
            let worth = |own: usize| {
                sizes[own].powi(2) / variances[own * (chosen.len() + 1)].max(f64::MIN_POSITIVE)
            };
            let steps = (0..chosen.len()).filter(|&own| may_go(chosen[own]));
            match steps.clone().min_by(|&a, &b| worth(a).total_cmp(&worth(b))) {
                Some(weakest) if worth(weakest) < penalty => chosen.remove(weakest),
                _ => {
                    let explained: f64 =
                        chosen.iter().zip(&sizes).map(|(&own, size)| products[own] * size).sum();
                    let squares = dot(&weighted(&self.level, &self.weights), &self.level);
                    return (squares - explained + penalty * steps.count() as f64, chosen);
                }
            };
        }
    }
}
