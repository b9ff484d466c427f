//! The fit's check of itself.

use super::misfit::misfits;
use super::probability::weights;
use super::result::{Concern, Finding};
use crate::estimate::{GroupFit, MemberFit, Series};
use crate::prior;
use crate::search::Weighed;
use crate::terms::Kind;

pub(super) fn findings(
    readings: &[Weighed],
    member: usize,
    series: &Series,
    group: &GroupFit,
    is_ground: bool,
) -> Vec<Finding> {
    let (best, fit) = (&readings[0], &group.members[member]);
    let dated = best.reading.terms.iter().filter(|term| term.shape().is_dated()).count() as f64;
    let (breaks, count) =
        ((best.reading.dates.len() - best.problem.rules.forced.len()) as f64, series.count as f64);
    let outliers = fit.departures.outliers.len() as f64;
    let is_plenty = |number: f64, share: f64| number >= prior::PLENTY && number > share * count;
    // A noiseless staircase is all ties too, but it leaves no residual.
    let has_scatter = best.scans[member].cost > 1e-6 * count || outliers > 0.0;
    let checks = [
        (Concern::Ties, (series.ties > prior::MOST_TIES && has_scatter).then_some(series.ties)),
        (Concern::TwoModes, series.hop),
        (Concern::Total, (series.is_total && !best.reading.is_white()).then_some(0.0)),
        (Concern::ManyBreaks, is_plenty(breaks, prior::MOST_BREAKS_SHARE).then_some(breaks)),
        (Concern::Jumps, (best.reading.jumps > 0).then_some(best.reading.jumps as f64)),
        (
            Concern::ManyOutliers,
            is_plenty(outliers, prior::MOST_OUTLIERS_SHARE).then_some(outliers / count),
        ),
        (Concern::Rival, rival(readings)),
        (Concern::NoSingleRate, is_ground.then(|| change_of_rate(fit, series)).flatten()),
        (Concern::CutShort, group.is_cut.then_some(breaks + dated)),
    ];
    let mut found: Vec<Finding> = checks.into_iter().filter_map(Finding::of).collect();
    if has_scatter {
        // Ties and hops are the cause of two modes, and have been named.
        let is_named = series.hop.is_some() || series.ties > prior::MOST_TIES / 2.0;
        let misfits = misfits(best, member).into_iter();
        found.extend(misfits.filter(|own| own.concern != Concern::TwoModes || !is_named));
    }
    found
}

/// The breaks of a nearly as likely reading that has another number of them.
fn rival(readings: &[Weighed]) -> Option<f64> {
    let (weights, forced) = (weights(readings), readings[0].problem.rules.forced.len());
    let count = |index: usize| readings[index].reading.dates.len() - forced;
    let rival = (1..readings.len()).find(|&index| {
        count(index) != count(0) && weights[index] > prior::CLOSE_RIVAL * weights[0]
    })?;
    Some(count(rival) as f64)
}

/// The largest change of slope that a bend makes, or that a decay keeps up for half
/// of the record.
fn change_of_rate(fit: &MemberFit, series: &Series) -> Option<f64> {
    let middle = series.start + series.values.len() / 2;
    let (mut column, mut largest) = (fit.mean.steps.len(), None::<f64>);
    for (term, sizes) in fit.mean.parts() {
        let shape = term.shape();
        let (row, mut cells) = (
            if shape.kind == Kind::Bend {
                shape.start
            } else {
                middle + shape.start.saturating_sub(series.start)
            },
            [0.0; 2],
        );
        let is_clear = sizes[0].powi(2) > 9.0 * fit.variances[column];
        if is_clear
            && row < series.span().end
            && matches!(shape.kind, Kind::Bend | Kind::LogDecay | Kind::ExpDecay)
        {
            term.write(0, row, &mut cells);
            let change = sizes[0] * (cells[1] - cells[0]);
            let matters =
                change.abs() * series.values.len() as f64 > prior::RATE_THAT_MATTERS * fit.unit;
            largest = largest
                .filter(|largest| !matters || largest.abs() > change.abs())
                .or(matters.then_some(change));
        }
        column += sizes.len();
    }
    largest.map(|change| change * series.unit)
}
