//! The curve of a term at given steps of the time grid, for callers that rebuild a fitted mean
//! from a fit's tables. The formulas are those that the fit uses, in `model/terms/`.

use crate::model::terms::{Cycle, Kind, Shape, Term, Trend, dated_term};

/// The columns of the term with this `shape`, each with a value for each of `steps`. The term adds
/// to the mean the sum of its columns times its coefficients.
///
/// A cycle and a seasonal shift have two columns, the cosine and the sine, and other terms have
/// one. `steps` rise, and must include the grid's last, because the trend is zero in the middle of
/// the grid. A trend whose `end` is after its `start` is a drift: the straight line that is 0 at
/// `start` and 1 at `end`.
///
/// # Panics
///
/// If the kind is `Stretch`, `Occurrence` or `Factor`, which no shape gives a curve.
pub fn term_columns(shape: Shape, steps: &[usize]) -> Vec<Vec<f64>> {
    let length = steps.last().map_or(1, |last| last + 1);
    let at_steps = |term: &dyn Term, column: usize| -> Vec<f64> {
        // A cycle of two steps has no sine column, which is then left at zero.
        let mut grid = vec![0.0; length];
        if column < term.width() {
            term.write(column, 0, &mut grid);
        }
        steps.iter().map(|&step| grid[step]).collect()
    };
    let cosine_and_sine = |term: &dyn Term| vec![at_steps(term, 0), at_steps(term, 1)];
    match shape.kind {
        Kind::Trend if shape.end > shape.start => {
            let (trend, mut at_start) = (Trend { length: shape.end - shape.start }, [0.0]);
            trend.write(0, shape.start, &mut at_start);
            vec![at_steps(&trend, 0).into_iter().map(|value| value - at_start[0]).collect()]
        }
        Kind::Trend => vec![at_steps(&Trend { length }, 0)],
        Kind::Cycle => cosine_and_sine(&Cycle::new(shape.scale, length)),
        Kind::SeasonalShift => cosine_and_sine(&*dated_term(shape, length)),
        Kind::Stretch | Kind::Occurrence | Kind::Factor => panic!("{shape:?} has no curve"),
        _ => vec![at_steps(&*dated_term(shape, length), 0)],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    /// A grid of 11 steps, with gaps.
    const STEPS: [usize; 5] = [0, 3, 4, 7, 10];

    #[track_caller]
    fn assert_columns(kind: Kind, start: usize, end: usize, scale: f64, wanted: &[[f64; 5]]) {
        let found = term_columns(Shape { kind, start, end, scale }, &STEPS);
        assert_eq!(found.len(), wanted.len());
        for (found, wanted) in found.concat().into_iter().zip(wanted.concat()) {
            assert_close(found, wanted, 1e-12);
        }
    }

    #[test]
    fn dated_terms_follow_their_formulas_across_gaps() {
        let elapsed = [0.0, 0.0, 0.5, 2.0, 3.5_f64];
        assert_columns(Kind::Step, 4, 4, 0.0, &[[0.0, 0.0, 1.0, 1.0, 1.0]]);
        assert_columns(Kind::Bend, 3, 3, 2.0, &[[0.0, 0.5, 1.0, 2.5, 4.0]]);
        assert_columns(Kind::LogDecay, 3, 3, 2.0, &[elapsed.map(f64::ln_1p)]);
        assert_columns(Kind::ExpDecay, 3, 3, 2.0, &[elapsed.map(|x| -(-x).exp_m1())]);
        assert_columns(Kind::Ramp, 3, 6, 0.0, &[[0.0, 0.25, 0.5, 1.0, 1.0]]);
        assert_columns(Kind::Excursion, 3, 10, 1.0, &[[0.0, 0.5, 1.0, 1.0, 0.0]]);
    }

    #[test]
    fn a_trend_is_zero_in_the_middle_and_a_drift_at_its_start() {
        let from_middle = [-5.0, -2.0, -1.0, 2.0, 5.0];
        assert_columns(Kind::Trend, 0, 0, 11.0, &[from_middle.map(|steps| steps / 11.0)]);
        assert_columns(Kind::Trend, 3, 7, 0.0, &[[-0.75, 0.0, 0.25, 1.0, 1.75]]);
    }

    #[test]
    fn a_cycle_always_has_a_cosine_and_a_sine() {
        let (cosine, sine) = ([1.0, 0.0, 1.0, 0.0, -1.0], [0.0, -1.0, 0.0, -1.0, 0.0]);
        assert_columns(Kind::Cycle, 0, 0, 4.0, &[cosine, sine]);
        assert_columns(Kind::Cycle, 0, 0, 2.0, &[[1.0, -1.0, 1.0, -1.0, 1.0], [0.0; 5]]);
        let from_step_4 = [[0.0, 0.0, 1.0, 0.0, -1.0], [0.0, 0.0, 0.0, -1.0, 0.0]];
        assert_columns(Kind::SeasonalShift, 4, 4, 4.0, &from_step_4);
    }
}
