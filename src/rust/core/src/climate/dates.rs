//! A station's breaks, from the chains' chance of a step in each cell.

use crate::model::prior;
use crate::numeric::robust::median;
use crate::result::Break;
use crate::search::BreakRules;

/// The draws of one break lie within one of this many parts of the record from its date.
const REACH_PARTS: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Date {
    pub row: usize,
    pub earliest: usize,
    pub latest: usize,
    pub probability: f64,
}

impl Date {
    pub fn of(&Break { row, earliest, latest, probability, .. }: &Break) -> Self {
        Self { row, earliest, latest, probability }
    }

    pub fn certain(row: usize) -> Self {
        Self { row, earliest: row, latest: row, probability: 1.0 }
    }

    /// The median and the central interval of `draws`, which are rising rows with their weights.
    pub fn from_draws(draws: &[(usize, f64)]) -> Self {
        let whole: f64 = draws.iter().map(|draw| draw.1).sum();
        let at = |share: f64| {
            let mut sum = 0.0;
            let reaches = |draw: &&(usize, f64)| {
                sum += draw.1;
                sum >= share * whole
            };
            draws.iter().find(reaches).unwrap_or(&draws[draws.len() - 1]).0
        };
        let tail = 0.5 * (1.0 - prior::DATE_COVERAGE);
        let (earliest, latest) = (at(tail), at(1.0 - tail));
        let inside = draws.iter().filter(|draw| (earliest..=latest).contains(&draw.0));
        let probability = inside.map(|draw| draw.1).sum::<f64>().min(1.0);
        Self { row: at(0.5), earliest, latest, probability }
    }
}

/// `chances` are of the cells that begin at `starts`. The best dated break is taken first, with the
/// draws nearest to it, as many as make one step. No segment spans under `shortest` rows.
pub(super) fn candidates(
    mut chances: Vec<f64>,
    starts: &[usize],
    rules: &BreakRules,
    shortest: usize,
) -> Vec<Date> {
    let mut dates = Vec::new();
    for &row in &rules.forced {
        starts.binary_search(&row).into_iter().for_each(|cell| chances[cell] = 0.0);
        dates.push(Date::certain(row));
    }
    // Steps too faint to show may lie anywhere, and are no part of a break.
    let seen =
        rules.observed.iter().map(|&row| starts.partition_point(|&own| own <= row as usize) - 1);
    let faint = median(&mut seen.map(|cell| chances[cell]).collect::<Vec<_>>());
    chances.iter_mut().for_each(|chance| *chance = (*chance - faint).max(0.0));
    let reach = starts[starts.len() - 1] / REACH_PARTS;
    while let Some(centre) = densest(&chances, starts, reach) {
        let mut cells: Vec<usize> = (0..chances.len()).collect();
        cells.retain(|&cell| chances[cell] > 0.0 && starts[cell].abs_diff(centre) <= reach);
        cells.sort_by_key(|&cell| starts[cell].abs_diff(centre));
        let (mut draws, mut whole) = (Vec::new(), 0.0);
        for cell in cells {
            let taken = chances[cell].min(1.0 - whole);
            (chances[cell], whole) = (chances[cell] - taken, whole + taken);
            draws.push((starts[cell], taken));
        }
        draws.sort_by_key(|draw| draw.0);
        let date = Date::from_draws(&draws);
        let rows: Vec<usize> = dates.iter().map(|date| date.row).collect();
        let has_room = |&row: &usize| {
            let mut edges = rows.iter().chain([&rules.span.start, &rules.span.end]);
            rules.has_room(&rows, row) && edges.all(|edge| edge.abs_diff(row) >= shortest)
        };
        if let Some(row) = rules.snap(date.row).filter(has_room) {
            let date = Date { row, latest: date.latest.max(row), ..date };
            dates.insert(rows.partition_point(|&other| other < row), date);
        }
    }
    dates
}

/// The middle of the shortest stretch, no longer than `reach`, that may hold a step.
fn densest(chances: &[f64], starts: &[usize], reach: usize) -> Option<usize> {
    let (mut first, mut held, mut best) = (0, 0.0, None::<(usize, usize)>);
    for (last, chance) in chances.iter().enumerate() {
        held += chance;
        while first < last && held - chances[first] >= prior::LEAST_SAMPLED_CHANCE {
            (held, first) = (held - chances[first], first + 1);
        }
        let width = starts[last] - starts[first];
        if held >= prior::LEAST_SAMPLED_CHANCE && best.is_none_or(|best| width < best.0) {
            best = Some((width, starts[first] + width / 2));
        }
    }
    best.filter(|best| best.0 <= reach).map(|best| best.1)
}
