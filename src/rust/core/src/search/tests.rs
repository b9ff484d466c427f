//! Tests of the search on one series in white noise, against enumeration and numerical integration.

use std::sync::Arc;

use fastrand::Rng;

use super::{Model, Problem, faint_steps};
use crate::model::prior::UNSEEN_CREDIT;
use crate::model::terms::{TermRef, Trend};
use crate::testing::{all_breaks, assert_close, log_evidence, normal, with_problem};

/// The plain model with breaks at `dates`.
fn dated(problem: &Problem, dates: Vec<usize>) -> Model {
    Model { dates, ..problem.plain_model() }
}

/// Standard normal noise with a step of `size` in the middle.
fn stepped(rng: &mut Rng, length: usize, size: f64) -> Vec<f64> {
    (0..length).map(|row| normal(rng) + size * f64::from(2 * row >= length)).collect()
}

#[test]
fn a_break_s_support_is_its_integrated_odds() {
    let mut rng = Rng::with_seed(1);
    for size in [0.0, 1.5, 4.0] {
        let values = stepped(&mut rng, 40, size);
        with_problem(&values, |problem| {
            for row in 3..38 {
                let one = problem.score(dated(problem, vec![row])).unwrap();
                let odds = log_evidence(&values, Some(row)) - log_evidence(&values, None);
                let wanted = 2.0 * (odds + problem.group_prior.rate(0).ln());
                // `twice_log_odds` maximises over the noise variance, and `log_evidence` integrates
                // it.
                assert!(
                    (one.twice_log_odds(row, Some(0)) - wanted).abs() < 1.0 + 0.05 * wanted.abs(),
                    "{row}: {wanted}"
                );
            }
        });
    }
}

#[test]
fn the_search_ends_near_the_best_of_all_segmentations() {
    let mut rng = Rng::with_seed(2);
    for size in [0.0, 5.0, 12.0].repeat(4) {
        with_problem(&stepped(&mut rng, 12, size), |problem| {
            let score = |dates| problem.score(dated(problem, dates)).unwrap().score;
            let best =
                all_breaks(12).filter(|dates| dates.len() < 5).map(score).fold(f64::MIN, f64::max);
            // The gain of a move leaves out `UNSEEN_CREDIT`, so the search may stop that short.
            let gap = best - problem.explore(None).unwrap()[0].score;
            assert!((-1e-9..2.0 * UNSEEN_CREDIT).contains(&gap), "{gap}");
        });
    }
}

#[test]
fn a_search_without_work_left_makes_few_moves_and_says_so() {
    let mut rng = Rng::with_seed(3);
    let values: Vec<f64> =
        (0..400).map(|row| normal(&mut rng) + 30.0 * f64::from(row / 20)).collect();
    with_problem(&values, |problem| {
        let breaks = || problem.revise_breaks(&problem.plain_model()).unwrap().model.dates;
        assert_eq!(breaks(), (20..400).step_by(20).collect::<Vec<_>>());
        assert!(!problem.work.is_cut_short());
        problem.work.spend(usize::MAX / 2);
        // Two batches of moves are still made, and each adds one break to each segment.
        assert_eq!(breaks().len(), 3);
        assert!(problem.work.is_cut_short());
    });
}

#[test]
fn an_unfound_step_tilts_a_slope_as_least_squares_says() {
    let mut rng = Rng::with_seed(2);
    let values: Vec<f64> =
        (0..60).map(|row| normal(&mut rng) + 30.0 * f64::from(row >= 25)).collect();
    with_problem(&values, |problem| {
        let terms = vec![Arc::new(Trend { length: values.len() }) as TermRef];
        let without = Model { terms, ..problem.plain_model() };
        let with = Model { dates: vec![25], ..without.clone() };
        let [without, with] = [without, with].map(|model| problem.score(model).unwrap());
        let tilt = (without.scans[0].coefficients[0] - with.scans[0].coefficients[0]) / 60.0;
        assert_close(faint_steps::in_slope(&without, 0)[0], tilt, 1e-3);
    });
}
