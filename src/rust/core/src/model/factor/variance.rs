//! Whether the series share one noise variance, and how many parameters Σ then has.

/// The constraint on Ψ, the diagonal matrix of the series' noise variances.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Variance {
    /// All series have the same noise variance: Ψ = σ²I.
    Common,
    /// Each series has its own noise variance.
    Series,
}

impl Variance {
    /// The number of free parameters in Σ, the paper's D_Q. B has MQ − Q(Q − 1)/2 of them, because
    /// rotating it leaves Σ unchanged.
    pub fn parameters(self, series: usize, factors: usize) -> usize {
        let variances = if self == Self::Common { 1 } else { series };
        factors * (2 * series - factors + 1) / 2 + variances
    }
}
