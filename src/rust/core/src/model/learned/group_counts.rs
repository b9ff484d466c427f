use std::ops::Range;

use crate::model::noise::Family;
use crate::model::terms::Shape;

/// What one group holds.
#[derive(Debug, Clone, Default)]
pub(crate) struct GroupCounts {
    /// Groups of one station are one witness of an event.
    pub station: usize,
    pub span: Range<usize>,
    /// The rows at which it is observed, and its members' observations.
    pub rows: usize,
    pub cells: usize,
    /// Its breaks that were not forced.
    pub dates: Vec<usize>,
    pub sizes: Vec<f64>,
    pub families: Vec<Family>,
    pub shapes: Vec<Shape>,
    /// In order, the rows near its episodes of slow slip.
    pub slips: Vec<Range<usize>>,
    pub bursts: usize,
}
