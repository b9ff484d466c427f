//! Turns the posterior probability of a step in each month into a station's candidate break dates.

use crate::model::prior;
use crate::numeric::robust::median;
use crate::result::Break;
use crate::search::BreakRules;

/// An interval is a candidate break only if the chains put a step in it with this probability.
const LEAST_SAMPLED_PROBABILITY: f64 = 0.3;

/// The steps that count towards one break lie within 1 / `REACH_PARTS` of the record from its
/// centre.
const REACH_PARTS: usize = 6;

/// A break's row, its credible interval `earliest..=latest`, and the probability of a step in that
/// interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct BreakDate {
    pub row: usize,
    pub earliest: usize,
    pub latest: usize,
    pub probability: f64,
}

impl BreakDate {
    pub fn from_break(&Break { row, earliest, latest, probability, .. }: &Break) -> Self {
        Self { row, earliest, latest, probability }
    }

    /// The date of a forced break.
    pub fn certain(row: usize) -> Self {
        Self { row, earliest: row, latest: row, probability: 1.0 }
    }

    /// The median and the central interval of `draws`, which are rows in increasing order, each
    /// with its weight. The probability is the weight inside the interval, capped at one.
    pub fn from_draws(draws: &[(usize, f64)]) -> Self {
        let total: f64 = draws.iter().map(|draw| draw.1).sum();
        let quantile = |share: f64| {
            let mut sum = 0.0;
            let reaches = |draw: &&(usize, f64)| {
                sum += draw.1;
                sum >= share * total
            };
            draws.iter().find(reaches).unwrap_or(&draws[draws.len() - 1]).0
        };
        let tail = 0.5 * (1.0 - prior::DATE_COVERAGE);
        let (earliest, latest) = (quantile(tail), quantile(1.0 - tail));
        let inside = draws.iter().filter(|draw| (earliest..=latest).contains(&draw.0));
        let probability = inside.map(|draw| draw.1).sum::<f64>().min(1.0);
        Self { row: quantile(0.5), earliest, latest, probability }
    }
}

/// A station's forced and candidate breaks, in order of date, from the `probabilities` of a step in
/// the months that begin at the rows `starts`. The most sharply dated break is taken first, and
/// uses up the probability nearest to it, to a total of one. No candidate leaves a segment of under
/// `shortest` rows.
pub(super) fn candidates(
    mut probabilities: Vec<f64>,
    starts: &[usize],
    rules: &BreakRules,
    shortest: usize,
) -> Vec<BreakDate> {
    let mut dates = Vec::new();
    for &row in &rules.forced {
        starts.binary_search(&row).into_iter().for_each(|month| probabilities[month] = 0.0);
        dates.push(BreakDate::certain(row));
    }
    // Steps too faint to show may lie anywhere, and are no part of a break: subtract the median
    // probability of the observed months.
    let seen = rules
        .observed
        .iter()
        .map(|&row| starts.partition_point(|&start| start <= row as usize) - 1);
    let background = median(&mut seen.map(|month| probabilities[month]).collect::<Vec<_>>());
    probabilities
        .iter_mut()
        .for_each(|probability| *probability = (*probability - background).max(0.0));
    let reach = starts[starts.len() - 1] / REACH_PARTS;
    while let Some(centre) = densest_interval(&probabilities, starts, reach) {
        let mut months: Vec<usize> = (0..probabilities.len()).collect();
        months
            .retain(|&month| probabilities[month] > 0.0 && starts[month].abs_diff(centre) <= reach);
        months.sort_by_key(|&month| starts[month].abs_diff(centre));
        let (mut draws, mut total) = (Vec::new(), 0.0);
        for month in months {
            let taken = probabilities[month].min(1.0 - total);
            (probabilities[month], total) = (probabilities[month] - taken, total + taken);
            draws.push((starts[month], taken));
        }
        draws.sort_by_key(|draw| draw.0);
        let date = BreakDate::from_draws(&draws);
        let rows: Vec<usize> = dates.iter().map(|date| date.row).collect();
        let has_room = |&row: &usize| {
            let mut edges = rows.iter().chain([&rules.span.start, &rules.span.end]);
            rules.has_room(&rows, row) && edges.all(|edge| edge.abs_diff(row) >= shortest)
        };
        if let Some(row) = rules.snap(date.row).filter(has_room) {
            let date = BreakDate { row, latest: date.latest.max(row), ..date };
            dates.insert(rows.partition_point(|&other| other < row), date);
        }
    }
    dates
}

/// The middle row of the shortest interval whose probabilities sum to
/// [`LEAST_SAMPLED_PROBABILITY`], or `None` if that interval is longer than `reach` rows.
fn densest_interval(probabilities: &[f64], starts: &[usize], reach: usize) -> Option<usize> {
    let (mut first, mut mass, mut best) = (0, 0.0, None::<(usize, usize)>);
    for (last, probability) in probabilities.iter().enumerate() {
        mass += probability;
        while first < last && mass - probabilities[first] >= LEAST_SAMPLED_PROBABILITY {
            (mass, first) = (mass - probabilities[first], first + 1);
        }
        let width = starts[last] - starts[first];
        if mass >= LEAST_SAMPLED_PROBABILITY && best.is_none_or(|best| width < best.0) {
            best = Some((width, starts[first] + width / 2));
        }
    }
    best.filter(|best| best.0 <= reach).map(|best| best.1)
}
