//! The law of a shift's size: a heavy-tailed one, and the shifts already seen.

use crate::model::prior::{self, cauchy, normal};

/// The most shifts of the series itself that count.
const MOST_OWN: usize = 16;

/// Sizes are in standard deviations of each series' noise.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sizes {
    /// A sample of the other groups' shifts.
    pub others: Vec<f64>,
    /// How many shifts that sample is worth.
    pub weight: f64,
}

impl Sizes {
    /// The density of an estimate whose error has `variance`.
    pub fn density(&self, estimate: f64, variance: f64, own: impl Iterator<Item = f64>) -> f64 {
        let like = |seen: f64| {
            let variance = variance + (prior::SHIFT_LIKENESS * seen).powi(2);
            let gap = estimate.abs() - seen.abs();
            if gap * gap > 30.0 * variance {
                return 0.0;
            }
            prior::SAME_SIGN * normal(estimate - seen, variance)
                + (1.0 - prior::SAME_SIGN) * normal(estimate + seen, variance)
        };
        let (mut count, mut sum) = (self.weight, 0.0);
        if !self.others.is_empty() {
            sum = self.others.iter().map(|&seen| like(seen)).sum::<f64>() * count
                / self.others.len() as f64;
        }
        for seen in own.take(MOST_OWN) {
            (count, sum) = (count + 1.0, sum + like(seen));
        }
        let law = cauchy(estimate, (prior::SHIFT_SCALE.powi(2) + variance).sqrt());
        if count == 0.0 {
            return law;
        }
        let share = (prior::SHIFT_LAW_WEIGHT / (prior::SHIFT_LAW_WEIGHT + count))
            .max(prior::LEAST_LAW_SHARE);
        share * law + (1.0 - share) * sum / count
    }
}
