use fastrand::Rng;

use super::posterior::Posterior;
use super::{Opening, Table, average};
use crate::Monitor;
use crate::small_matrix::{Cholesky, dot};
use crate::testing::{assert_close, normal};

/// The posterior means and the log evidence of `columns`, each with a prior variance of 2.
fn direct(columns: &[&Vec<f64>], data: &[f64]) -> (Vec<f64>, f64) {
    let count = columns.len();
    let entry = |cell: usize| {
        dot(columns[cell / count], columns[cell % count]) + 0.5 * f64::from(cell % (count + 1) == 0)
    };
    let gram = Cholesky::new(&(0..count * count).map(entry).collect::<Vec<_>>(), count);
    let scores: Vec<f64> = columns.iter().map(|column| dot(column, data)).collect();
    let mut sizes = scores.clone();
    gram.solve(&mut sizes);
    let evidence = dot(&sizes, &scores) - gram.log_determinant() - count as f64 * 2.0_f64.ln();
    (sizes, 0.5 * evidence)
}

#[test]
fn steps_that_come_and_go_leave_the_direct_posterior() {
    let mut rng = Rng::with_seed(1);
    let mut draw = || (0..12).map(|_| normal(&mut rng)).collect::<Vec<_>>();
    let (data, columns) = (draw(), [(); 5].map(|()| draw()));
    let (mut posterior, mut present) = (Posterior::<1>::default(), Vec::new());
    for column in &columns {
        let before = direct(&present, &data).1;
        present.push(column);
        let products: Vec<f64> = present.iter().map(|other| dot(column, other)).collect();
        let candidate = posterior.consider(&products, [dot(column, &data)], 2.0);
        assert_close(posterior.gain(&candidate, None), direct(&present, &data).1 - before, 1e-9);
        if present.len() > 1 {
            let swap =
                direct(&present[1..], &data).1 - direct(&present[1..present.len() - 1], &data).1;
            assert_close(posterior.gain(&candidate, Some(0)), swap, 1e-9);
        }
        posterior.add(candidate);
    }
    for step in [1, 3, 0] {
        let before = direct(&present, &data).1;
        present.swap_remove(step);
        let (sizes, evidence) = direct(&present, &data);
        assert_close(posterior.worth(step), before - evidence, 1e-9);
        posterior.remove(step);
        (0..sizes.len()).for_each(|step| assert_close(posterior.sizes[step][0], sizes[step], 1e-9));
    }
}

/// Each station's mean shift, where only their differences are seen and the first
/// steps by 3 in the middle, without noise.
fn mean_shifts(stations: usize) -> Vec<f64> {
    const CELLS: usize = 40;
    let precision = |a: usize, b: usize| 5.0 * (f64::from(a == b) - (stations as f64).recip());
    let grams = (0..CELLS * stations * stations)
        .map(|cell| precision(cell / stations % stations, cell % stations));
    let scores = (0..CELLS * stations).map(|place| {
        [3.0 * f64::from(place / stations >= CELLS / 2) * precision(place % stations, 0), 0.0, 0.0]
    });
    let openings = vec![Opening { rows: 5.0, ..Opening::default() }; CELLS * stations];
    let table = Table::new(stations, grams.collect(), scores.collect(), openings, false);
    // The chains start from the wrong story, in which all the others step.
    let start: Vec<usize> = (1..stations).map(|other| CELLS / 2 * stations + other).collect();
    let means = average(&table, &start, &Monitor::default()).unwrap();
    let shift = |station: usize| (1..CELLS).map(|cell| means[cell * stations + station][0]).sum();
    (0..stations).map(shift).collect()
}

#[test]
fn a_step_between_two_stations_is_shared_out() {
    let shifts = mean_shifts(2);
    assert_close(shifts[0] - shifts[1], 3.0, 0.03);
    assert!((0.7..2.3).contains(&shifts[0]), "{shifts:?}");
}

#[test]
fn a_third_station_settles_whose_step_it_is() {
    let shifts = mean_shifts(3);
    assert_close(shifts[0], 3.0, 0.15);
    assert!(shifts[1].abs() < 0.4 && shifts[2].abs() < 0.4, "{shifts:?}");
}

#[test]
fn eight_stations_that_change_in_turn_are_blamed_and_not_the_other_two() {
    const CELLS: usize = 400;
    const STATIONS: usize = 10;
    let date = |station: usize| if station < 8 { 190 + 3 * station } else { CELLS };
    let precision = |a: usize, b: usize| 2.0 * (f64::from(a == b) - 0.1);
    let grams = (0..CELLS * STATIONS * STATIONS)
        .map(|cell| precision(cell / STATIONS % STATIONS, cell % STATIONS));
    let score = |place: usize| {
        let changed = (0..STATIONS).filter(|&other| place / STATIONS >= date(other));
        [changed.map(|other| 3.0 * precision(place % STATIONS, other)).sum(), 0.0, 0.0]
    };
    let openings = vec![Opening { rows: 1.0, ..Opening::default() }; CELLS * STATIONS];
    let scores = (0..CELLS * STATIONS).map(score).collect();
    let table = Table::new(STATIONS, grams.collect(), scores, openings, false);
    // The wrong story fits as well: the same steps, less one in every station.
    let own = (0..8).map(|station| date(station) * STATIONS + station);
    let mut start: Vec<usize> = own.chain((0..STATIONS).map(|all| 199 * STATIONS + all)).collect();
    start.retain(|&place| place != 199 * STATIONS + 3);
    let means = average(&table, &start, &Monitor::default()).unwrap();
    for station in 0..STATIONS {
        let shift: f64 = (1..CELLS).map(|cell| means[cell * STATIONS + station][0]).sum();
        assert!((shift - 3.0 * f64::from(station < 8)).abs() < 0.4, "{station}: {shift}");
    }
}
