//! The sizes of steps whose dates are settled. A step need not move every layer and channel, so
//! it keeps only those parts for which there is evidence.

use super::faults::FIRST_LEVEL;
use super::posterior::Posterior;
use super::table::Layer;

/// What is asked of one step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Asked {
    pub place: usize,
    /// The prior variance of its size.
    pub prior: f64,
    /// The log Bayes factor that it needs to stay.
    pub needs: f64,
}

/// The posterior of one step's sizes, which are zero if it does not stay.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Part<const SIDES: usize> {
    pub sizes: [f64; SIDES],
    pub variance: f64,
}

/// The parts in the `SIDES` channels from `channel` on.
pub(crate) fn parts<const SIDES: usize>(
    layer: &Layer,
    channel: usize,
    asked: &[Asked],
) -> Vec<Part<SIDES>> {
    let first = |place: usize| Asked { place, prior: FIRST_LEVEL, needs: f64::NEG_INFINITY };
    let all: Vec<Asked> = (0..layer.stations).map(first).chain(asked.iter().copied()).collect();
    let mut posterior = Posterior::<SIDES>::default();
    for (step, own) in all.iter().enumerate() {
        let products: Vec<f64> =
            all[..=step].iter().map(|other| layer.product(own.place, other.place)).collect();
        let scores = std::array::from_fn(|side| layer.scores(own.place)[channel + side]);
        posterior.add(posterior.consider(&products, scores, own.prior));
    }
    let part = |posterior: &Posterior<SIDES>, step: usize| Part {
        // Data that overflow say nothing.
        sizes: posterior.sizes[step].map(|size| if size.is_finite() { size } else { 0.0 }),
        variance: posterior.variance_of(&[(step, 1.0)]),
    };
    let mut parts: Vec<_> = (0..all.len()).map(|step| part(&posterior, step)).collect();
    let mut present: Vec<usize> = (0..all.len()).collect();
    while let Some((step, _)) = (present.iter().enumerate())
        .map(|(step, &own)| (step, posterior.worth(step) - all[own].needs))
        .filter(|entry| entry.1 < 0.0)
        .min_by(|a, b| a.1.total_cmp(&b.1))
    {
        parts[present.swap_remove(step)] = Part { sizes: [0.0; SIDES], ..part(&posterior, step) };
        posterior.remove(step);
    }
    present.iter().enumerate().for_each(|(step, &own)| parts[own] = part(&posterior, step));
    parts.split_off(layer.stations)
}
