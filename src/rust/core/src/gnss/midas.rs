//! MIDAS (Blewitt et al. 2016): an estimate of a station's rate that needs no list of offsets.
//!
//! A slope between values one year apart is free of the season, and few such slopes span any one
//! offset. Their trimmed median is therefore a check on the fitted velocity that does not depend on
//! the fit.

use std::f64::consts::FRAC_PI_2;

use crate::numeric::robust::{NORMAL_MEDIAN, median};
use crate::result::Estimate;

/// Slopes that are further from their median than this many standard deviations are trimmed.
const TRIM: f64 = 2.0;
/// An observation is in about this many pairs, so the number of slopes is divided by it to count
/// the independent ones.
const REUSE: f64 = 4.0;
/// The factor that Blewitt et al. put on the standard error, for noise that is correlated in time.
const CORRELATION: f64 = 3.0;

/// The rate per step of `values`, with its standard error. The values have NaN at gaps, and lie on
/// the steps in `positions`, which increase. The rate is NaN if they span less than a year.
pub fn midas(values: &[f64], positions: &[usize], steps_per_year: f64) -> Estimate {
    let points = positions.iter().zip(values).map(|(&step, &value)| (step as f64, value));
    let forward: Vec<(f64, f64)> = points.filter(|point| point.1.is_finite()).collect();
    let backward: Vec<_> = forward.iter().rev().map(|&(step, value)| (-step, -value)).collect();
    let year = steps_per_year.round().max(1.0);
    let mut slopes = [yearly_slopes(&forward, year), yearly_slopes(&backward, year)].concat();
    if slopes.is_empty() {
        return Estimate::UNKNOWN;
    }
    let (centre, scatter) = centre_and_scatter(&slopes);
    slopes.retain(|slope| (slope - centre).abs() <= TRIM * scatter);
    let (value, scatter) = centre_and_scatter(&slopes);
    let independent = slopes.len() as f64 / REUSE;
    Estimate { value, error: CORRELATION * scatter * (FRAC_PI_2 / independent).sqrt() }
}

/// The slope from each of `points`, which are (step, value), to the point a `year` later. Where
/// that falls in a gap, the points after the gap are used in turn, so that no one of them decides
/// many slopes.
fn yearly_slopes(points: &[(f64, f64)], year: f64) -> Vec<f64> {
    let (mut slopes, mut spare) = (Vec::new(), 0);
    for &(step, value) in points {
        let mut later = points.partition_point(|point| point.0 < step + year);
        if later == points.len() {
            break;
        }
        if points[later].0 > step + year {
            later = if (later..points.len()).contains(&spare) { spare } else { later };
            spare = later + 1;
        }
        slopes.push((points[later].1 - value) / (points[later].0 - step));
    }
    slopes
}

/// The median, and the standard deviation that the median absolute deviation implies.
fn centre_and_scatter(slopes: &[f64]) -> (f64, f64) {
    let centre = median(&mut slopes.to_vec());
    let mut deviations: Vec<f64> = slopes.iter().map(|slope| (slope - centre).abs()).collect();
    (centre, median(&mut deviations) / NORMAL_MEDIAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_season_an_offset_and_a_gap_leave_the_rate() {
        let positions: Vec<usize> = (0..3000).filter(|day| !(700..760).contains(day)).collect();
        let value = |&day: &usize| {
            let season = 5.0 * (std::f64::consts::TAU * day as f64 / 365.0).sin();
            0.02 * day as f64 + season + 40.0 * f64::from(day > 1500)
        };
        let values: Vec<f64> = positions.iter().map(value).collect();
        assert!((midas(&values, &positions, 365.25).value - 0.02).abs() < 1e-9);
    }

    #[test]
    fn under_a_year_has_no_rate() {
        assert!(midas(&[1.0, 2.0, f64::NAN], &[0, 364, 400], 365.25).value.is_nan());
    }
}
