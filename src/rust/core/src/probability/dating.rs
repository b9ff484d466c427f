//! The posterior of each break of a group's best model: the interval of its date, and the
//! probability of a step in that interval. [`datings`] is the entry point.
//!
//! Steps 1 and 2 are done in each model, with that model's other breaks, terms and noise held
//! fixed. Steps 3 to 5 combine the models.
//!
//! **1. The odds at each row** (`DateOdds`, `odds_of_break`). Take break `i` out, and put it at a
//! row `t` between the breaks on either side. Its posterior odds against no break are
//!
//! ```text
//! o(t) = prior odds of a break at t × Bayes factor of a step at t,
//! ```
//!
//! with the size of the step integrated out (`ScoredModel::log_odds`). Then
//!
//! ```text
//! share_i(t) = o(t) / Σ o(t)                 the distribution of its date, if it exists
//! O_i        = Σ o(t) × exp(parts − doubt)   its odds of existing, at any date
//! ```
//!
//! `parts` is the log odds that its decays and its seasonal shift add. `doubt` allows for the other
//! series' levels being estimates too (`Neighbours::log_odds_discount`).
//!
//! **2. Existence beside a neighbouring break** (`breaks_of`). A lone break exists with probability
//! `O_i / (1 + O_i)`. But each edge of a short bump looks certain while the other is held, even if
//! the bump as a whole is doubtful. So a break may also be absent together with the break `j` just
//! before or after it, unless `j` is forced:
//!
//! ```text
//! O_ij     = O_i × O_j × exp(−overlap_ij / 2)   the odds of both against neither
//! exists_i = 1 / (1 + 1 / O_i + Σ_j 1 / O_ij)
//! ```
//!
//! `overlap_ij` is the fall in deviance that is counted twice in `O_i × O_j`.
//!
//! **3. The interval** `I` (`DateOdds::interval`, `with_rival_dates`) spans the break's row in the
//! best model, and the likeliest rows that together hold 95% of `share_i`. It is widened to the
//! nearby rows at which rival models put the same break.
//!
//! **4. A step in the interval, in one model** (`chance_of_step_in`). Any break `k` of the model
//! that lies in `I` or next to it could supply the step. With `share_k(I)` summed over the rows of
//! `I`,
//!
//! ```text
//! P(step in I | model) = 1 − Π_k (1 − exists_k × share_k(I)) / (1 + O_new).
//! ```
//!
//! `O_new` is `Σ o(t)` over `I` for one more break. It is 0 if the model has a break in `I`.
//!
//! **5. The average over the models** (`weights`, `datings`). With weights `w` that are
//! proportional to `exp(score_without_surcharge / 2)`, and `share_i` from the best model,
//!
//! ```text
//! in_interval = Σ w × P(step in I | model)
//! exists      = min(1, in_interval / share_i(I))
//! ```
//!
//! These two are the [`BreakPosterior`], which `corrections` turns into the reported probability.
//!
//! In this file, `place` is an index into a model's `dates`, and `row` a row of the time grid.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::corrections::BreakPosterior;
use super::inflation::Neighbours;
use crate::model::prior;
use crate::search::ScoredModel;

/// For `Dating::well_dated`, a step is close to a break's date if it lies within this share of the
/// usual length of a segment, and within `prior::FURTHEST_SAME_DATE` rows.
const LISTED_DATE_SHARE: f64 = 0.02;

/// The posterior of one break of a group's best model.
#[derive(Debug, Clone)]
pub(crate) struct Dating {
    /// The 95% interval of its date, in rows of the grid.
    pub interval: RangeInclusive<usize>,
    pub posterior: BreakPosterior,
    /// The probability of a step close to its date, given that the step is either close or absent:
    /// `close / (close + absent)`. It decides whether the break is listed, and is low if the
    /// evidence for a step is spread thinly over many rows.
    pub well_dated: f64,
}

/// The odds of one break against no break, summed over the rows at which it could lie (step 1).
struct DateOdds {
    /// Each row with its share of the total odds. The shares add up to one.
    shares: Vec<(usize, f64)>,
    /// The log of the total odds.
    log_total: f64,
}

impl DateOdds {
    /// Sums and normalises `log_odds`, which pairs each row with the log odds of a break there.
    fn new(log_odds: Vec<(usize, f64)>) -> Self {
        let mut shares = log_odds;
        shares.retain(|entry| entry.1.is_finite());
        let top = shares.iter().map(|entry| entry.1).fold(f64::NEG_INFINITY, f64::max);
        shares.iter_mut().for_each(|entry| entry.1 = (entry.1 - top).exp());
        let sum: f64 = shares.iter().map(|entry| entry.1).sum();
        shares.iter_mut().for_each(|entry| entry.1 /= sum);
        Self { shares, log_total: top + sum.ln() }
    }

    /// The probability that the date lies in `interval`, given that the break exists.
    fn share_in(&self, interval: &RangeInclusive<usize>) -> f64 {
        self.shares.iter().filter(|entry| interval.contains(&entry.0)).map(|entry| entry.1).sum()
    }

    /// The shortest span that covers `row` and the likeliest rows, taken in order of their shares
    /// until they hold `prior::DATE_COVERAGE` (step 3).
    fn interval(&self, row: usize) -> RangeInclusive<usize> {
        let mut shares = self.shares.clone();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (mut first, mut last, mut held) = (row, row, 0.0);
        for (row, share) in shares {
            if held < prior::DATE_COVERAGE {
                (first, last, held) = (first.min(row), last.max(row), held + share);
            }
        }
        first..=last
    }
}

/// One break of one model, before the models are averaged.
struct BreakInModel {
    odds: DateOdds,
    /// The probability that the break exists, at whatever date.
    exists: f64,
}

/// The distribution of the date of break `place`, given that it exists, as pairs of a row and its
/// probability. Rows with a negligible probability are left out.
pub(crate) fn date_shares(scored: &ScoredModel, place: usize) -> Vec<(usize, f64)> {
    DateOdds::new(scored.log_odds(scored.rows_open_to(place), Some(place))).shares
}

/// The probability that has these log odds.
fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// Step 1: the odds of break `place`. A forced break can lie only at its own row. Scores are twice
/// log odds, so they are halved.
fn odds_of_break(scored: &ScoredModel, place: usize, neighbours: Option<&Neighbours>) -> DateOdds {
    let row = scored.model.dates[place];
    let odds = match scored.problem.rules.is_forced(row) {
        true => DateOdds::new(vec![(row, 0.5 * scored.twice_log_odds(row, Some(place)))]),
        false => DateOdds::new(scored.log_odds(scored.rows_open_to(place), Some(place))),
    };
    let doubt = neighbours.map_or(0.0, |neighbours| neighbours.log_odds_discount(scored, place));
    DateOdds { log_total: odds.log_total + 0.5 * scored.worth_of_parts(place) - doubt, ..odds }
}

/// Step 2: each break of a model, with its odds and its probability of existing.
fn breaks_of(scored: &ScoredModel, neighbours: Option<&Neighbours>) -> Vec<BreakInModel> {
    let dates = &scored.model.dates;
    let odds_of = |place: usize| odds_of_break(scored, place, neighbours);
    let odds: Vec<DateOdds> =
        (0..dates.len()).into_par_iter().with_min_len(16).map(odds_of).collect();
    let is_free = |place: usize| !scored.problem.rules.is_forced(dates[place]);
    // The log odds of both break `first` and the next one, against neither.
    let log_odds_of_pair = |first: usize| {
        odds[first].log_total + odds[first + 1].log_total - 0.5 * scored.overlap(first)
    };
    let exists = |place: usize| {
        let pairs = (place.saturating_sub(1)..(place + 1).min(dates.len() - 1))
            .filter(|&first| is_free(if first == place { place + 1 } else { first }))
            .map(log_odds_of_pair);
        let odds_of_absence: f64 = pairs
            .chain([odds[place].log_total])
            .map(|log| (-log).exp())
            .filter(|odds| !odds.is_nan())
            .sum();
        1.0 / (1.0 + odds_of_absence)
    };
    let chances: Vec<f64> = (0..dates.len()).map(exists).collect();
    odds.into_iter().zip(chances).map(|(odds, exists)| BreakInModel { odds, exists }).collect()
}

/// Step 4: the probability under one model that a step lies in `interval`. `breaks` are that
/// model's, from `breaks_of`.
fn chance_of_step_in(
    scored: &ScoredModel,
    breaks: &[BreakInModel],
    interval: &RangeInclusive<usize>,
) -> f64 {
    let dates = &scored.model.dates;
    // The breaks `first..last` lie in the interval. The one on each side could move into it.
    let first = dates.partition_point(|date| date < interval.start());
    let last = dates.partition_point(|date| date <= interval.end());
    let near = &breaks[first.saturating_sub(1)..(last + 1).min(dates.len())];
    let none_inside: f64 =
        near.iter().map(|found| 1.0 - found.exists * found.odds.share_in(interval)).product();
    if first < last {
        return 1.0 - none_inside;
    }
    // This model has no break in the interval, so one more break could supply the step.
    let room = scored.rows_open_before(first);
    let inside = room.partition_point(|&row| (row as usize) < *interval.start())
        ..room.partition_point(|&row| row as usize <= *interval.end());
    let one_more = logistic(DateOdds::new(scored.log_odds(&room[inside], None)).log_total);
    1.0 - none_inside * (1.0 - one_more)
}

/// Each model's posterior probability, which is proportional to `exp(score_without_surcharge / 2)`.
pub(crate) fn weights(models: &[ScoredModel]) -> Vec<f64> {
    let top = models.iter().map(|scored| scored.score_without_surcharge()).fold(f64::MIN, f64::max);
    let weights: Vec<f64> = models
        .iter()
        .map(|scored| (0.5 * (scored.score_without_surcharge() - top)).exp().max(f64::MIN_POSITIVE))
        .collect();
    weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect()
}

/// Step 5: the interval and the posterior of each break of the best model, `models[0]`, averaged
/// over all of `models`. Without `neighbours`, the group is treated as the only one.
pub(crate) fn datings(models: &[ScoredModel], neighbours: Option<&Neighbours>) -> Vec<Dating> {
    let breaks: Vec<_> = models.iter().map(|scored| breaks_of(scored, neighbours)).collect();
    let weights = weights(models);
    let usual_segment = models[0].problem.group_prior.rate(models[0].ordinary_breaks).recip();
    let reach = (LISTED_DATE_SHARE * usual_segment).min(prior::FURTHEST_SAME_DATE) as usize;
    let has_factors = neighbours.is_some_and(Neighbours::has_factors);
    let posterior_in = |place: usize, interval: &RangeInclusive<usize>| {
        let chances = (0..models.len()).map(|index| {
            weights[index] * chance_of_step_in(&models[index], &breaks[index], interval)
        });
        let in_interval = chances.sum::<f64>().clamp(0.0, 1.0);
        let exists = (in_interval / breaks[0][place].odds.share_in(interval)).min(1.0);
        BreakPosterior { in_interval, exists }
    };
    let dating = |(place, &row): (usize, &usize)| {
        let odds = &breaks[0][place].odds;
        // `well_dated` uses the best model's own interval, and the report uses the widened one.
        let narrow = odds.interval(row);
        let posterior = posterior_in(place, &narrow);
        let exists = posterior.discounted_existence(has_factors);
        let close = exists * odds.share_in(&(row.saturating_sub(reach)..=row + reach));
        let interval = with_rival_dates(models, &weights, place, narrow.clone());
        Dating {
            posterior: if interval == narrow { posterior } else { posterior_in(place, &interval) },
            well_dated: close / (close + 1.0 - exists),
            interval,
        }
    };
    models[0].model.dates.iter().enumerate().map(dating).collect()
}

/// Step 3: `interval`, widened to the rows at which rival models put break `place` of the best
/// model. Otherwise a certain break would get a low probability just because the rivals date it a
/// few rows away. A rival counts if its weight is more than the 5% that an interval may leave out.
fn with_rival_dates(
    models: &[ScoredModel],
    weights: &[f64],
    place: usize,
    interval: RangeInclusive<usize>,
) -> RangeInclusive<usize> {
    /// A rival's break is the same break if each is the other's nearest, and they are at most this
    /// many times `GroupPrior::same_date_reach` observations apart.
    const RIVAL_REACH: usize = 2;
    let (best, rules) = (&models[0], models[0].problem.rules);
    let (dates, row) = (&best.model.dates, best.model.dates[place]);
    let nearest = |dates: &[usize], row: usize| {
        let next = dates.partition_point(|&other| other < row);
        let near = &dates[next.saturating_sub(1)..dates.len().min(next + 1)];
        near.iter().copied().min_by_key(|other| other.abs_diff(row))
    };
    let reach = RIVAL_REACH * best.problem.group_prior.same_date_reach(best.ordinary_breaks);
    let is_same = |other: &usize| {
        nearest(dates, *other) == Some(row) && rules.rank(*other).abs_diff(rules.rank(row)) <= reach
    };
    let weighty = models.iter().zip(weights).filter(|rival| *rival.1 > 1.0 - prior::DATE_COVERAGE);
    let rows = weighty.filter_map(|(rival, _)| nearest(&rival.model.dates, row)).filter(is_same);
    rows.fold(interval, |span, row| row.min(*span.start())..=row.max(*span.end()))
}
