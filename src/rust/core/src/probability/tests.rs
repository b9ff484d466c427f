use fastrand::Rng;

use super::{Corrections, datings, probability};
use crate::search::Model;
use crate::testing::{log_evidence, normal, with_problem};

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
