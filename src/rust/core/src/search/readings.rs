//! The rival explanations of a group, each with its own best breaks.
//!
//! Breaks soak up coloured noise, and coloured noise hides breaks. So one ascent
//! starts from white noise and many breaks, another from coloured noise and none.

use super::ascent::Noise;
use super::criterion::Weighed;
use super::problem::{Problem, Reading};
use super::steps::Breaks;
use crate::noise::{Family, NoiseModel};
use crate::segment::{WeightedSeries, plain_breaks};
use crate::terms::new_bend;
use crate::{Result, prior};

/// A start is given up if it trails by this much, and by so much an observation.
const HOPELESS: (f64, f64) = (40.0, 0.03);
/// A bend is tried with the noise refitted unless it loses more than this without.
const BEND_HANDICAP: f64 = 18.0;
/// No gain outweighs this, so an exact search keeps the forced breaks.
pub(super) const FORCED: f64 = -1e9;

impl<'a> Problem<'a> {
    /// Every term on the menu that has no date, in white noise.
    pub fn plain_reading(&self) -> Reading {
        Reading {
            dates: self.rules.forced.clone(),
            terms: self.menu.undated().map(|entry| entry.0).collect(),
            noise: vec![NoiseModel::UNIT_WHITE; self.members.len()],
            jumps: 0,
        }
    }

    /// The best reading near `last`.
    fn revise(&'a self, last: &Reading) -> Result<Weighed<'a>> {
        self.weigh(last.clone())?.improve()
    }

    /// The best reading near the first of `last`, and those of the others that are
    /// still its rivals.
    pub fn revise_all(&'a self, last: &[Reading]) -> Result<Vec<Weighed<'a>>> {
        if last[0].jumps > 0 {
            return self.explore(None);
        }
        let rivals = last[1..].iter().map(|rival| self.weigh(rival.clone()));
        Ok(contenders([self.revise(&last[0])].into_iter().chain(rivals).collect::<Result<_>>()?))
    }

    /// A reading from coloured noise alone, which is quick and keeps only clear breaks.
    pub fn sketch(&'a self) -> Result<Weighed<'a>> {
        self.weigh(self.plain_reading())?.with_best_noise(true)?.improve()
    }

    /// The best reading in white noise without slow terms, however poor.
    pub fn whiten(&'a self, last: &Reading) -> Result<Weighed<'a>> {
        let start =
            self.without_slow_terms(Reading { noise: self.plain_reading().noise, ..last.clone() });
        let calm = self.weigh(start.clone())?;
        Ok(self.pruned_from_many(start, &calm, f64::MIN)?.unwrap_or(calm))
    }

    /// A slow term may have taken the place of a break.
    fn without_slow_terms(&self, mut reading: Reading) -> Reading {
        reading.terms.retain(|term| {
            self.menu.requires(term.shape()) || term.shape().is_quick(self.rules.span.len())
        });
        reading
    }

    /// The first of `last` without the breaks that are not worth listing, and with the
    /// vague ones centred. Then its rivals, among which is what it was before.
    pub fn conclude(&'a self, last: &[Reading]) -> Result<Vec<Weighed<'a>>> {
        let listed = self.weigh(last[0].clone())?.sharpened()?.settle(Breaks::NoNew)?.centred()?;
        let rivals = &last[usize::from(listed.reading.dates.len() == last[0].dates.len())..];
        [Ok(listed)]
            .into_iter()
            .chain(rivals.iter().map(|rival| self.weigh(rival.clone())?.sharpened()))
            .collect()
    }

    /// As `revise`, with the noise held.
    pub fn revise_breaks(&'a self, last: &Reading) -> Result<Weighed<'a>> {
        self.weigh(last.clone())?.settle(Breaks::Free)
    }

    /// The distinct readings that come near the best, which is the first.
    pub fn explore(&'a self, last: Option<&Reading>) -> Result<Vec<Weighed<'a>>> {
        let allows_white = self.members[0].noise_prior.allows(Family::White);
        let allows_colour = self.members[0].noise_prior.allows_colour();
        let last = last.filter(|last| last.jumps == 0);
        let (mut calm, mut found) = match last.filter(|last| {
            last.is_slow() && last.dates.len() * prior::ROWS_PER_BREAK < self.rules.observed.len()
        }) {
            // Few breaks in slow noise is where a start from coloured noise leads.
            Some(last) => {
                let near = self.weigh(last.clone())?.ascend(Breaks::Free, Noise::Afresh)?;
                let calm = near.changed(Reading {
                    dates: self.rules.forced.clone(),
                    ..near.reading.clone()
                })?;
                (calm.with_best_noise(false)?, vec![self.with_bends(near)?])
            }
            None => {
                let calm = self
                    .weigh(self.plain_reading())?
                    .with_best_noise(true)?
                    .settle(Breaks::NoNew)?;
                let mut found: Vec<_> =
                    last.map(|last| self.revise(last)).transpose()?.into_iter().collect();
                if allows_colour || !calm.reading.terms.is_empty() {
                    found.push(self.with_bends(calm.clone().ascend(Breaks::Free, Noise::Nearby)?)?);
                }
                (calm, found)
            }
        };
        if self.members[0].noise_prior.least_flicker == 0.0 {
            let whitened = Reading { noise: self.plain_reading().noise, ..calm.reading.clone() };
            let mut starts = vec![whitened.clone(), self.without_slow_terms(whitened)];
            starts.dedup_by(|a, b| a.terms.len() == b.terms.len());
            for start in starts {
                let best = found.iter().map(Weighed::evidence_score).fold(calm.score, f64::max);
                let Some(white) = self.pruned_from_many(
                    start,
                    &calm,
                    if allows_white { best } else { f64::MIN },
                )?
                else {
                    continue;
                };
                if allows_colour {
                    let coloured = white.clone().with_best_noise(true)?;
                    if !coloured.reading.is_white() {
                        found.push(coloured.ascend(Breaks::Free, Noise::Nearby)?);
                    }
                }
                found.push(white);
            }
        }
        if let Some(best) = found
            .iter()
            .max_by(|a, b| a.evidence_score().total_cmp(&b.evidence_score()))
            .filter(|best| allows_colour && best.is_all_jumps())
        {
            calm.reading.jumps = best.reading.dates.len();
            return Ok(vec![calm]);
        }
        found.push(calm);
        Ok(contenders(found))
    }

    /// Starts from the exact segmentation at a low price, and prunes it.
    fn pruned_from_many(
        &'a self,
        start: Reading,
        calm: &Weighed<'a>,
        best: f64,
    ) -> Result<Option<Weighed<'a>>> {
        let rows = self.rules.observed.len();
        let smooth = if start.has_terms_of(&calm.reading) {
            None
        } else {
            Some(calm.changed(start.clone())?)
        };
        let dates = self.exact_dates(smooth.as_ref().unwrap_or(calm), (rows / 10).min(30))?;
        let many = calm.changed(Reading { dates, ..start })?;
        if many.score < best - HOPELESS.0 - HOPELESS.1 * (rows * self.members.len()) as f64 {
            return Ok(None);
        }
        if !many.score.is_finite() {
            return many.with_best_noise(true)?.ascend(Breaks::Free, Noise::Nearby).map(Some);
        }
        many.ascend(Breaks::Free, Noise::Fixed).map(Some)
    }

    /// Slow noise hides a bend as it hides a break, so each is tried with its own noise.
    fn with_bends(&'a self, mut best: Weighed<'a>) -> Result<Weighed<'a>> {
        // A smooth curve may be a broken line.
        if self.menu.bends
            && best.reading.noise.iter().any(|noise| noise.family() == Family::Smooth)
        {
            let straight = best
                .changed(Reading { noise: self.plain_reading().noise, ..best.reading.clone() })?;
            let broken = straight.ascend(Breaks::SameCount, Noise::Fixed)?.with_best_noise(true)?;
            best = best.or_better(broken.ascend(Breaks::Free, Noise::Nearby)?);
        }
        while !best.reading.is_white() {
            let outcome = best.judge(new_bend(&best.scene()).into_iter().collect()).pop();
            let Some(outcome) = outcome.filter(|outcome| outcome.gain > -BEND_HANDICAP) else {
                break;
            };
            let mut reading = best.reading.clone();
            outcome.apply(&mut reading);
            let bent = best
                .changed(reading)?
                .with_best_noise(true)?
                .ascend(Breaks::Free, Noise::Nearby)?;
            if bent.score < best.score + 1.0 {
                break;
            }
            best = bent;
        }
        Ok(best)
    }

    /// A member's observed rows, its values there less the terms of `fit`, and
    /// their weights for unit variance.
    pub(super) fn levels_of(
        &self,
        fit: &Weighed,
        member: usize,
    ) -> (Vec<usize>, Vec<f64>, Vec<f64>) {
        let (own, start) = (&self.members[member], self.rules.span.start);
        let mut values = own.values.clone();
        fit.mean(member).add_terms(-1.0, start, &mut values, |_| true);
        let rows: Vec<usize> = (0..values.len())
            .filter(|&index| !values[index].is_nan())
            .map(|index| start + index)
            .collect();
        values.retain(|value| !value.is_nan());
        let weights = rows.iter().map(|&row| own.scales[row - start].recip()).collect();
        (rows, values, weights)
    }

    /// The union of the members' exact segmentations in white noise, at the price
    /// of a break among `count`, as far as the rules allow.
    fn exact_dates(&self, fit: &Weighed, count: usize) -> Result<Vec<usize>> {
        let rules = self.rules;
        let mut proposed = Vec::new();
        for (index, member) in self.members.iter().enumerate() {
            let (rows, values, weights) = self.levels_of(fit, index);
            let variance = member.unit.powi(2) * (1.0 + (self.members.len() as f64).ln() / 4.0);
            let price = |row: usize| {
                variance
                    * (self.expected.break_price(row, count) + 0.35 * prior::USUAL_SIZE_PRICE)
                        .max(1.0)
            };
            let usual = price(usize::MAX);
            let is_uniform = rules.min_length == 1
                && rules.forced.is_empty()
                && weights.iter().all(|&weight| weight == 1.0);
            let points = if is_uniform {
                plain_breaks(&values, usual, self.monitor)?
            } else if values.len() >= 2 * rules.min_length {
                let series = WeightedSeries {
                    values: &values,
                    weights: &weights,
                    min_length: rules.min_length,
                };
                series.best_breaks(
                    |point| if rules.is_forced(rows[point]) { 0.0 } else { usual },
                    self.monitor,
                )?
            } else {
                Vec::new()
            };
            proposed.extend(points.into_iter().map(|point| rows[point]));
        }
        proposed.sort_unstable();
        let mut dates = rules.forced.clone();
        let most = rules.most_breaks.min(rules.observed.len().saturating_sub(2) / 2);
        if proposed.len() + dates.len() > most.saturating_mul(self.members.len()) {
            return Ok(dates);
        }
        for row in proposed {
            if dates.len() < most && rules.has_room(&dates, row) {
                dates.insert(dates.partition_point(|&date| date < row), row);
            }
        }
        Ok(dates)
    }
}

impl Weighed<'_> {
    /// The ascent from here, and from the exact segmentation near where it ends.
    fn improve(self) -> Result<Self> {
        let near = self.ascend(Breaks::Free, Noise::Nearby)?;
        // In slow noise a bump's edges are sharp enough to be found one by one.
        if near.reading.is_slow() {
            return Ok(near);
        }
        let dates = near.problem.exact_dates(&near, near.ordinary)?;
        if dates == near.reading.dates {
            return Ok(near);
        }
        let exact =
            near.changed(Reading { dates, ..near.reading.clone() })?.settle(Breaks::Free)?;
        Ok(near.or_better(exact))
    }
}

/// The readings near the best, in order, without those that only restate a better one.
fn contenders(mut found: Vec<Weighed>) -> Vec<Weighed> {
    found.sort_by(|a, b| b.evidence_score().total_cmp(&a.evidence_score()));
    let mut kept: Vec<Weighed> = Vec::new();
    for candidate in found {
        let restates = |other: &Weighed| {
            let (a, b) = (&candidate.reading, &other.reading);
            a.dates.len() == b.dates.len() && a.has_terms_of(b) && a.has_families_of(b)
        };
        let is_near = kept.first().is_none_or(|best| {
            candidate.evidence_score() > best.evidence_score() - prior::RIVAL_MARGIN
        });
        if is_near && !kept.iter().any(restates) {
            kept.push(candidate);
        }
    }
    kept
}
