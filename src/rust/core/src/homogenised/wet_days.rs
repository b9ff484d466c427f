//! Corrects how often it rains, so that each segment of a record has the same share of wet days as
//! its reference segment.

use faer::{Mat, MatRef};

use super::filling::DailyValues;
use crate::{Monitor, Result};

/// The amounts, with the share of wet days in each segment lowered by its `excess`. `excess` has a
/// cell for each value, is constant within a segment, and is zero in the reference segments.
///
/// A segment that is wet too often loses its lightest rain. One that is wet too seldom gets light
/// rain on the dry days that were wettest at the other stations. The order of the amounts within a
/// segment is never reversed.
pub fn even_wet_days(
    days: DailyValues,
    excess: MatRef<'_, f64>,
    monitor: &Monitor,
) -> Result<Mat<f64>> {
    let (network, mut amounts) = (days.neighbourhood(monitor)?, days.values.to_owned());
    for series in 0..amounts.ncols() {
        let (amounts, excess) = (amounts.col_as_slice_mut(series), excess.col(series));
        let rows: Vec<usize> = (0..amounts.len()).filter(|&row| !amounts[row].is_nan()).collect();
        if rows.iter().all(|&row| excess[row] == 0.0) {
            continue;
        }
        let (predicted, normal) = (network.reference.predict(series).0, &network.normals[series]);
        let wetness = |row: usize| predicted[days.positions[row]] + normal[days.positions[row]];
        let reference_rows = rows.iter().filter(|&&row| excess[row] == 0.0);
        let mut reference_rain: Vec<f64> =
            reference_rows.clone().map(|&row| amounts[row]).filter(|&x| x > 0.0).collect();
        reference_rain.sort_by(f64::total_cmp);
        let reference_days = reference_rows.count() as f64;
        for segment in rows.chunk_by(|&a, &b| excess[a] == excess[b]) {
            let mut order = segment.to_vec();
            order.sort_by(|&a, &b| {
                amounts[a].total_cmp(&amounts[b]).then(wetness(a).total_cmp(&wetness(b)))
            });
            let (dry, wet) = order.split_at(order.partition_point(|&row| amounts[row] == 0.0));
            let share = excess[segment[0]];
            let count = (share.abs() * segment.len() as f64).round() as usize;
            if share > 0.0 {
                wet.iter().take(count).for_each(|&row| amounts[row] = 0.0);
            } else if !reference_rain.is_empty() {
                // The new amounts are the lowest quantiles of the reference segments' rain, but no
                // more than the segment's own lightest.
                let lightest = wet.first().map_or(f64::INFINITY, |&row| amounts[row]);
                for (rank, &row) in dry[dry.len().saturating_sub(count)..].iter().enumerate() {
                    let place = (rank as f64 * reference_days / segment.len() as f64) as usize;
                    amounts[row] =
                        reference_rain[place.min(reference_rain.len() - 1)].min(lightest);
                }
            }
        }
    }
    Ok(amounts)
}
