//! Where each break lies, and the chance that it is real.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::corrections::BreakPosterior;
use super::neighbours::Neighbours;
use crate::model::prior;
use crate::search::ScoredModel;

#[derive(Debug, Clone)]
pub(crate) struct Dating {
    pub interval: RangeInclusive<usize>,
    pub posterior: BreakPosterior,
    /// That of a step close to its date, against there being none.
    pub well_dated: f64,
}

/// The odds of one break over its rows, against there being none.
struct Odds {
    /// Each row's share of the whole.
    shares: Vec<(usize, f64)>,
    log_total: f64,
}

impl Odds {
    fn new(mut shares: Vec<(usize, f64)>) -> Self {
        shares.retain(|entry| entry.1.is_finite());
        let top = shares.iter().map(|entry| entry.1).fold(f64::NEG_INFINITY, f64::max);
        shares.iter_mut().for_each(|entry| entry.1 = (entry.1 - top).exp());
        let sum: f64 = shares.iter().map(|entry| entry.1).sum();
        shares.iter_mut().for_each(|entry| entry.1 /= sum);
        Self { shares, log_total: top + sum.ln() }
    }

    fn share_in(&self, interval: &RangeInclusive<usize>) -> f64 {
        self.shares.iter().filter(|entry| interval.contains(&entry.0)).map(|entry| entry.1).sum()
    }

    /// The span of `row` and of the likeliest rows that hold the coverage.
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

/// The chance of each row that has any, given that break `date` is real.
pub(crate) fn date_shares(scored: &ScoredModel, date: usize) -> Vec<(usize, f64)> {
    Odds::new(scored.log_odds(scored.room_of(date), Some(date))).shares
}

fn chance(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// A model's breaks: each one's odds, and the chance that it is there at all.
fn breaks_of(scored: &ScoredModel, neighbours: Option<&Neighbours>) -> Vec<(Odds, f64)> {
    let dates = &scored.model.dates;
    let odds_of = |date: usize| match scored.problem.rules.is_forced(dates[date]) {
        true => Odds::new(vec![(dates[date], 0.5 * scored.support(dates[date], Some(date)))]),
        false => Odds::new(scored.log_odds(scored.room_of(date), Some(date))),
    };
    let doubted = |date: usize| {
        let odds = odds_of(date);
        let doubt = neighbours.map_or(0.0, |neighbours| neighbours.doubt(scored, date));
        Odds { log_total: odds.log_total + 0.5 * scored.worth_of_parts(date) - doubt, ..odds }
    };
    let odds: Vec<Odds> = (0..dates.len()).into_par_iter().with_min_len(16).map(doubted).collect();
    // A break may be absent alone, or together with the other edge of its bump if that is free.
    let is_free = |date: usize| !scored.problem.rules.is_forced(dates[date]);
    let with =
        |date: usize| odds[date].log_total + odds[date + 1].log_total - 0.5 * scored.overlap(date);
    let exists = |date: usize| {
        let pairs = (date.saturating_sub(1)..(date + 1).min(dates.len() - 1))
            .filter(|&first| is_free(if first == date { date + 1 } else { first }))
            .map(with);
        1.0 / (1.0
            + pairs
                .chain([odds[date].log_total])
                .map(|log| (-log).exp())
                .filter(|odds| !odds.is_nan())
                .sum::<f64>())
    };
    let chances: Vec<f64> = (0..dates.len()).map(exists).collect();
    odds.into_iter().zip(chances).collect()
}

/// That a model's breaks, or one more, put a step in `interval`.
fn chance_in(
    scored: &ScoredModel,
    breaks: &[(Odds, f64)],
    interval: &RangeInclusive<usize>,
) -> f64 {
    let dates = &scored.model.dates;
    let first = dates.partition_point(|date| date < interval.start());
    let last = dates.partition_point(|date| date <= interval.end());
    let near = &breaks[first.saturating_sub(1)..(last + 1).min(dates.len())];
    let none: f64 =
        near.iter().map(|(odds, exists)| 1.0 - exists * odds.share_in(interval)).product();
    if first < last {
        return 1.0 - none;
    }
    let room = scored.room_before(first);
    let inside = room.partition_point(|&row| (row as usize) < *interval.start())
        ..room.partition_point(|&row| row as usize <= *interval.end());
    1.0 - none * (1.0 - chance(Odds::new(scored.log_odds(&room[inside], None)).log_total))
}

/// Each model's posterior weight.
pub(crate) fn weights(models: &[ScoredModel]) -> Vec<f64> {
    let top = models.iter().map(|scored| scored.evidence_score()).fold(f64::MIN, f64::max);
    let weights: Vec<f64> = models
        .iter()
        .map(|scored| (0.5 * (scored.evidence_score() - top)).exp().max(f64::MIN_POSITIVE))
        .collect();
    weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect()
}

/// For each break of the first of `models`, averaged over them all.
pub(crate) fn datings(models: &[ScoredModel], neighbours: Option<&Neighbours>) -> Vec<Dating> {
    let (breaks, weights): (Vec<_>, _) =
        (models.iter().map(|scored| breaks_of(scored, neighbours)).collect(), weights(models));
    let segment = models[0].problem.group_prior.rate(models[0].ordinary).recip();
    let reach = (prior::LISTED_DATE_SHARE * segment).min(prior::FURTHEST_SAME_DATE) as usize;
    let has_factors = neighbours.is_some_and(Neighbours::has_factors);
    let posterior_in = |date: usize, interval: &RangeInclusive<usize>| {
        let chances = (0..models.len())
            .map(|index| weights[index] * chance_in(&models[index], &breaks[index], interval));
        let in_interval = chances.sum::<f64>().clamp(0.0, 1.0);
        let exists = (in_interval / breaks[0][date].0.share_in(interval)).min(1.0);
        BreakPosterior { in_interval, exists }
    };
    let dating = |(date, &row): (usize, &usize)| {
        let odds = &breaks[0][date].0;
        let own = odds.interval(row);
        let posterior = posterior_in(date, &own);
        let exists = posterior.discounted_existence(has_factors);
        let close = exists * odds.share_in(&(row.saturating_sub(reach)..=row + reach));
        let interval = with_rival_dates(models, &weights, date, own.clone());
        Dating {
            posterior: if interval == own { posterior } else { posterior_in(date, &interval) },
            well_dated: close / (close + 1.0 - exists),
            interval,
        }
    };
    models[0].model.dates.iter().enumerate().map(dating).collect()
}

/// `interval`, widened to the rows at which weighty rivals put the same break. Else a sure break
/// would be improbable for being a few rows off in them.
fn with_rival_dates(
    models: &[ScoredModel],
    weights: &[f64],
    date: usize,
    interval: RangeInclusive<usize>,
) -> RangeInclusive<usize> {
    let (best, rules) = (&models[0], models[0].problem.rules);
    let (dates, row) = (&best.model.dates, best.model.dates[date]);
    let nearest = |dates: &[usize], row: usize| {
        let next = dates.partition_point(|&other| other < row);
        let near = &dates[next.saturating_sub(1)..dates.len().min(next + 1)];
        near.iter().copied().min_by_key(|other| other.abs_diff(row))
    };
    let reach = 2 * best.problem.group_prior.same_date(best.ordinary);
    let is_same = |other: &usize| {
        nearest(dates, *other) == Some(row) && rules.rank(*other).abs_diff(rules.rank(row)) <= reach
    };
    let weighty = models.iter().zip(weights).filter(|rival| *rival.1 > 1.0 - prior::DATE_COVERAGE);
    let rows = weighty.filter_map(|(rival, _)| nearest(&rival.model.dates, row)).filter(is_same);
    rows.fold(interval, |span, row| row.min(*span.start())..=row.max(*span.end()))
}
