use super::dates::{Date, candidates, listed};
use crate::search::Rules;
use crate::testing::assert_close;

/// The candidates on 600 rows, from the chances at some of them.
fn dates_of(chances: &[(usize, f64)], min_length: usize) -> Vec<Date> {
    let mut all = vec![0.0; 600];
    chances.iter().for_each(|&(row, chance)| all[row] = chance);
    let rules =
        Rules { observed: (0..600).collect(), min_length, most_breaks: 10, ..Rules::default() };
    candidates(all, &(0..=600).collect::<Vec<_>>(), &rules)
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
    let chances = [(100, 0.9), (101, 0.1), (108, 1.0)];
    let rows = |dates: Vec<Date>| dates.iter().map(|date| date.row).collect::<Vec<_>>();
    assert_eq!(rows(dates_of(&chances, 1)), [100, 108]);
    assert_eq!(dates_of(&chances, 20).len(), 1);
}

#[test]
fn a_doubtful_break_is_listed_only_if_it_may_be_another_stations() {
    let (one, other) =
        (dates_of(&[(100, 0.25), (104, 0.2)], 1), dates_of(&[(99, 0.2), (103, 0.3)], 1));
    assert!(listed(&[one.clone(), dates_of(&[(400, 0.5)], 1)]).concat().is_empty());
    let both = listed(&[one, other]).concat();
    assert_eq!(both.iter().map(|date| date.row).collect::<Vec<_>>(), [103, 103]);
}
