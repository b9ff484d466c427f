//! Tests of how the chains' output becomes dates and sizes.

use super::bias::BiasPosterior;
use super::dates::{BreakDate, candidates};
use super::projection::Projection;
use crate::search::BreakRules;
use crate::testing::assert_close;

/// The candidate dates on 600 rows, from the probabilities of a step at some of them.
fn dates_of(probabilities: &[(usize, f64)], min_length: usize) -> Vec<BreakDate> {
    let mut all = vec![0.0; 600];
    probabilities.iter().for_each(|&(row, probability)| all[row] = probability);
    let (span, observed) = (0..600, (0..600).collect());
    let rules = BreakRules { span, observed, min_length, most_breaks: 10, ..BreakRules::default() };
    candidates(all, &(0..=600).collect::<Vec<_>>(), &rules, 1)
}

#[test]
fn a_vague_break_is_dated_at_its_median() {
    let spread: Vec<_> = (200..300).map(|row| (row, 0.008)).collect();
    let [date] = dates_of(&spread, 1)[..] else { panic!("one break") };
    assert!(date.row.abs_diff(250) <= 1 && (date.earliest, date.latest) == (202, 297), "{date:?}");
    assert_close(date.probability, 0.96 * 0.8, 1e-9);
}

#[test]
fn two_sure_breaks_close_together_stay_two_if_the_rules_allow() {
    let probabilities = [(100, 0.9), (101, 0.1), (108, 1.0)];
    let rows = |dates: Vec<BreakDate>| dates.iter().map(|date| date.row).collect::<Vec<_>>();
    assert_eq!(rows(dates_of(&probabilities, 1)), [100, 108]);
    assert_eq!(dates_of(&probabilities, 20).len(), 1);
}

#[test]
fn steps_that_may_lie_anywhere_are_no_part_of_a_break() {
    let mut probabilities: Vec<_> = (0..600).map(|row| (row, 0.005)).collect();
    probabilities[300].1 = 0.505;
    let [date] = dates_of(&probabilities, 1)[..] else { panic!("one break") };
    assert_eq!((date.earliest, date.row, date.latest), (300, 300, 300));
    assert_close(date.probability, 0.5, 1e-9);
}

#[test]
fn a_projection_gives_segment_means_and_their_scatter_over_the_draws() {
    // One draw steps by 2 in month 2, and the other by 4 in month 3.
    let bias = BiasPosterior {
        path: [0.0, 0.0, 1.0, 3.0, 3.0, 3.0].map(|level| [level, 0.0, 0.0]).to_vec(),
        draws: vec![vec![(2, [2.0, 0.0, 0.0])], vec![(3, [4.0, 0.0, 0.0])]],
        ..BiasPosterior::default()
    };
    let columns = [vec![1.0; 6], vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0]];
    let step = Projection::new(&bias, &columns, &[1.0; 6]).sizes(&[0, 1], 0)[1];
    assert_close(step.value, 3.0 - 1.0 / 3.0, 1e-12);
    assert_close(step.error, (4.0 - 4.0 / 3.0) / 2.0, 1e-12);
}
