//! The checks of whether the model suits a series. Those on the residuals are in `misfit`.

use super::misfit::misfits;
use crate::gnss;
use crate::input::{Panel, Series};
use crate::model::prior;
use crate::network::GroupFit;
use crate::probability::weights;
use crate::result::{Concern, Finding};
use crate::search::ScoredModel;

/// A series gets `Concern::ManyBreaks` beyond this many unforced breaks per observation, if they
/// number `prior::PLENTY` at least.
const MOST_BREAKS_SHARE: f64 = 0.135;
/// A series gets `Concern::ManyOutliers` if more than this share of its observations are outliers,
/// and they number `prior::PLENTY` at least.
const MOST_OUTLIERS_SHARE: f64 = 0.1;
/// A rival model gives `Concern::Rival` if it has more than this share of the best model's
/// posterior probability.
const CLOSE_RIVAL: f64 = 0.2;
/// Below this weighted sum of squares per observation, a fit counts as exact. The figure is near 1
/// for a series with any noise.
const LEAST_SCATTER: f64 = 1e-6;
/// Beyond this share of ties, residuals with two modes are put down to the ties and not reported.
const TIES_THAT_MAKE_MODES: f64 = prior::MOST_TIES / 2.0;

/// The checks that `member` of a group fails. `models` are the group's, with the best first.
pub(super) fn findings(
    models: &[ScoredModel],
    member: usize,
    series: &Series,
    group: &GroupFit,
    panel: &Panel,
) -> Vec<Finding> {
    let (best, fit) = (&models[0], &group.members[member]);
    let dated_terms = best.model.terms.iter().filter(|term| term.shape().is_dated()).count() as f64;
    let (breaks, count) =
        ((best.model.dates.len() - best.problem.rules.forced.len()) as f64, series.count as f64);
    let outliers = fit.variance_and_outliers.outliers.len() as f64;
    let is_plenty = |number: f64, share: f64| number >= prior::PLENTY && number > share * count;
    // A noiseless staircase is nearly all ties too, but the model fits it exactly.
    let has_scatter = best.scans[member].cost > LEAST_SCATTER * count || outliers > 0.0;
    let checks = [
        (Concern::Ties, (series.ties > prior::MOST_TIES && has_scatter).then_some(series.ties)),
        (Concern::TwoModes, series.hop),
        (Concern::Total, (series.is_total && !best.model.is_white()).then_some(0.0)),
        (Concern::ManyBreaks, is_plenty(breaks, MOST_BREAKS_SHARE).then_some(breaks)),
        (Concern::Jumps, (best.model.jumps > 0).then_some(best.model.jumps as f64)),
        (
            Concern::ManyOutliers,
            is_plenty(outliers, MOST_OUTLIERS_SHARE).then_some(outliers / count),
        ),
        (Concern::Rival, rival(models)),
        (Concern::NoSingleRate, gnss::change_of_rate(panel, fit, series)),
        (Concern::CutShort, group.is_cut_short.then_some(breaks + dated_terms)),
    ];
    let mut found: Vec<Finding> = checks.into_iter().filter_map(Finding::of).collect();
    if has_scatter {
        // Hops and ties give the residuals two modes, and have checks of their own above.
        let has_known_modes = series.hop.is_some() || series.ties > TIES_THAT_MAKE_MODES;
        let misfits = misfits(best, member).into_iter();
        found.extend(
            misfits.filter(|finding| finding.concern != Concern::TwoModes || !has_known_modes),
        );
    }
    found
}

/// The number of unforced breaks in the first rival model that is nearly as probable as the best
/// one and has another number of them.
fn rival(models: &[ScoredModel]) -> Option<f64> {
    let (weights, forced) = (weights(models), models[0].problem.rules.forced.len());
    let count = |index: usize| models[index].model.dates.len() - forced;
    let rival = (1..models.len())
        .find(|&index| count(index) != count(0) && weights[index] > CLOSE_RIVAL * weights[0])?;
    Some(count(rival) as f64)
}
