//! Tests of the posterior against enumeration, and of each correction against figures worked by
//! hand.

use fastrand::Rng;

use super::{BreakPosterior, Corrections, datings, probability};
use crate::search::Model;
use crate::testing::{assert_close, log_evidence, normal, with_problem};

/// In one white series with at most one break, the exact probability is the sum of the odds over
/// the interval, divided by one plus their sum over all rows.
#[test]
fn a_probability_is_that_of_enumeration() {
    let mut rng = Rng::with_seed(1);
    for size in [0.5, 1.0, 1.5, 2.0, 3.0] {
        let values: Vec<f64> =
            (0..40).map(|row| normal(&mut rng) + size * f64::from(row >= 20)).collect();
        with_problem(&values, |problem| {
            let model = problem.score(Model { dates: vec![20], ..problem.plain_model() }).unwrap();
            let dating = datings(&[model], None).remove(0);
            let found = probability(dating.posterior, Corrections::NONE);
            let odds = |row| {
                problem.group_prior.rate(0)
                    * (log_evidence(&values, Some(row)) - log_evidence(&values, None)).exp()
            };
            let wanted =
                dating.interval.map(odds).sum::<f64>() / (1.0 + (1..40).map(odds).sum::<f64>());
            assert!((found - wanted).abs() < 0.06, "{} is not {wanted}", found);
        });
    }
}

/// A break that exists with odds of 9 to 1, and whose interval holds 91% of its dates.
const POSTERIOR: BreakPosterior = BreakPosterior { in_interval: 0.819, exists: 0.9 };

#[track_caller]
fn assert_corrected_to(corrections: Corrections, wanted: f64) {
    assert_close(probability(POSTERIOR, corrections), wanted, 1e-12);
}

#[test]
fn each_correction_gives_the_figure_worked_by_hand() {
    let none = Corrections::NONE;
    assert_corrected_to(none, 0.819);
    // Odds of 9 / 2.7 = 10 / 3 are a probability of 10 / 13, and 0.91 × 10 / 13 = 0.7.
    assert_corrected_to(Corrections { has_factors: true, ..none }, 0.7);
    // 0.819 × 0.5.
    assert_corrected_to(Corrections { attribution: 0.5, ..none }, 0.4095);
    // An earthquake can raise the probability, and never lowers it.
    assert_corrected_to(Corrections { earthquake: Some(0.95), ..none }, 0.95);
    assert_corrected_to(Corrections { earthquake: Some(0.3), ..none }, 0.819);
    // 0.819 × 0.8.
    assert_corrected_to(Corrections { is_misfit: true, ..none }, 0.6552);
}

#[test]
fn the_corrections_apply_in_order() {
    let all = |earthquake| Corrections {
        has_factors: true,
        attribution: 0.5,
        earthquake: Some(earthquake),
        is_misfit: true,
    };
    // The factors and the attribution leave 0.7 × 0.5 = 0.35. The earthquake's probability is
    // compared with that, and the misfit then multiplies the larger of the two by 0.8.
    assert_corrected_to(all(0.2), 0.28);
    assert_corrected_to(all(0.6), 0.48);
}

#[test]
fn factors_do_not_discount_a_break_that_is_certain_or_impossible() {
    let with_factors = Corrections { has_factors: true, ..Corrections::NONE };
    let certain = BreakPosterior { in_interval: 0.95, exists: 1.0 };
    assert_close(probability(certain, with_factors), 0.95, 1e-12);
    let impossible = BreakPosterior { in_interval: 0.0, exists: 0.0 };
    assert_eq!(probability(impossible, with_factors), 0.0);
}
