//! Tests of the size updates against direct solutions, and of the chains against enumeration and
//! planted steps.

use fastrand::Rng;

use super::size_posterior::SizePosterior;
use super::{CellSums, ChainSchedule, ChainSummary, Chains, Layer, StationEntry, Target};
use crate::Monitor;
use crate::climate::priors::{FIRST_LEVEL_VARIANCE, LEVEL_STEP_VARIANCE, STEP_VARIANCE_MIXTURE};
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::{add_scaled, dot};
use crate::search::BreakRules;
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
    let (mut posterior, mut present) = (SizePosterior::<1>::default(), Vec::new());
    for column in &columns {
        let before = direct(&present, &data).1;
        present.push(column);
        let products: Vec<f64> = present.iter().map(|other| dot(column, other)).collect();
        let candidate = posterior.candidate(&products, [dot(column, &data)], 2.0);
        assert_close(
            posterior.log_factor_of_new(&candidate, None),
            direct(&present, &data).1 - before,
            1e-9,
        );
        if present.len() > 1 {
            let swap =
                direct(&present[1..], &data).1 - direct(&present[1..present.len() - 1], &data).1;
            assert_close(posterior.log_factor_of_new(&candidate, Some(0)), swap, 1e-9);
        }
        posterior.add(candidate);
    }
    for step in [1, 3, 0] {
        let before = direct(&present, &data).1;
        present.swap_remove(step);
        let (sizes, evidence) = direct(&present, &data);
        assert_close(posterior.log_factor_of(step), before - evidence, 1e-9);
        posterior.remove(step);
        (0..sizes.len()).for_each(|step| assert_close(posterior.sizes[step][0], sizes[step], 1e-9));
    }
}

/// A layer in which only the differences between the stations are seen, each cell with this
/// `precision`. `level(station, cell)` gives the data, without noise.
fn layer_of(
    stations: usize,
    cells: usize,
    precision: f64,
    level: impl Fn(usize, usize) -> f64,
) -> Layer {
    let entry =
        |at: usize| precision * (f64::from(at % (stations + 1) == 0) - (stations as f64).recip());
    let given = ((0..stations * stations).map(entry).collect(), vec![0.0; stations]);
    let mut sums = CellSums::new(stations, cells);
    for cell in 0..cells {
        let entry = |station| StationEntry {
            station,
            column: 1.0,
            removed_bias: [level(station, cell), 0.0, 0.0],
        };
        sums.add(
            cell,
            &(0..stations).map(entry).collect::<Vec<_>>(),
            &given,
            1.0,
            &[1.0, 0.0, 0.0],
        );
    }
    sums.into_layer(false)
}

/// A target in which every station may step in any cell but the first.
fn table_of(layers: Vec<Layer>, cells: usize) -> Target {
    let (rules, stations) =
        (BreakRules { most_breaks: cells, ..BreakRules::default() }, layers[0].stations);
    Target::new(layers, &(0..=cells).collect::<Vec<_>>(), &vec![&rules; stations])
}

/// Runs four chains briefly, gives them the greedy moves, and returns their mean over this many
/// more `epochs`.
fn run_chains(target: &Target, epochs: usize) -> ChainSummary {
    let (mut chains, monitor) = (Chains::new(4), Monitor::default());
    let schedule = ChainSchedule {
        tries_greedy_moves: false,
        burn_in: 3,
        epochs: 2,
        most_stages: 1,
        draws: 0,
    };
    chains.run(target, schedule, &monitor).unwrap();
    chains
        .run(
            target,
            ChainSchedule { tries_greedy_moves: true, epochs, draws: 4, ..schedule },
            &monitor,
        )
        .unwrap()
}

/// Each station's posterior mean total shift, where the first station steps by 3 in the middle.
fn mean_shifts(stations: usize) -> Vec<f64> {
    const CELLS: usize = 40;
    let level = |station, cell| 3.0 * f64::from(station == 0 && cell >= CELLS / 2);
    let target = table_of(vec![layer_of(stations, CELLS, 5.0, level)], CELLS);
    let means = &run_chains(&target, 20).shifts[0];
    let shift = |station: usize| (1..CELLS).map(|cell| means[cell * stations + station][0]).sum();
    (0..stations).map(shift).collect()
}

/// The log marginal likelihood of `steps` in two stations, and their posterior means. Only the
/// `differences` are seen, each with a variance of one half. A step is a place and a prior
/// variance.
fn of_differences(differences: &[f64], steps: &[(usize, f64)]) -> (f64, Vec<f64>) {
    let cells = differences.len();
    let column = |place: usize| -> Vec<f64> {
        (0..cells).map(|cell| [1.0, -1.0][place % 2] * f64::from(cell >= place / 2)).collect()
    };
    let entry = |at: usize| {
        let part = |&(place, variance): &(usize, f64)| {
            variance * column(place)[at / cells] * column(place)[at % cells]
        };
        steps.iter().map(part).sum::<f64>() + 0.5 * f64::from(at % (cells + 1) == 0)
    };
    let covariance = Cholesky::new(&(0..cells * cells).map(entry).collect::<Vec<_>>(), cells);
    let mut weighted_residuals = differences.to_vec();
    covariance.solve(&mut weighted_residuals);
    let means =
        steps.iter().map(|&(place, variance)| variance * dot(&column(place), &weighted_residuals));
    (-0.5 * (dot(&weighted_residuals, differences) + covariance.log_determinant()), means.collect())
}

#[test]
fn the_chains_give_the_enumerated_posterior() {
    const RATE: f64 = 0.3;
    const CELLS: usize = 3;
    let differences = [[0.0, 2.5, 2.0], [0.3, 0.0, -1.5]];
    // A place has no step, or one that moves either layer or both. Each state is its prior weight,
    // its variance factor and the bits of the layers that it moves.
    let mut states = vec![(1.0, 0.0, 0_usize)];
    let mut below = 0.0;
    for (variance_factor, upto) in STEP_VARIANCE_MIXTURE {
        states.extend((1..=3).map(|moved| (RATE * (upto - below) / 3.0, variance_factor, moved)));
        below = upto;
    }
    let places = 2..2 * CELLS;
    let (mut whole, mut probabilities, mut shifts) = (0.0, [0.0; 2 * CELLS], [[0.0; 2 * CELLS]; 2]);
    for code in 0..states.len().pow(places.len() as u32) {
        let state = |place: usize| states[code / states.len().pow(place as u32 - 2) % states.len()];
        let (mut weight, mut means) =
            (places.clone().map(|place| state(place).0).product::<f64>(), Vec::new());
        for (layer, differences) in differences.iter().enumerate() {
            let moves = |&place: &usize| state(place).2 >> layer & 1 == 1;
            let step = |place: usize| (place, LEVEL_STEP_VARIANCE * state(place).1);
            let first = [(0, FIRST_LEVEL_VARIANCE), (1, FIRST_LEVEL_VARIANCE)].into_iter();
            let steps: Vec<_> = first.chain(places.clone().filter(moves).map(step)).collect();
            let (evidence, sizes) = of_differences(differences, &steps);
            weight *= evidence.exp();
            means.extend(steps.iter().zip(sizes).map(|(step, size)| (layer, step.0, size)));
        }
        whole += weight;
        places.clone().for_each(|at| probabilities[at] += weight * f64::from(state(at).2 > 0));
        means.into_iter().for_each(|(layer, place, size)| shifts[layer][place] += weight * size);
    }

    let layer = |values: [f64; 3]| {
        layer_of(2, CELLS, 4.0, move |station, cell| [values[cell], 0.0][station])
    };
    let mut target = table_of(differences.map(layer).to_vec(), CELLS);
    target.rate = Some(RATE);
    let sampled = run_chains(&target, 1000);
    for place in places {
        assert_close(sampled.probabilities[place], probabilities[place] / whole, 0.015);
        for (found, wanted) in sampled.shifts.iter().zip(&shifts) {
            assert_close(found[place][0], wanted[place] / whole, 0.03);
        }
    }
    assert!(sampled.errors.iter().all(|&error| error > 0.0 && error < 0.03));
}

#[test]
fn draws_have_the_posterior_mean_and_variance() {
    let mut posterior = SizePosterior::<1>::default();
    posterior.add(posterior.candidate(&[4.0], [2.0], 1.0));
    posterior.add(posterior.candidate(&[3.0, 3.0], [1.0], 1.0));
    let (mut rng, mut sums) = (Rng::with_seed(2), [0.0; 2]);
    for _ in 0..20_000 {
        let sum: f64 = posterior.draw(&mut rng).concat().iter().sum();
        add_scaled(&mut sums, 5e-5, &[sum, sum * sum]);
    }
    // The precision is [5 3; 3 4], whose inverse is [4 -3; -3 5] over 11.
    assert_close(sums[0], 4.0 / 11.0, 0.01);
    assert_close(sums[1] - sums[0] * sums[0], 3.0 / 11.0, 0.01);
}

#[test]
fn a_plain_step_in_one_layer_dates_a_faint_one_in_another() {
    let layer = |size: f64| {
        layer_of(4, 60, 2.0, move |station, cell| size * f64::from(station == 1 && cell >= 20))
    };
    let probability = |layers| run_chains(&table_of(layers, 60), 10).probabilities[20 * 4 + 1];
    assert!(probability(vec![layer(0.7)]) < 0.4);
    assert!(probability(vec![layer(0.7), layer(5.0)]) > 0.95);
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
    let target = table_of(vec![layer_of(STATIONS, CELLS, 2.0, level)], CELLS);
    let means = &run_chains(&target, 10).shifts[0];
    for station in 0..STATIONS {
        let shift: f64 = (1..CELLS).map(|cell| means[cell * STATIONS + station][0]).sum();
        assert!((shift - 3.0 * f64::from(station < 8)).abs() < 0.4, "{station}: {shift}");
    }
}
