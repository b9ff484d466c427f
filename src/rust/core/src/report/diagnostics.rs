//! The fit's check of itself.

use super::misfit::misfits;
use crate::gnss;
use crate::input::{Panel, Series};
use crate::model::prior;
use crate::network::GroupFit;
use crate::probability::weights;
use crate::result::{Concern, Finding};
use crate::search::ScoredModel;

pub(super) fn findings(
    models: &[ScoredModel],
    member: usize,
    series: &Series,
    group: &GroupFit,
    panel: &Panel,
) -> Vec<Finding> {
    let (best, fit) = (&models[0], &group.members[member]);
    let dated = best.model.terms.iter().filter(|term| term.shape().is_dated()).count() as f64;
    let (breaks, count) =
        ((best.model.dates.len() - best.problem.rules.forced.len()) as f64, series.count as f64);
    let outliers = fit.variance_and_outliers.outliers.len() as f64;
    let is_plenty = |number: f64, share: f64| number >= prior::PLENTY && number > share * count;
    // A noiseless staircase is all ties too, but it leaves no residual.
    let has_scatter = best.scans[member].cost > 1e-6 * count || outliers > 0.0;
    let checks = [
        (Concern::Ties, (series.ties > prior::MOST_TIES && has_scatter).then_some(series.ties)),
        (Concern::TwoModes, series.hop),
        (Concern::Total, (series.is_total && !best.model.is_white()).then_some(0.0)),
        (Concern::ManyBreaks, is_plenty(breaks, prior::MOST_BREAKS_SHARE).then_some(breaks)),
        (Concern::Jumps, (best.model.jumps > 0).then_some(best.model.jumps as f64)),
        (
            Concern::ManyOutliers,
            is_plenty(outliers, prior::MOST_OUTLIERS_SHARE).then_some(outliers / count),
        ),
        (Concern::Rival, rival(models)),
        (Concern::NoSingleRate, gnss::change_of_rate(panel, fit, series)),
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

/// The breaks of a nearly as likely model that has another number of them.
fn rival(models: &[ScoredModel]) -> Option<f64> {
    let (weights, forced) = (weights(models), models[0].problem.rules.forced.len());
    let count = |index: usize| models[index].model.dates.len() - forced;
    let rival = (1..models.len()).find(|&index| {
        count(index) != count(0) && weights[index] > prior::CLOSE_RIVAL * weights[0]
    })?;
    Some(count(rival) as f64)
}
