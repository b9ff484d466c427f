//! Tests of the searches against brute force and against each other. They compare costs and not
//! breaks, so that ties cannot fail them.

use fastrand::Rng;

use super::first_stage::FirstStage;
use super::{Ends, Resegmenter, SegmentCosts, TwoStage, WeightedSeries, plain_breaks, vectorised};
use crate::Monitor;
use crate::testing::{all_breaks, assert_close, awkward_series, normal, squares};

/// The sum of squares of `values` about the means of the segments with these `ends`.
fn cost(values: &[f64], ends: &[usize]) -> f64 {
    squares(values, &vec![1.0; values.len()], &ends[..ends.len() - 1])
}

fn total_cost(series: &[Vec<f64>], ends: &Ends) -> f64 {
    series.iter().zip(ends).map(|(values, ends)| cost(values, ends)).sum()
}

fn signals(series: &[Vec<f64>]) -> Vec<SegmentCosts<'_>> {
    series.iter().map(|values| SegmentCosts::new(values, 1)).collect()
}

/// The least cost for each number of breaks, by trying every segmentation.
fn brute_curve(length: usize, cost: impl Fn(&[usize]) -> f64) -> Vec<f64> {
    let mut curve = vec![f64::INFINITY; length];
    for breaks in all_breaks(length) {
        curve[breaks.len()] = curve[breaks.len()].min(cost(&breaks));
    }
    curve
}

#[test]
fn both_stages_equal_brute_force() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let length = rng.usize(2..=9);
        let most = rng.usize(1..=length);
        let series: Vec<_> = (0..3).map(|_| awkward_series(&mut rng, length)).collect();
        let curve =
            |values: &Vec<f64>| brute_curve(length, |breaks| squares(values, &[1.0; 9], breaks));
        let curves: Vec<_> = series.iter().map(curve).collect();
        let mut least = vec![f64::INFINITY; 3 * most + 1];
        for code in 0..most.pow(3) {
            let (a, b, c) = (code % most, code / most % most, code / most / most);
            least[a + b + c + 3] =
                least[a + b + c + 3].min(curves[0][a] + curves[1][b] + curves[2][c]);
        }
        let stages = TwoStage::new(&signals(&series), most, 3 * most, &Monitor::default()).unwrap();
        for (total, &least) in least.iter().enumerate().skip(3) {
            let ends = stages.ends(total);
            assert_eq!(ends.iter().map(Vec::len).sum::<usize>(), total);
            assert!(ends.iter().all(|ends| ends.len() <= most));
            assert_close(total_cost(&series, &ends), least, 1e-9);
        }
    }
}

#[test]
fn a_simultaneous_segmentation_equals_brute_force() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        let (a, b) = (awkward_series(&mut rng, 9), awkward_series(&mut rng, 9));
        let both =
            |breaks: &[usize]| squares(&a, &[1.0; 9], breaks) + squares(&b, &[1.0; 9], breaks);
        let rows: Vec<f64> = a.iter().zip(&b).flat_map(|(a, b)| [*a, *b]).collect();
        let stage = FirstStage::new(SegmentCosts::new(&rows, 2), 9, &Monitor::default()).unwrap();
        for (count, least) in brute_curve(9, both).into_iter().enumerate() {
            assert_close(both(&stage.ends(count + 1)[..count]), least, 1e-9);
        }
    }
}

#[test]
fn ties_go_to_the_earliest_break_and_the_later_series() {
    let series = vec![vec![1.0; 5]; 2];
    let stages = TwoStage::new(&signals(&series), 3, 4, &Monitor::default()).unwrap();
    assert_eq!(stages.ends(4), [vec![5], vec![1, 2, 5]]);
}

/// The first stage's table for up to `depth` segments, by the vectorised search on `arch`.
fn quadratic_table(arch: pulp::Arch, values: &[f64], depth: usize) -> Vec<f64> {
    let mut table = vec![f64::INFINITY; depth * vectorised::row_length(values.len())];
    vectorised::fill(arch, SegmentCosts::new(values, 1), &mut table, &Monitor::default()).unwrap();
    table
}

#[test]
fn pruning_equals_the_quadratic_search_on_any_instruction_set() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..15 {
        let values = awkward_series(&mut rng, 1500);
        let table = quadratic_table(pulp::Arch::new(), &values, 8);
        assert!(table == quadratic_table(pulp::Arch::Scalar, &values, 8));
        let stage = FirstStage::new(SegmentCosts::new(&values, 1), 8, &Monitor::default()).unwrap();
        for (layer, row) in table.chunks(1501).enumerate() {
            assert_close(cost(&values, &stage.ends(layer + 1)), row[1500], 1e-9);
        }
    }
}

#[test]
fn a_screened_search_equals_the_full_one() {
    let (mut rng, monitor) = (Rng::with_seed(4), Monitor::default());
    for _ in 0..60 {
        let mut series: Vec<_> = (0..3).map(|_| awkward_series(&mut rng, 400)).collect();
        let (most, total) = (rng.usize(8..12), rng.usize(10..=24));
        let full = |series: &[Vec<f64>]| {
            TwoStage::new(&signals(series), most, total, &monitor).unwrap().ends(total)
        };
        let mut segmenter = Resegmenter::new(&full(&series), most);
        for size in [0.0, 0.05, 1.0] {
            series.iter_mut().flatten().for_each(|value| *value += size * normal(&mut rng));
            let ends = segmenter.solve(&signals(&series), &monitor).unwrap();
            assert_close(total_cost(&series, &ends), total_cost(&series, &full(&series)), 1e-7);
        }
    }
}

#[test]
fn a_penalized_segmentation_equals_brute_force() {
    let (mut rng, monitor) = (Rng::with_seed(5), Monitor::default());
    for _ in 0..1000 {
        let length = rng.usize(1..=11);
        let values = awkward_series(&mut rng, length);
        let weights: Vec<f64> =
            (0..length).map(|_| [1.0, 0.1 + 5.0 * rng.f64()][length % 2]).collect();
        let penalties: Vec<f64> =
            (0..length).map(|_| [0.0, 0.5, 2.0, 2.0][rng.usize(0..4)]).collect();
        let min_length = rng.usize(1..=length.min(4));
        let cost = |breaks: &[usize]| {
            let is_allowed = [&[0], breaks, &[length]]
                .concat()
                .windows(2)
                .all(|edge| edge[1] - edge[0] >= min_length);
            let penalty: f64 = breaks.iter().map(|&point| penalties[point]).sum();
            if is_allowed { squares(&values, &weights, breaks) + penalty } else { f64::INFINITY }
        };
        let curve = brute_curve(length, cost);
        let series = WeightedSeries { values: &values, weights: &weights, min_length };
        let best = series.best_breaks(|point| penalties[point], &monitor).unwrap();
        assert_close(cost(&best), curve.iter().copied().fold(f64::INFINITY, f64::min), 1e-6);
        let by_count =
            series.best_breaks_by_count(length, |point| penalties[point], &monitor).unwrap();
        assert_eq!(by_count.len(), length / min_length);
        for (breaks, &least) in by_count.iter().zip(&curve) {
            assert_close(cost(breaks), least, 1e-6);
        }
    }
}

#[test]
fn a_search_from_both_ends_equals_brute_force() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..1000 {
        let (length, penalty) = (rng.usize(1..=11), 3.0 * rng.f64());
        let values = awkward_series(&mut rng, length);
        let cost =
            |breaks: &[usize]| squares(&values, &[1.0; 11], breaks) + penalty * breaks.len() as f64;
        let least = brute_curve(length, cost).into_iter().fold(f64::INFINITY, f64::min);
        assert_close(
            cost(&plain_breaks(&values, penalty, &Monitor::default()).unwrap()),
            least,
            1e-6,
        );
    }
}
