use fastrand::Rng;

use super::{Problem, Reading};
use crate::prior::UNSEEN_CREDIT;
use crate::testing::{all_breaks, log_evidence, normal, with_problem};

fn dated(problem: &Problem, dates: Vec<usize>) -> Reading {
    Reading { dates, ..problem.plain_reading() }
}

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
                let one = problem.weigh(dated(problem, vec![row])).unwrap();
                let odds = log_evidence(&values, Some(row)) - log_evidence(&values, None);
                let wanted = 2.0 * (odds + problem.expected.rate(0).ln());
                // The search takes the scale of the noise at its best, where this integrates it.
                assert!(
                    (one.support(row, Some(0)) - wanted).abs() < 1.0 + 0.05 * wanted.abs(),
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
            let score = |dates| problem.weigh(dated(problem, dates)).unwrap().score;
            let best =
                all_breaks(12).filter(|dates| dates.len() < 5).map(score).fold(f64::MIN, f64::max);
            // A move does not count the credit for unseen breaks, which only readings get.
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
        let breaks = || problem.revise_breaks(&problem.plain_reading()).unwrap().reading.dates;
        assert_eq!(breaks(), (20..400).step_by(20).collect::<Vec<_>>());
        assert!(!problem.work.is_cut());
        problem.work.spend(usize::MAX / 2);
        // A move adds one break to each segment.
        assert_eq!(breaks().len(), 3);
        assert!(problem.work.is_cut());
    });
}
