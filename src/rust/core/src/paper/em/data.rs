//! The paper's data matrix Y, checked and centred.

use faer::{Mat, MatRef};

use super::Means;
use crate::model::factor::Variance;
use crate::numeric::vector::{long_dot, mean};
use crate::{Error, Result};

/// The least noise variance, as a share of the series' variance. Rounding alone leaves residuals of
/// about this variance after an exact fit.
const LEAST_VARIANCE_SHARE: f64 = 1e-28;
/// The range allowed for a series' largest deviation from its mean, unless that is zero. Within it,
/// squares and their inverses can be summed without overflow.
const ALLOWED_DEVIATIONS: std::ops::Range<f64> = 1e-100..1e100;

/// Series without gaps. They are centred, because a baseline can dwarf the noise.
pub struct CompleteData {
    /// Y, n × M, with each series' mean subtracted.
    pub(crate) centred: Mat<f64>,
    /// The mean that was subtracted from each series.
    pub(crate) baselines: Vec<f64>,
    /// The least noise variance of each series, which keeps an exact fit's likelihood finite.
    pub(crate) least_variances: Vec<f64>,
}

impl CompleteData {
    /// Centres `values`, n × M. Fails if a series is not finite or varies on an extreme scale.
    pub fn new(values: MatRef<f64>) -> Result<Self> {
        let mut centred = values.to_owned();
        let mut baselines = Vec::new();
        let mut least_variances = Vec::new();
        for series in 0..values.ncols() {
            let column = centred.col_as_slice_mut(series);
            let baseline = mean(column);
            column.iter_mut().for_each(|value| *value -= baseline);
            let widest = column.iter().fold(0.0, |widest, value| value.abs().max(widest));
            if !baseline.is_finite() || (widest != 0.0 && !ALLOWED_DEVIATIONS.contains(&widest)) {
                return Err(Error::Numerical(format!(
                    "The values of series {} vary on a scale outside 1e-100 to 1e100. \
                     Change their unit.",
                    series + 1
                )));
            }
            let variance = (long_dot(column, column) / column.len() as f64)
                .max(ALLOWED_DEVIATIONS.start.powi(2));
            baselines.push(baseline);
            least_variances.push(LEAST_VARIANCE_SHARE * variance);
        }
        Ok(Self { centred, baselines, least_variances })
    }

    pub fn times(&self) -> usize {
        self.centred.nrows()
    }

    pub fn series(&self) -> usize {
        self.centred.ncols()
    }

    /// Each series' levels, with its baseline put back.
    pub fn levels(&self, means: &Means) -> Vec<Vec<f64>> {
        let pairs = means.levels.iter().zip(&self.baselines);
        pairs
            .map(|(levels, baseline)| levels.iter().map(|level| level + baseline).collect())
            .collect()
    }

    /// The series from which EM's starting segmentation is found. If each has its own variance,
    /// each is divided by its mean absolute first difference, a scale that breaks barely affect.
    pub(crate) fn for_start(&self, variance: Variance) -> Mat<f64> {
        let mut scaled = self.centred.clone();
        if variance == Variance::Series {
            for (series, least) in self.least_variances.iter().enumerate() {
                let column = scaled.col_as_slice_mut(series);
                let steps: f64 = column.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
                let unit = (steps / column.len() as f64).max(least.sqrt());
                column.iter_mut().for_each(|value| *value /= unit);
            }
        }
        scaled
    }
}
