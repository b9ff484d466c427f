//! The prior of a shift's size: a Cauchy density, mixed with a normal kernel around each shift that
//! has been seen and a lighter one around its negative.

use crate::model::prior::{self, cauchy, normal};

/// The most shifts of the series itself that enter the mixture. Each adds a kernel to evaluate.
const MOST_OWN_SHIFTS: usize = 16;
/// A kernel is taken as zero beyond this squared distance from its centre, in units of its
/// variance. It has fallen to exp(−15) of its peak there.
const KERNEL_CUTOFF: f64 = 30.0;

/// The shifts that the other groups have shown, in standard deviations of each series' noise.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sizes {
    /// A sample of the other groups' shifts.
    pub others: Vec<f64>,
    /// How many of a series' own shifts the whole sample is worth.
    pub weight: f64,
}

impl Sizes {
    /// The marginal density of a shift's `estimate`, whose error has `variance`. `own` gives the
    /// series' other shifts, in the same unit.
    pub fn density(&self, estimate: f64, variance: f64, own: impl Iterator<Item = f64>) -> f64 {
        let kernel = |seen: f64| {
            let variance = variance + (prior::SHIFT_LIKENESS * seen).powi(2);
            let gap = estimate.abs() - seen.abs();
            if gap * gap > KERNEL_CUTOFF * variance {
                return 0.0;
            }
            prior::SAME_SIGN * normal(estimate - seen, variance)
                + (1.0 - prior::SAME_SIGN) * normal(estimate + seen, variance)
        };
        let (mut count, mut sum) = (self.weight, 0.0);
        if !self.others.is_empty() {
            sum = self.others.iter().map(|&seen| kernel(seen)).sum::<f64>() * count
                / self.others.len() as f64;
        }
        for seen in own.take(MOST_OWN_SHIFTS) {
            (count, sum) = (count + 1.0, sum + kernel(seen));
        }
        let base = cauchy(estimate, (prior::SHIFT_SCALE.powi(2) + variance).sqrt());
        if count == 0.0 {
            return base;
        }
        let base_share = (prior::SHIFT_LAW_WEIGHT / (prior::SHIFT_LAW_WEIGHT + count))
            .max(prior::LEAST_LAW_SHARE);
        base_share * base + (1.0 - base_share) * sum / count
    }
}
