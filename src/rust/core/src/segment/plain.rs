//! The exact segmentation of a series with equal weights and the same penalty for every break.
//!
//! The two halves are searched in parallel, each from its outer end towards the middle. The best
//! segmentation either breaks at the middle, or has a segment across it, which joins a piece of one
//! half's envelope to a piece of the other's.

use super::envelope::{CHECK_INTERVAL, Envelope, Parabola};
use crate::{Monitor, Result};

/// The breaks that minimise the sum of squares plus `penalty` for each break. A break is given as
/// the first point of its new segment.
pub fn plain_breaks(values: &[f64], penalty: f64, monitor: &Monitor) -> Result<Vec<usize>> {
    if values.len() < 2 {
        return Ok(Vec::new());
    }
    let (first, second) = values.split_at(values.len() / 2);
    let (left, right) = rayon::join(
        || Half::new(first.iter(), penalty, monitor),
        || Half::new(second.iter().rev(), penalty, monitor),
    );
    let (left, right) = (left?, right?);
    // The cost, and where the innermost segment of each half begins. The first candidate is a break
    // at the middle.
    let mut best = (left.least + right.least + penalty, first.len(), second.len());
    let mut breaks_at_middle = true;
    for (cost, start) in left.envelope.pieces() {
        let (least, other) = right.envelope.best_with(cost);
        if least <= best.0 {
            (best, breaks_at_middle) = ((least, start as usize, other as usize), false);
        }
    }
    let mut breaks = left.breaks_from(best.1);
    breaks.reverse();
    let mirrored = right.breaks_from(best.2).into_iter().map(|point| values.len() - point);
    // Both halves list a break at the middle, so one copy is skipped.
    breaks.extend(mirrored.skip(usize::from(breaks_at_middle)));
    Ok(breaks)
}

/// The finished search of one half. Its points are counted from the outer end.
struct Half {
    envelope: Envelope,
    /// The least penalized cost of the whole half.
    least: f64,
    /// For each end, where its best last segment begins.
    starts: Vec<u32>,
}

impl Half {
    fn new<'a>(
        values: impl ExactSizeIterator<Item = &'a f64>,
        penalty: f64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (mut envelope, mut least) = (Envelope::default(), -penalty);
        let mut starts = Vec::with_capacity(values.len() + 1);
        starts.push(0);
        for (point, &mean) in values.enumerate() {
            if point % CHECK_INTERVAL == 0 {
                monitor.check()?;
            }
            let best = envelope.advance(
                point as u32,
                least + penalty,
                Parabola { weight: 1.0, mean, least: 0.0 },
            );
            least = best.0;
            starts.push(best.1);
        }
        Ok(Self { envelope, least, starts })
    }

    /// The break at `last` and the best ones before it, latest first.
    fn breaks_from(&self, last: usize) -> Vec<usize> {
        let earlier = |&point: &usize| Some(self.starts[point] as usize);
        std::iter::successors(Some(last), earlier).take_while(|&point| point > 0).collect()
    }
}
