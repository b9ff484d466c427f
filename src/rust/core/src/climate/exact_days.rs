//! Dates each break of a daily record to the day, from the likelihood of the single days given the
//! break's parts.

use rayon::prelude::*;

use super::correction::{BreakParts, Correction};
use super::dates::BreakDate;
use super::listing::Listing;
use super::monthly_values::{RowValues, row_values};
use super::network::Network;
use super::posterior::NetworkPosterior;
use super::priors::YEARS_PER_BREAK;
use super::quantity::MEAN;
use crate::model::noise::Evidence;
use crate::model::prior;
use crate::numeric::robust::spread;
use crate::numeric::vector::{add_scaled, dot};

/// A date may lie this many months outside its interval. The month that holds a large break fits
/// neither level, and is left out by the chains.
const REACH_MONTHS: f64 = 2.0;
/// No one day adds more than this to the log likelihood of a date, as it may be an outlier.
const MOST_DAY_GAIN: f64 = 6.0;

/// Refines the dates in `listings`, which has one entry for each of the network's stations.
/// `listed` holds the same corrections by series. Does nothing if a month is a single row.
pub(super) fn refine_dates(
    network: &Network,
    posterior: &NetworkPosterior,
    listed: &[Correction],
    listings: &mut [Listing],
) {
    let panel = network.panel;
    if network.months.count() == panel.length
        || listings.iter().all(|listing| listing.dates.is_empty())
    {
        return;
    }
    let bias_of = |series: usize| {
        let mut paths = listed[series].paths(&network.months);
        add_scaled(&mut paths.mean, 1.0, &network.given[series].paths(&network.months).mean);
        paths
    };
    let all_values: Vec<RowValues> = network
        .variables
        .iter()
        .flat_map(|variable| row_values(network, variable, &bias_of, true))
        .collect();
    let of_station = |(&group, listing): (&usize, &mut Listing)| {
        let mut evidences = Vec::new();
        for (member, series) in panel.groups[group].members.clone().enumerate() {
            for values in &all_values {
                let Ok(position) = values.series.binary_search(&series) else { continue };
                let component = values.quantity.component();
                let variance_inflation =
                    posterior.biases[series][component].variance_inflation.max(1.0);
                evidences.push((
                    member,
                    component,
                    calibrated(network, values.evidence(position), variance_inflation),
                ));
            }
        }
        for index in 0..listing.dates.len() {
            listing.dates[index] = refined_date(network, group, listing, index, &evidences);
        }
    };
    network
        .stations
        .par_iter()
        .zip(listings)
        .filter(|station| !station.1.dates.is_empty())
        .for_each(of_station);
}

/// The daily `evidence` of one series, centred on its mean and divided by the variance of its
/// noise. Days are correlated, so that variance comes from the scatter of the monthly sums, times
/// `variance_inflation`. Empty if the variance is zero.
fn calibrated(
    network: &Network,
    mut evidence: Vec<Evidence>,
    variance_inflation: f64,
) -> Vec<Evidence> {
    let of_month = |rows: std::ops::Range<usize>| {
        let sum = |of: fn(&Evidence) -> f64| evidence[rows.clone()].iter().map(of).sum::<f64>();
        [sum(|day| day.score), sum(|day| day.information)]
    };
    let months: Vec<[f64; 2]> =
        network.months.iter().map(of_month).filter(|sums| sums[1] > 0.0).collect();
    let sum = |part: usize| months.iter().map(|sums| sums[part]).sum::<f64>();
    let mean = sum(0) / sum(1);
    let mut departures: Vec<f64> = months
        .iter()
        .map(|[score, precision]| (score - mean * precision) / precision.sqrt())
        .collect();
    let variance = variance_inflation * spread(&mut departures).powi(2);
    for Evidence { score, information } in &mut evidence {
        let weight = if variance > 0.0 && *information > 0.0 { variance.recip() } else { 0.0 };
        (*score, *information) = (weight * (*score - mean * *information), weight * *information);
    }
    evidence.retain(|_| variance > 0.0);
    evidence
}

/// The posterior median and interval of the day of break number `index` in `listing`, whose
/// probability stays. Each of `evidences` is a member, a component, and its evidence by row.
fn refined_date(
    network: &Network,
    group: usize,
    listing: &Listing,
    index: usize,
    evidences: &[(usize, usize, Vec<Evidence>)],
) -> BreakDate {
    let (rules, months, date) = (&network.rules[group], &network.months, listing.dates[index]);
    if rules.is_forced(date.row) {
        return date;
    }
    let reach = (REACH_MONTHS * months.rows) as usize;
    let window = date.earliest.min(date.row).saturating_sub(reach)..date.latest + reach;
    let mut log_likelihoods = vec![0.0; window.len() + 1];
    for (member, component, evidence) in evidences {
        let BreakParts { mean, shape, .. } = listing.corrections[*member].breaks[index];
        for (row, day) in evidence.iter().enumerate().take(window.end).skip(window.start) {
            let effect = if *component == MEAN {
                dot(&mean.map(|size| size.value), &months.waves[row])
            } else {
                shape.value
            };
            // The log likelihood ratio of this row lying after the break rather than before it. The
            // listed bias is already removed from the rows from `date.row` on, hence the sign.
            let side = if row < date.row { -1.0 } else { 1.0 };
            let gain = effect * (day.score + side * 0.5 * effect * day.information);
            log_likelihoods[row + 1 - window.start] -= gain.clamp(-MOST_DAY_GAIN, MOST_DAY_GAIN);
        }
    }
    (1..log_likelihoods.len()).for_each(|row| log_likelihoods[row] += log_likelihoods[row - 1]);

    // The prior odds of a break on a logged day, over those on an ordinary day.
    let logged_odds = prior::EVENT_ODDS * YEARS_PER_BREAK * 12.0 * months.rows;
    let row_of = |index: Option<usize>| Some(listing.dates.get(index?)?.row);
    let (before, after) = (row_of(index.checked_sub(1)), row_of(Some(index + 1)));
    let (room, shortest) = (rules.between(before, after), months.shortest_segment());
    let allowed = before.unwrap_or(rules.span.start) + shortest
        ..=after.unwrap_or(rules.span.end).saturating_sub(shortest);
    let rows = room.iter().map(|&row| row as usize);
    let rows = rows.filter(|row| window.contains(row) && allowed.contains(row));
    let highest =
        rows.clone().map(|row| log_likelihoods[row - window.start]).fold(f64::NAN, f64::max);
    let odds = |row: usize| if rules.logged.contains(&row) { logged_odds } else { 1.0 };
    let draws: Vec<_> = rows
        .map(|row| (row, odds(row) * (log_likelihoods[row - window.start] - highest).exp()))
        .collect();
    if highest.is_finite() {
        BreakDate { probability: date.probability, ..BreakDate::from_draws(&draws) }
    } else {
        date
    }
}
