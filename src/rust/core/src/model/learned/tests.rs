//! The learned priors against independent truth: Bayes' rule by quadrature, urns that are filled
//! one draw at a time, and counts by brute force.

use std::f64::consts::{FRAC_PI_2, PI};
use std::ops::Range;

use fastrand::Rng;

use super::sizes::Sizes;
use super::{GroupCounts, GroupPrior, NetworkCounts};
use crate::model::noise::Family;
use crate::model::prior;
use crate::model::terms::{Cycle, Kind, Shape, Term, Trend, dated_term};
use crate::testing::{assert_close, normal};

const ROWS: usize = 1000;
const FAMILIES: [Family; 5] =
    [Family::White, Family::Autoregressive, Family::RandomWalk, Family::Flicker, Family::Smooth];
/// Prior weights of the families of noise, which don't add up to one and rule out the last.
const CHANCES: [f64; 5] = [2.0, 0.5, 0.25, 0.1, 0.0];

/// A station of one series, observed at every row, that breaks on `dates`.
fn station(station: usize, dates: &[usize]) -> GroupCounts {
    let dates = dates.to_vec();
    GroupCounts { station, span: 0..ROWS, rows: ROWS, cells: ROWS, dates, ..GroupCounts::default() }
}

/// Stations with these numbers of breaks, no two of which fall on one date.
fn unrelated_stations(counts: &[usize]) -> Vec<GroupCounts> {
    let with_breaks = |(index, &count): (usize, &usize)| {
        station(index, &Vec::from_iter((1..=count).map(|nth| nth * counts.len() + index)))
    };
    counts.iter().enumerate().map(with_breaks).collect()
}

fn prior_of_first(groups: &[GroupCounts]) -> GroupPrior {
    NetworkCounts::new(groups.to_vec()).group_prior(0, CHANCES, 1.0)
}

fn ramp(rows: Range<usize>) -> Shape {
    Shape { kind: Kind::Ramp, start: rows.start, end: rows.end, scale: 0.0 }
}

fn bend(start: usize) -> Shape {
    Shape { kind: Kind::Bend, start, end: start, scale: 250.0 }
}

/// The midpoint rule.
fn integral(range: Range<f64>, integrand: impl Fn(f64) -> f64) -> f64 {
    const POINTS: usize = 20_000;
    let width = (range.end - range.start) / POINTS as f64;
    (0..POINTS).map(|point| width * integrand(range.start + (point as f64 + 0.5) * width)).sum()
}

/// The posterior mean of a Poisson rate with a gamma prior of `shape` and `exposure`, after each
/// pair of a count and its rows in `data`. The quadrature is over the log of the rate.
fn posterior_rate(shape: f64, exposure: f64, data: &[(usize, usize)]) -> f64 {
    let density = |log_rate: f64| {
        let rate = log_rate.exp();
        let poisson = |&(count, rows): &(usize, usize)| {
            (rate * rows as f64).powi(count as i32) * (-rate * rows as f64).exp()
        };
        rate.powf(shape) * (-rate * exposure).exp() * data.iter().map(poisson).product::<f64>()
    };
    integral(-120.0..0.0, |log_rate| log_rate.exp() * density(log_rate))
        / integral(-120.0..0.0, density)
}

#[test]
fn the_rate_of_breaks_is_the_gamma_poisson_posterior_mean() {
    let exposure = prior::RATE_EXPOSURE * ROWS as f64;
    for counts in [&[0][..], &[5, 0], &[1, 3, 0, 2, 1]] {
        let group_prior = prior_of_first(&unrelated_stations(counts));
        for own in [0, 1, 12] {
            // The rate is an odds, so the group's own exposure is its rows without a break.
            let mut data = vec![(own, ROWS - own)];
            data.extend(counts[1..].iter().map(|&count| (count, ROWS)));
            let wanted = posterior_rate(prior::RATE_SHAPE, exposure, &data);
            assert_close(group_prior.rate(own) / wanted, 1.0, 1e-9);
            assert_close(group_prior.break_penalty(999, own), -2.0 * wanted.ln(), 1e-9);
        }
    }
}

#[test]
fn many_breaks_elsewhere_set_the_mean_rate_but_have_a_capped_weight() {
    let group_prior = prior_of_first(&unrelated_stations(&[0, 20, 10, 15]));
    let exposure = prior::RATE_EXPOSURE * ROWS as f64;
    let mean = posterior_rate(prior::RATE_SHAPE, exposure, &[(20, ROWS), (10, ROWS), (15, ROWS)]);
    let shape = prior::MOST_POOLED_BREAKS;
    for own in [0, 4, 40] {
        let wanted = posterior_rate(shape, shape / mean, &[(own, ROWS - own)]);
        assert_close(group_prior.rate(own) / wanted, 1.0, 1e-9);
    }
    for own in [ROWS / 2, ROWS, 10 * ROWS] {
        assert_eq!(group_prior.rate(own), prior::HIGHEST_RATE);
    }
}

#[test]
fn a_concluded_rate_ignores_further_breaks_and_takes_a_low_penalty_factor() {
    let counts = NetworkCounts::new(unrelated_stations(&[0, 3]));
    let (usual, mut lenient) =
        (counts.group_prior(0, CHANCES, 1.0), counts.group_prior(0, CHANCES, 0.5));
    assert_eq!(lenient.break_penalty(500, 2), usual.break_penalty(500, 2));
    lenient.fix_rate(2);
    assert_close(lenient.rate(100) / usual.rate(2), 1.0, 1e-6);
    let with_size = |of: &GroupPrior| of.break_penalty(500, 2) + prior::USUAL_SIZE_PENALTY;
    assert_close(with_size(&lenient), 0.5 * with_size(&usual), 1e-6);
}

#[test]
fn sketches_teach_neither_the_rate_nor_the_noise() {
    let mut groups = unrelated_stations(&[0, 9, 9]);
    groups.iter_mut().for_each(|group| group.families = vec![Family::Flicker]);
    let alone = prior_of_first(&groups[..1]);
    let mut counts = NetworkCounts::new(groups);
    counts.has_been_searched = false;
    let sketched = counts.group_prior(0, CHANCES, 1.0);
    assert_eq!(sketched.rate(1), alone.rate(1));
    assert_eq!(sketched.family_penalties, alone.family_penalties);
}

/// The stations here share no date and have few shifts. Three things are estimated once from all
/// groups, and so do depend on a group's own counts: the chance that a shared date is an event,
/// which shifts are sampled if there are many, and the rate of bursts.
#[test]
fn a_group_s_own_counts_do_not_teach_its_prior() {
    let (mut rng, trend) = (Rng::with_seed(1), Trend { length: ROWS });
    let summary = |groups: &[GroupCounts]| {
        let found = prior_of_first(groups);
        let mut numbers = vec![found.rate(0), found.rate(3), found.slow_share];
        numbers.extend(&found.family_penalties[..4]);
        numbers.push(found.term_penalty(&trend, 0, ROWS));
        for shape in [bend(300), ramp(400..420), ramp(700..720)] {
            numbers.push(found.term_penalty(&*dated_term(shape, ROWS), 0, ROWS));
        }
        let density = |size: f64| found.sizes.density(size, 0.1, std::iter::empty());
        numbers.extend([-4.0, 1.0, 6.0].map(density));
        numbers.extend((0..ROWS).map(|row| found.extra_odds(row)));
        numbers
    };
    for _ in 0..20 {
        let mut groups = unrelated_stations(&[(); 6].map(|()| rng.usize(0..5)));
        for group in &mut groups {
            group.sizes = group.dates.iter().map(|_| 4.0 * normal(&mut rng)).collect();
            group.families = vec![FAMILIES[rng.usize(0..4)]];
            group.shapes = vec![trend.shape(), bend(rng.usize(100..900)), ramp(400..420)];
            group.shapes.retain(|_| rng.bool());
            group.slips.extend(group.shapes.contains(&ramp(400..420)).then_some(385..435));
        }
        let with_own = summary(&groups);
        groups[0] = station(0, &[]);
        for (found, wanted) in with_own.into_iter().zip(summary(&groups)) {
            assert_close(found, wanted, 1e-12);
        }
    }
}

#[test]
fn an_undated_term_has_the_beta_binomial_predictive_odds() {
    let (trend, cycle) = (Trend { length: ROWS }, Cycle::new(12.0, ROWS));
    for term in [&trend as &dyn Term, &cycle] {
        let odds_alone = (-0.5 * term.penalty(ROWS)).exp();
        let weight_against = prior::CHOICE_WEIGHT / (1.0 + odds_alone);
        for (having, lacking) in [(0, 0), (0, 6), (2, 3), (7, 0)] {
            let mut groups = unrelated_stations(&vec![0; 1 + having + lacking]);
            groups[1..=having].iter_mut().for_each(|group| group.shapes.push(term.shape()));
            // The posterior of the share of groups that have the term, over its log odds.
            let share = |log_odds: f64| 1.0 / (1.0 + (-log_odds).exp());
            let density = |log_odds: f64| {
                share(log_odds).powf(odds_alone * weight_against + having as f64)
                    * share(-log_odds).powf(weight_against + lacking as f64)
            };
            let mass = |sign: f64| integral(-300.0..300.0, |at| share(sign * at) * density(at));
            let found = prior_of_first(&groups).term_penalty(term, 0, ROWS);
            assert_close(found, -2.0 * (mass(1.0) / mass(-1.0)).ln(), 1e-9);
        }
    }
}

#[test]
fn a_family_of_noise_has_the_dirichlet_predictive_probability() {
    let mut rng = Rng::with_seed(2);
    for count in [1, 2, 12] {
        let mut groups = unrelated_stations(&vec![0; count]);
        for group in &mut groups {
            group.families = (0..rng.usize(1..4)).map(|_| FAMILIES[rng.usize(0..4)]).collect();
        }
        // Pólya's urn begins with the prior weights, and gains a ball for each other series.
        let mut urn = CHANCES.map(|chance| prior::CHOICE_WEIGHT * chance);
        for &family in groups[1..].iter().flat_map(|group| &group.families) {
            urn[family as usize] += 1.0;
        }
        let penalties = prior_of_first(&groups).family_penalties;
        for (penalty, balls) in penalties.into_iter().zip(urn) {
            assert_close((-0.5 * penalty).exp(), balls / urn.iter().sum::<f64>(), 1e-12);
        }
        assert_eq!(penalties[Family::Smooth as usize], f64::INFINITY);
    }
}

/// The prior of the first group's shifts, where a second group has shown the shifts `seen`.
fn sizes_after(seen: &[f64]) -> Sizes {
    let other = GroupCounts { sizes: seen.to_vec(), ..station(1, &[]) };
    prior_of_first(&[station(0, &[]), other]).sizes
}

#[test]
fn the_density_of_sizes_integrates_to_one() {
    let mut rng = Rng::with_seed(3);
    for (others, own, variance) in [(0, 0, 1.0), (3, 0, 0.05), (0, 2, 0.3), (100, 30, 2.0)] {
        let mut draws = |count| Vec::from_iter((0..count).map(|_| 4.0 * normal(&mut rng)));
        let (sizes, own) = (sizes_after(&draws(others)), draws(own));
        // With size = tan(angle), the Cauchy tails fit in a finite range.
        let mass = integral(-FRAC_PI_2..FRAC_PI_2, |angle| {
            sizes.density(angle.tan(), variance, own.iter().copied()) / angle.cos().powi(2)
        });
        // The normal kernels are cut off where under 1e-7 of their mass is left.
        assert_close(mass, 1.0, 1e-6);
    }
}

#[test]
fn the_density_of_sizes_favours_those_already_seen() {
    let cauchy =
        |size: f64| 1.0 / (PI * prior::SHIFT_SCALE * (1.0 + (size / prior::SHIFT_SCALE).powi(2)));
    let from_others = |seen: &[f64], size| sizes_after(seen).density(size, 0.0, std::iter::empty());
    for size in [-8.0, 0.5, 8.0] {
        assert_close(from_others(&[], size), cauchy(size), 1e-12);
        // Until the cap on their weight, the others' shifts count as a series' own do.
        let from_own = sizes_after(&[]).density(size, 0.0, [8.0; 3].into_iter());
        assert_close(from_others(&[8.0; 3], size), from_own, 1e-12);
    }
    let gain = |count: usize, size: f64| from_others(&vec![8.0; count], size) / cauchy(size);
    assert!(gain(5, 8.0) > gain(1, 8.0) && gain(1, 8.0) > gain(1, -8.0) && gain(1, -8.0) > 1.0);
    // A size unlike any that was seen loses, but keeps its share of the Cauchy density.
    assert!(gain(1, 0.5) < 1.0);
    assert_close(gain(500, 0.5), prior::LEAST_LAW_SHARE, 1e-12);
}

#[test]
fn a_date_that_stations_share_has_the_odds_of_bayes_rule() {
    const STATIONS: usize = 12;
    const DATE: usize = 500;
    for breaking in 0..STATIONS {
        let mut groups = unrelated_stations(&[3; STATIONS]);
        groups[1..=breaking].iter_mut().for_each(|group| group.dates.push(DATE));
        // The posterior probability of an event, if coincidences come from so many `breaks`.
        let event = |breaks: f64| {
            let mean = (breaks + 1.0) / ROWS as f64;
            let by_chance =
                (1..=breaking).fold((-mean).exp(), |mass, nth| mass * mean / nth as f64);
            let by_event = 1.0 / (ROWS * STATIONS) as f64;
            by_event / (by_event + by_chance)
        };
        // The breaks on the date count as coincidences as far as they seem so at first sight.
        let lone = (3 * STATIONS) as f64;
        let breaks = lone + breaking as f64 * (1.0 - event(lone + 1.0));
        let odds = event(breaks) * breaking as f64 / (STATIONS + 1 - breaking) as f64;
        let wanted = if breaking < 2 { 0.0 } else { odds.min(1.0) };
        let found = prior_of_first(&groups);
        assert_close(found.extra_odds(DATE), wanted, 1e-9);
        assert_eq!(found.extra_odds(DATE + 1), 0.0);
        assert_close(found.break_penalty(DATE, 0), -2.0 * (found.rate(0) + wanted).ln(), 1e-9);
    }
}

#[test]
fn a_station_is_one_witness_of_a_date_and_none_for_itself() {
    // Each label is a group of that station with a break on row 500.
    let odds = |labels: &[usize]| {
        let mut groups = unrelated_stations(&[0; 8]);
        groups.extend(labels.iter().map(|&label| station(label, &[500])));
        prior_of_first(&groups).extra_odds(500)
    };
    assert!(odds(&[1, 2]) > 0.0);
    assert_eq!(odds(&[1, 1, 1]), 0.0);
    assert_eq!(odds(&[0, 1]), 0.0);
}

#[test]
fn slips_are_counted_as_by_brute_force() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..20 {
        let mut groups = unrelated_stations(&vec![0; rng.usize(1..8)]);
        for group in &mut groups {
            group.span = rng.usize(0..20)..rng.usize(40..60);
            // Episodes overlap, lie within each other, and reach past the span.
            let mut starts = Vec::from_iter((0..rng.usize(0..4)).map(|_| rng.usize(0..50)));
            starts.sort_unstable();
            group.slips = starts.iter().map(|&start| start..start + rng.usize(1..25)).collect();
        }
        let counts = NetworkCounts::new(groups.clone());
        let length = groups.iter().map(|group| group.span.end).max().unwrap();
        for own in 0..groups.len() {
            let group_prior = counts.group_prior(own, CHANCES, 1.0);
            for row in 2..length {
                let slips = |&other: &usize| {
                    other != own && groups[other].slips.iter().any(|slip| slip.contains(&row))
                };
                let others = (0..groups.len()).filter(slips).count();
                let in_service = groups.iter().filter(|group| group.span.contains(&row)).count();
                let share = others.saturating_sub(1) as f64 / in_service.max(1) as f64;
                assert_eq!(group_prior.slipping(ramp(row - 2..row + 2)), (others, share));
            }
        }
    }
}
