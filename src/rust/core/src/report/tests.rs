//! Tests of a whole fit, from the observations to the report.

use faer::Mat;
use fastrand::Rng;

use crate::testing::normal;
use crate::{Error, Fit, Monitor, Observations, Settings, fit};

/// The fit of `series` series that share one strong factor. Series m shifts at row 20 + 10 m.
fn fitted(series: usize, monitor: &Monitor) -> crate::Result<Fit> {
    let mut rng = Rng::with_seed(1);
    let factor: Vec<f64> = (0..100).map(|_| 2.0 * normal(&mut rng)).collect();
    let values = Mat::from_fn(100, series, |row, column| {
        factor[row] + 0.3 * normal(&mut rng) + 3.0 * f64::from(row >= 20 + 10 * column)
    });
    let positions: Vec<usize> = (0..100).collect();
    fit(Observations::new(values.as_ref(), &positions), &Settings::plain(series), monitor)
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
