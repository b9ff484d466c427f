use std::sync::Arc;

use faer::Mat;
use fastrand::Rng;

use super::probability::datings;
use super::unfound;
use crate::penalized::{Fit, Settings, fit};
use crate::search::Reading;
use crate::terms::{TermRef, Trend};
use crate::testing::{assert_close, log_evidence, normal, with_problem};
use crate::{Error, Monitor};

#[test]
fn a_probability_is_that_of_enumeration() {
    let mut rng = Rng::with_seed(1);
    for size in [0.5, 1.0, 1.5, 2.0, 3.0] {
        let values: Vec<f64> =
            (0..40).map(|row| normal(&mut rng) + size * f64::from(row >= 20)).collect();
        with_problem(&values, |problem| {
            let reading =
                problem.weigh(Reading { dates: vec![20], ..problem.plain_reading() }).unwrap();
            let dating = datings(&[reading], None).remove(0);
            let odds = |row| {
                problem.expected.rate(0)
                    * (log_evidence(&values, Some(row)) - log_evidence(&values, None)).exp()
            };
            let wanted =
                dating.interval.map(odds).sum::<f64>() / (1.0 + (1..40).map(odds).sum::<f64>());
            assert!(
                (dating.probability - wanted).abs() < 0.06,
                "{} is not {wanted}",
                dating.probability
            );
        });
    }
}

/// Series that share one factor, of which series m shifts at row 20 + 10 m.
fn fitted(series: usize, monitor: &Monitor) -> crate::Result<Fit> {
    let mut rng = Rng::with_seed(1);
    let factor: Vec<f64> = (0..100).map(|_| 2.0 * normal(&mut rng)).collect();
    let values = Mat::from_fn(100, series, |row, column| {
        factor[row] + 0.3 * normal(&mut rng) + 3.0 * f64::from(row >= 20 + 10 * column)
    });
    let positions: Vec<usize> = (0..100).collect();
    fit(values.as_ref(), Mat::zeros(0, 0).as_ref(), &positions, &Settings::plain(series), monitor)
}

#[test]
fn breaks_show_through_a_strong_factor() {
    let fit = fitted(6, &Monitor::default()).unwrap();
    for (column, series) in fit.series.iter().enumerate() {
        assert_eq!(
            series.breaks.iter().map(|found| found.row).collect::<Vec<_>>(),
            [20 + 10 * column]
        );
    }
    assert_eq!(fit.loadings.ncols(), 1);
    assert!(fit.converged);
}

#[test]
fn a_cancelled_fit_stops() {
    let monitor = Monitor::default();
    monitor.cancel();
    assert_eq!(fitted(3, &monitor).err(), Some(Error::Interrupted));
}

#[test]
fn an_unfound_step_tilts_a_slope_as_least_squares_says() {
    let mut rng = Rng::with_seed(2);
    let values: Vec<f64> =
        (0..60).map(|row| normal(&mut rng) + 30.0 * f64::from(row >= 25)).collect();
    with_problem(&values, |problem| {
        let terms = vec![Arc::new(Trend { length: values.len() }) as TermRef];
        let without = Reading { terms, ..problem.plain_reading() };
        let with = Reading { dates: vec![25], ..without.clone() };
        let [without, with] = [without, with].map(|reading| problem.weigh(reading).unwrap());
        let tilt = (without.scans[0].coefficients[0] - with.scans[0].coefficients[0]) / 60.0;
        assert_close(unfound::in_slope(&without, 0)[0], tilt, 1e-3);
    });
}
