/// The shape of Ψ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Variance {
    /// Ψ = σ²I.
    Common,
    /// Ψ is diagonal.
    Series,
}

impl Variance {
    /// The number of free parameters in Σ: D_Q.
    pub fn parameters(self, series: usize, factors: usize) -> usize {
        let variances = if self == Self::Common { 1 } else { series };
        factors * (2 * series - factors + 1) / 2 + variances
    }
}
