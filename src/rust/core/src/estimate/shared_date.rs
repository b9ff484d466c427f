//! Groups that break together hold each other to their date, so it moves for all at once.

use super::panel::Panel;
use super::state::State;
use crate::factor::Conditioner;
use crate::small_matrix::dot;

/// The rows on each side that a date may move by, and those that judge the move.
const REACH: usize = 3;
const WINDOW: usize = 8;
/// What a move must gain.
const LEAST_GAIN: f64 = 4.0;

/// Moves the breaks at `date` to where their shifts, taken together, best begin.
/// `scores` are the factors'. Says whether they moved.
pub(super) fn redate(
    panel: &Panel,
    state: &mut State,
    others: &Conditioner,
    scores: &[f64],
    date: usize,
) -> bool {
    let (model, rows) =
        (&others.model, date.saturating_sub(WINDOW)..(date + WINDOW).min(panel.length));
    // With δ the shifts: δ′Σ⁻¹r at each row, and the parts of δ′Σ⁻¹δ.
    let (mut along, mut pull, mut weight) = (vec![0.0; rows.len()], vec![0.0; model.factors], 0.0);
    for (index, fit) in state.members().enumerate() {
        let Some(shift) = fit.mean.shift_at(date).map(|step| fit.mean.steps[step].1) else {
            continue;
        };
        let (loadings, precision) = (model.loadings_of(index), shift / model.noise_variance[index]);
        for (row, along) in rows.clone().zip(&mut along) {
            let cell = row
                .checked_sub(panel.series[index].start)
                .filter(|cell| fit.departures.outliers.binary_search(cell).is_err());
            let residual =
                cell.and_then(|cell| fit.residuals.get(cell)).filter(|residual| !residual.is_nan());
            *along += residual.map_or(0.0, |residual| {
                precision * (residual - dot(loadings, &scores[row * model.factors..]))
            });
        }
        crate::small_matrix::add_scaled(&mut pull, precision, loadings);
        weight += precision * shift;
    }
    let weight = weight - others.explained(date, &pull);
    let path: Vec<f64> = rows
        .clone()
        .zip(along)
        .map(|(row, along)| f64::from(row >= date) + along / weight)
        .collect();
    let cost = |to: usize| {
        let (before, after) = path.split_at(to - rows.start);
        let squares =
            |side: &[f64]| dot(side, side) - side.iter().sum::<f64>().powi(2) / side.len() as f64;
        weight * (squares(before) + squares(after))
    };
    let near = date.saturating_sub(REACH).max(rows.start + 1)..(date + REACH + 1).min(rows.end);
    let best = near.min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
    let Some(to) = best.filter(|&to| weight > 0.0 && cost(to) < cost(date) - LEAST_GAIN) else {
        return false;
    };
    for (fit, group) in state.groups.iter_mut().zip(&panel.groups) {
        let (dates, rules) = (&fit.best().dates, &group.rules);
        let Ok(at) = dates.binary_search(&date) else { continue };
        let room = rules
            .between(at.checked_sub(1).map(|before| dates[before]), dates.get(at + 1).copied());
        if !rules.is_forced(date) && room.contains(&(to as u32)) {
            fit.readings.truncate(1);
            fit.readings[0].move_break(date, to);
            for member in &mut fit.members {
                let steps = &mut member.mean.steps;
                let step = steps.iter().position(|step| step.0 == date).filter(|&step| step > 0);
                if let Some(step) = step.filter(|&step| {
                    steps[step - 1].0 < to && steps.get(step + 1).is_none_or(|next| to < next.0)
                }) {
                    steps[step].0 = to;
                }
            }
        }
    }
    true
}
