//! What one group contributes to the learned priors.

use std::ops::Range;

use crate::model::noise::Family;
use crate::model::terms::Shape;

/// The extent of one group's data, and the contents of its best model.
#[derive(Debug, Clone, Default)]
pub(crate) struct GroupCounts {
    /// The station's label. Groups of one station that break on one date count as one witness.
    pub station: usize,
    /// The rows from the group's first observation to its last.
    pub span: Range<usize>,
    /// The number of rows at which any member is observed.
    pub rows: usize,
    /// The number of observations, summed over the members.
    pub cells: usize,
    /// The dates of the breaks that were not forced.
    pub dates: Vec<usize>,
    /// The members' clear shifts, each in standard deviations of that member's noise.
    pub sizes: Vec<f64>,
    /// The family of each member's noise.
    pub families: Vec<Family>,
    /// The model's terms other than steps.
    pub shapes: Vec<Shape>,
    /// The rows in or near each episode of slow slip, in order of their starts. They may overlap.
    pub slips: Vec<Range<usize>>,
    /// The number of runs of successive outliers, summed over the members.
    pub bursts: usize,
}
