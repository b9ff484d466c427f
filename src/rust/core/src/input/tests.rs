//! Malformed input gives an error that names its cause, and the shortest valid input gives a fit.

use faer::Mat;

use crate::{Error, Event, Monitor, Observations, Settings, TermUse, fit};

const POSITIONS: [usize; 6] = [0, 1, 2, 3, 5, 6];

fn two_series() -> Mat<f64> {
    Mat::from_fn(6, 2, |row, column| ((1 + row + 7 * column) as f64).sin())
}

/// Asserts that the fit fails as invalid, with a message that contains `named`.
#[track_caller]
fn assert_refused(data: Observations, settings: &Settings, named: &str) {
    match fit(data, settings, &Monitor::default()) {
        Err(Error::Invalid(text)) => assert!(text.contains(named), "{text}"),
        other => panic!("{named} was not refused: {other:?}"),
    }
}

#[test]
fn an_empty_or_all_missing_column_is_an_error() {
    let mut values = two_series();
    values.col_mut(1).fill(f64::NAN);
    assert_refused(Observations::new(values.as_ref(), &POSITIONS), &Settings::plain(2), "Column 1");
    for (rows, columns) in [(0, 2), (6, 0)] {
        let values = Mat::zeros(rows, columns);
        let data = Observations::new(values.as_ref(), &POSITIONS[..rows]);
        assert_refused(data, &Settings::plain(columns), "empty");
    }
}

#[test]
fn a_malformed_table_is_an_error() {
    let (values, settings) = (two_series(), Settings::plain(2));
    let data = Observations::new(values.as_ref(), &POSITIONS);
    for positions in [&POSITIONS[..5], &[0, 1, 1, 2, 3, 4], &[0, 1, 2, 3, 4, usize::MAX]] {
        assert_refused(Observations { positions, ..data }, &settings, "`positions`");
    }
    assert_refused(Observations { errors: values.subrows(0, 3), ..data }, &settings, "`errors`");
    let by_rows = values.transpose().to_owned();
    assert_refused(Observations { values: by_rows.transpose(), ..data }, &settings, "by columns");
}

#[test]
fn a_setting_that_cannot_hold_is_named() {
    let (values, plain) = (two_series(), || Settings::plain(2));
    let data = Observations::new(values.as_ref(), &POSITIONS);
    assert!(fit(data, &plain(), &Monitor::default()).is_ok());
    let event = Event { series: 2, row: 3, forced: true };
    for (named, settings) in [
        ("`groups`", Settings::plain(3)),
        ("`variables`", Settings { variables: vec![0, 5], ..plain() }),
        ("`events`", Settings { events: vec![event], ..plain() }),
        ("`cycles`", Settings { cycles: vec![(0.0, TermUse::Always)], ..plain() }),
        ("`max_segments`", Settings { max_segments: 0, ..plain() }),
        ("`penalty_factor`", Settings { penalty_factor: f64::NAN, ..plain() }),
        ("`segments`", Settings { segments: vec![1], ..plain() }),
        ("`factors`", Settings { factors: vec![2], ..plain() }),
    ] {
        assert_refused(data, &settings, named);
    }
}

#[test]
fn the_shortest_series_are_fitted() {
    for rows in 1..=3 {
        let values = two_series();
        let data = Observations::new(values.subrows(0, rows), &POSITIONS[..rows]);
        let found = fit(data, &Settings::plain(2), &Monitor::default()).unwrap();
        assert!(found.series.iter().all(|series| series.first_level.is_finite()));
    }
}
