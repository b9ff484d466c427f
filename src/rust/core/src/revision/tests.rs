//! Tests of revisions against least squares worked by hand.

use faer::Mat;
use fastrand::Rng;

use super::*;
use crate::testing::{assert_close, normal};
use crate::{Fit, Kind, Monitor, Settings, Shape, fit};

const ROWS: usize = 200;

/// `count` series that share one factor with the standard deviation `shared`, plus noise and
/// `shift(series, row)`.
fn network(count: usize, shared: f64, shift: impl Fn(usize, usize) -> f64) -> Mat<f64> {
    let mut rng = Rng::with_seed(3);
    let factor: Vec<f64> = (0..ROWS).map(|_| shared * normal(&mut rng)).collect();
    Mat::from_fn(ROWS, count, |row, m| factor[row] + 0.3 * normal(&mut rng) + shift(m, row))
}

/// An edit of `series` that drops and adds breaks at these rows.
fn edit(series: usize, dropped: &[usize], added: &[usize]) -> Edit {
    let step = |&start: &usize| Shape { kind: Kind::Step, start, end: start, scale: 0.0 };
    let added = added.iter().map(|row| vec![step(row)]).collect();
    Edit { series, dropped: dropped.iter().map(step).collect(), added }
}

/// The automatic fit of `values`, and its revision by `edits`.
fn revised(values: &Mat<f64>, edits: &[Edit]) -> (Fit, Vec<Revised>) {
    let (positions, monitor): (Vec<usize>, _) = ((0..ROWS).collect(), Monitor::default());
    let data = Observations::new(values.as_ref(), &positions);
    let mut settings = Settings::plain(values.ncols());
    let fit = fit(data, &settings, &monitor).unwrap();
    (settings.factors, settings.variance) = (vec![fit.loadings.ncols()], Some(fit.variance));
    let saved_fit = SavedFit {
        series: fit.series.clone(),
        periods: Vec::new(),
        loadings: fit.loadings.clone(),
        variance: fit.variance,
    };
    let panel = Panel::new(data, &settings, &monitor).unwrap();
    (fit, revise(&panel, &saved_fit, edits).unwrap())
}

/// The level of each segment of the group's first member.
fn levels(revised: &Revised) -> Vec<f64> {
    let fit = &revised.members[0].fit;
    [fit.first_level].into_iter().chain(fit.breaks.iter().map(|found| found.level)).collect()
}

#[test]
fn a_lone_series_gets_the_means_of_its_new_segments() {
    let values = network(1, 0.0, |_, row| 3.0 * f64::from(row >= 50) - 3.0 * f64::from(row >= 150));
    let (fit, revised) = revised(&values, &[edit(0, &[50], &[100])]);
    assert_eq!(fit.series[0].breaks.iter().map(|found| found.row).collect::<Vec<_>>(), [50, 150]);
    let mean = |from: usize, to: usize| {
        (from..to).map(|row| values[(row, 0)]).sum::<f64>() / (to - from) as f64
    };
    let found = levels(&revised[0]);
    assert_eq!(found.len(), 3);
    for (level, wanted) in found.into_iter().zip([mean(0, 100), mean(100, 150), mean(150, 200)]) {
        assert_close(level, wanted, 1e-9);
    }
}

#[test]
fn an_empty_edit_repeats_the_fit() {
    let values = network(4, 1.0, |m, row| 2.0 * f64::from(row >= 40 * (m + 1)));
    let (fit, revised) = revised(&values, &[edit(2, &[], &[])]);
    let (old, new) = (&fit.series[2].breaks[0], &revised[0].members[0].fit.breaks[0]);
    assert_close(new.level, old.level, 1e-9);
    assert_close(new.error, old.error, 1e-9);
    assert_close(revised[0].log_likelihood, 0.0, 1e-6);
}

/// Three series share one factor, and two of them get a break on one date. Joint least squares
/// gives each step as that series' own difference of means, less its regression on the third
/// series' difference.
#[test]
fn additions_on_one_date_are_solved_jointly() {
    let values = network(3, 1.0, |_, _| 0.0);
    let (fit, revised) = revised(&values, &[edit(0, &[], &[100]), edit(1, &[], &[100])]);
    let contrast = |m: usize| {
        (0..ROWS).map(|row| values[(row, m)] * if row < 100 { -0.01 } else { 0.01 }).sum::<f64>()
    };
    let loading = |m: usize| fit.loadings[(m, 0)];
    let third = loading(2).powi(2) + fit.series[2].noise_variance;
    for (m, own) in revised.iter().enumerate() {
        let wanted = contrast(m) - loading(m) * loading(2) / third * contrast(2);
        assert_close(levels(own)[1] - levels(own)[0], wanted, 0.005);
    }
}
