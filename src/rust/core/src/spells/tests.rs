//! Tests that planted faults are found on their exact rows, and that sound series have no spells.

use faer::Mat;
use fastrand::Rng;

use super::repeats::run_penalty;
use super::*;
use crate::testing::{assert_close, normal};

const ROWS: usize = 1000;

/// `count` daily series that share one weather, whose standard deviation is six times their
/// noise's.
fn stations(rng: &mut Rng, count: usize) -> Mat<f64> {
    let weather: Vec<f64> = (0..ROWS).map(|_| 10.0 + 3.0 * normal(rng)).collect();
    Mat::from_fn(ROWS, count, |row, _| weather[row] + 0.5 * normal(rng))
}

fn spells_of(values: &Mat<f64>, field: Field) -> Vec<Vec<Spell>> {
    let settings = Settings {
        field: Some(field),
        steps_per_year: Some(365.25),
        longest_burst: 5,
        ..Settings::plain(values.ncols())
    };
    find(
        Observations::new(values.as_ref(), &Vec::from_iter(0..ROWS)),
        &settings,
        &Monitor::default(),
    )
    .unwrap()
}

#[test]
fn the_penalty_of_a_run_is_that_of_its_ties_drawn_from_an_urn() {
    for (chance, ties) in [(0.05_f64, 12), (0.3, 80), (0.9, 400)] {
        let balls = chance.powi(-2);
        let draw = |drawn: i32| (chance * balls + f64::from(drawn)) / (balls + f64::from(drawn));
        let log: f64 = (0..ties).map(|drawn| draw(drawn).ln()).sum();
        assert_close(run_penalty(chance, f64::from(ties), 2), -2.0 * log, 1e-9);
    }
}

#[test]
fn each_fault_is_found_on_its_very_rows_and_in_its_own_station_alone() {
    type Plant = fn(f64, &mut Rng) -> f64;
    let faults: [(Fault, Plant); 4] = [
        (Fault::Code, |_, _| -99.9),
        (Fault::Unit, |value, _| 10.0 * value + 100.0),
        (Fault::Offset, |value, _| value + 273.15),
        (Fault::Wild, |_, rng| 1000.0 + 200.0 * normal(rng)),
    ];
    let rng = &mut Rng::with_seed(1);
    for (count, (fault, plant)) in (2..6).flat_map(|count| faults.map(|fault| (count, fault))) {
        for rows in [0..40, 300..340, ROWS - 40..ROWS] {
            let (mut values, faulty) = (stations(rng, count), rng.usize(0..count));
            rows.clone().for_each(|row| values[(row, faulty)] = plant(values[(row, faulty)], rng));
            let mut wanted = vec![Vec::new(); count];
            wanted[faulty].push(Spell { rows, fault });
            assert_eq!(spells_of(&values, Field::Climate), wanted);
        }
    }
}

#[test]
fn breaks_outliers_and_a_noisy_year_are_no_spells() {
    let rng = &mut Rng::with_seed(2);
    for field in [Field::General, Field::Gnss, Field::Climate] {
        let mut values = stations(rng, 3);
        (500..ROWS).for_each(|row| values[(row, 0)] += 5.0);
        [100, 107, 108, 998].into_iter().for_each(|row| values[(row, 1)] = -999.0);
        (200..565).for_each(|row| values[(row, 2)] += normal(rng));
        assert_eq!(spells_of(&values, field), vec![Vec::new(); 3]);
    }
}

#[test]
fn spells_depend_neither_on_the_unit_nor_on_the_order_of_the_series() {
    let mut values = stations(&mut Rng::with_seed(3), 5);
    (300..400).for_each(|row| values[(row, 1)] *= -1.0);
    (350..420).for_each(|row| values[(row, 3)] = 7.0);
    let turned = Mat::from_fn(ROWS, 5, |row, series| 1e6 - 1e3 * values[(row, 4 - series)]);
    let mut wanted = spells_of(&values, Field::Climate);
    assert_eq!(wanted.iter().map(Vec::len).collect::<Vec<_>>(), [0, 1, 0, 1, 0]);
    wanted.reverse();
    assert_eq!(spells_of(&turned, Field::Climate), wanted);
}
