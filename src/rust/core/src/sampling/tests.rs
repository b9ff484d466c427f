use fastrand::Rng;

use super::posterior::Posterior;
use super::{Asked, Entry, Layer, Sums, Table, average, parts};
use crate::Monitor;
use crate::search::Rules;
use crate::small_matrix::{Cholesky, dot, line};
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

/// Stations of which only the differences are seen, each cell with this `precision`. `level` gives
/// a station's in a cell, without noise.
fn layer_of(
    stations: usize,
    cells: usize,
    precision: f64,
    level: impl Fn(usize, usize) -> f64,
) -> Layer {
    let entry =
        |at: usize| precision * (f64::from(at % (stations + 1) == 0) - (stations as f64).recip());
    let given = ((0..stations * stations).map(entry).collect(), vec![0.0; stations]);
    let mut sums = Sums::new(stations, cells);
    for cell in 0..cells {
        let entry =
            |station| Entry { station, column: 1.0, faults: [level(station, cell), 0.0, 0.0] };
        sums.add(
            cell,
            &(0..stations).map(entry).collect::<Vec<_>>(),
            &given,
            1.0,
            &[1.0, 0.0, 0.0],
        );
    }
    sums.into_layer(&(0..=cells).collect::<Vec<_>>(), false)
}

fn table_of(layers: Vec<Layer>, cells: usize) -> Table {
    let (rules, stations) = (Rules::default(), layers[0].stations);
    Table::new(layers, &(0..=cells).collect::<Vec<_>>(), &vec![&rules; stations])
}

/// Each station's mean shift, where the first steps by 3 in the middle.
fn mean_shifts(stations: usize) -> Vec<f64> {
    const CELLS: usize = 40;
    let level = |station, cell| 3.0 * f64::from(station == 0 && cell >= CELLS / 2);
    let table = table_of(vec![layer_of(stations, CELLS, 5.0, level)], CELLS);
    // The chains start from the wrong story, in which all the others step.
    let start: Vec<usize> = (1..stations).map(|other| CELLS / 2 * stations + other).collect();
    let means = &average(&table, &start, &Monitor::default()).unwrap().shifts[0];
    let shift = |station: usize| (1..CELLS).map(|cell| means[cell * stations + station][0]).sum();
    (0..stations).map(shift).collect()
}

#[test]
fn a_plain_step_in_one_layer_dates_a_faint_one_in_another() {
    let layer = |size: f64| {
        layer_of(4, 60, 2.0, move |station, cell| size * f64::from(station == 1 && cell >= 20))
    };
    let chance = |layers| {
        let averaged = average(&table_of(layers, 60), &[], &Monitor::default()).unwrap();
        averaged.chances[20 * 4 + 1]
    };
    assert!(chance(vec![layer(0.7)]) < 0.4);
    assert!(chance(vec![layer(0.7), layer(5.0)]) > 0.95);
}

#[test]
fn the_slope_of_a_step_is_that_of_least_squares() {
    let level = |station, cell| 4.0 * f64::from(station == 0 && cell >= 10);
    let table = table_of(vec![layer_of(5, 40, 50.0, level)], 40);
    let [mean, variance] = average(&table, &[50], &Monitor::default()).unwrap().slope(0, 0);
    let slope = line((0..40).map(|cell| (cell as f64, level(0, cell))))[1];
    assert_close(mean, slope, 0.01);
    // The step's variance is 1 / (50 · 0.8) times (1 / 10 + 1 / 30).
    assert!((variance.sqrt() / (slope / 4.0) / (1.0_f64 / 300.0).sqrt() - 1.0).abs() < 0.3);
}

#[test]
fn a_part_without_evidence_is_zero_unless_it_must_stay() {
    let level = |station, cell| [2.0, 0.1, 0.1, 0.0][station] * f64::from(cell >= 20);
    let ask = |station: usize, needs| Asked { place: 80 + station, prior: 4.0, needs };
    let asked = [ask(0, 0.0), ask(1, 0.0), ask(2, f64::NEG_INFINITY)];
    let solved = parts::<1>(&layer_of(4, 40, 10.0, level), 0, &asked);
    assert_close(solved[0].sizes[0], 1.95, 0.01);
    assert_eq!(solved[1].sizes, [0.0]);
    assert!((solved[2].sizes[0] - 0.05).abs() < 0.01 && solved[1].variance > 0.0);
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
    let level = |station, cell| 3.0 * f64::from(cell >= date(station));
    let table = table_of(vec![layer_of(STATIONS, CELLS, 2.0, level)], CELLS);
    // The wrong story fits as well: the same steps, less one in every station.
    let own = (0..8).map(|station| date(station) * STATIONS + station);
    let mut start: Vec<usize> = own.chain((0..STATIONS).map(|all| 199 * STATIONS + all)).collect();
    start.retain(|&place| place != 199 * STATIONS + 3);
    let means = &average(&table, &start, &Monitor::default()).unwrap().shifts[0];
    for station in 0..STATIONS {
        let shift: f64 = (1..CELLS).map(|cell| means[cell * STATIONS + station][0]).sum();
        assert!((shift - 3.0 * f64::from(station < 8)).abs() < 0.4, "{station}: {shift}");
    }
}
