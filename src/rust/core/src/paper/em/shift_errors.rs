//! Standard errors of the shifts, given the breaks' positions and Σ.

use faer::Mat;

use super::{EmEstimate, spans};
use crate::paper::factor_model::invert;

/// Past this many segments, inverting their information matrix takes too long.
const MOST_SEGMENTS: usize = 1500;

/// For each series, the standard error of the shift at each of its breaks.
///
/// The levels are generalised least-squares estimates, which borrow from the other series. If there
/// are more than `MOST_SEGMENTS` segments, or a matrix is singular, each series is taken alone,
/// which can only overstate the errors.
pub fn shift_errors(EmEstimate { means, covariance }: &EmEstimate) -> Vec<Vec<f64>> {
    let covariance = covariance.matrix();
    let segments: Vec<_> = (means.ends.iter().enumerate())
        .flat_map(|(series, ends)| spans(ends).map(move |span| (series, span)))
        .collect();
    // The covariance of all K levels. The information between two levels is the entry of Σ⁻¹ for
    // their series, times the number of rows that their segments share.
    let joint = (segments.len() <= MOST_SEGMENTS).then(|| {
        let (precision, _) = invert(&covariance).ok()?;
        let information = Mat::from_fn(segments.len(), segments.len(), |a, b| {
            let ((first, a), (second, b)) = (&segments[a], &segments[b]);
            let overlap = a.start.max(b.start)..a.end.min(b.end);
            precision[(*first, *second)] * overlap.len() as f64
        });
        invert(&information).ok()
    });
    let joint = joint.flatten();

    let mut errors = vec![Vec::new(); means.ends.len()];
    for (index, pair) in segments.windows(2).enumerate() {
        let ((series, before), (next_series, after)) = (&pair[0], &pair[1]);
        if series != next_series {
            continue;
        }
        let variance = match &joint {
            Some((levels, _)) => {
                levels[(index, index)] + levels[(index + 1, index + 1)]
                    - 2.0 * levels[(index, index + 1)]
            }
            None => {
                covariance[(*series, *series)]
                    * (1.0 / before.len() as f64 + 1.0 / after.len() as f64)
            }
        };
        errors[*series].push(variance.max(0.0).sqrt());
    }
    errors
}
