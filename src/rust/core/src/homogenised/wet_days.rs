//! Rain that falls as often in every part of a record.

use faer::{Mat, MatRef};

use super::filling::Days;
use crate::{Monitor, Result};

/// The amounts, with each stretch of equal `excess` rid of that share of wet days. Its lightest
/// rain goes, or light rain comes on the dry days that were wettest at the other stations. No wet
/// day passes another.
pub fn even_wet_days(days: Days, excess: MatRef<'_, f64>, monitor: &Monitor) -> Result<Mat<f64>> {
    let (network, mut amounts) = (days.neighbourhood(monitor)?, days.values.to_owned());
    for series in 0..amounts.ncols() {
        let (amounts, excess) = (amounts.col_as_slice_mut(series), excess.col(series));
        let rows: Vec<usize> = (0..amounts.len()).filter(|&row| !amounts[row].is_nan()).collect();
        if rows.iter().all(|&row| excess[row] == 0.0) {
            continue;
        }
        let (predicted, normal) = (network.reference.predict(series).0, &network.normals[series]);
        let wetness = |row: usize| predicted[days.positions[row]] + normal[days.positions[row]];
        let kept = rows.iter().filter(|&&row| excess[row] == 0.0);
        let mut model: Vec<f64> =
            kept.clone().map(|&row| amounts[row]).filter(|&x| x > 0.0).collect();
        model.sort_by(f64::total_cmp);
        let model_days = kept.count() as f64;
        for stretch in rows.chunk_by(|&a, &b| excess[a] == excess[b]) {
            let mut order = stretch.to_vec();
            order.sort_by(|&a, &b| {
                amounts[a].total_cmp(&amounts[b]).then(wetness(a).total_cmp(&wetness(b)))
            });
            let (dry, wet) = order.split_at(order.partition_point(|&row| amounts[row] == 0.0));
            let share = excess[stretch[0]];
            let count = (share.abs() * stretch.len() as f64).round() as usize;
            if share > 0.0 {
                wet.iter().take(count).for_each(|&row| amounts[row] = 0.0);
            } else if !model.is_empty() {
                let lightest = wet.first().map_or(f64::INFINITY, |&row| amounts[row]);
                for (rank, &row) in dry[dry.len().saturating_sub(count)..].iter().enumerate() {
                    let place = (rank as f64 * model_days / stretch.len() as f64) as usize;
                    amounts[row] = model[place.min(model.len() - 1)].min(lightest);
                }
            }
        }
    }
    Ok(amounts)
}
