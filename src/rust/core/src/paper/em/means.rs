//! The piecewise constant means of the series: the paper's Tμ.

use std::ops::Range;

use faer::Mat;

use crate::numeric::vector::mean;
use crate::segment::Ends;

/// The segments of every series (T) and their levels (μ).
#[derive(Debug, Clone)]
pub struct Means {
    pub ends: Ends,
    /// For each series, the level of each segment, relative to the series' baseline.
    pub levels: Vec<Vec<f64>>,
}

impl Means {
    /// The least-squares levels of `values` between `ends`.
    pub(crate) fn new(values: &Mat<f64>, ends: Ends) -> Self {
        let levels = |(series, ends): (usize, &Vec<usize>)| {
            let column = values.col_as_slice(series);
            spans(ends).map(|span| mean(&column[span])).collect()
        };
        Self { levels: ends.iter().enumerate().map(levels).collect(), ends }
    }

    /// K, the number of segments in all series together.
    pub(crate) fn count(&self) -> usize {
        self.ends.iter().map(Vec::len).sum()
    }

    /// How many break positions were estimated. A simultaneous break counts once for all series.
    pub(crate) fn positions(&self, simultaneous: bool) -> usize {
        let breaks = self.count() - self.ends.len();
        if simultaneous { breaks / self.ends.len() } else { breaks }
    }

    /// The rows and the level of each segment of one series.
    pub(crate) fn segments(&self, series: usize) -> impl Iterator<Item = (Range<usize>, f64)> {
        spans(&self.ends[series]).zip(self.levels[series].iter().copied())
    }

    /// `values` − Tμ.
    pub(crate) fn residuals(&self, values: &Mat<f64>) -> Mat<f64> {
        let mut residuals = values.clone();
        for series in 0..values.ncols() {
            let column = residuals.col_as_slice_mut(series);
            for (span, level) in self.segments(series) {
                column[span].iter_mut().for_each(|value| *value -= level);
            }
        }
        residuals
    }
}

/// The rows of each segment, from the segment ends of one series.
pub(crate) fn spans(ends: &[usize]) -> impl Iterator<Item = Range<usize>> {
    std::iter::once(&0).chain(ends).zip(ends).map(|(&start, &end)| start..end)
}
