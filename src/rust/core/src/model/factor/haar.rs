//! The Haar transform of a record with gaps.
//!
//! The record is halved again and again, and each part gives a *detail*: the difference between the
//! means of its two halves, scaled so that the transform is orthonormal. Under slow noise the
//! details are nearly independent, with a variance that depends only on the length of the halves.

/// A series gives a detail only if the precision of its difference of means is at least this share
/// of what its usual density of values would give there.
const LEAST_COVERAGE: f64 = 0.5;

/// The halvings of a grid. Details are numbered from the coarsest, so that those of
/// depth d are 2^d..2^(d + 1), and number 0 is unused.
pub(crate) struct Haar {
    length: usize,
    /// Entry i is the number of rows before row i in which any series has a value.
    served: Vec<f64>,
}

impl Haar {
    /// `is_served` says for each row of the grid whether any series has a value there.
    pub fn new(is_served: &[bool]) -> Self {
        Self {
            length: is_served.len(),
            served: cumulative_sums(is_served.iter().map(|&x| f64::from(x))),
        }
    }

    /// The number of halvings that it takes to reach single rows.
    pub fn depths(&self) -> u32 {
        self.length.next_power_of_two().ilog2()
    }

    /// The mean number of rows in each half of a detail of this `depth`.
    pub fn half(&self, depth: u32) -> f64 {
        self.length as f64 / f64::from(2 << depth)
    }

    /// The start, middle and end row of each detail, in the order of their numbers.
    fn edges(&self) -> impl Iterator<Item = [usize; 3]> + '_ {
        (0..self.depths()).flat_map(move |depth| {
            let edge = move |half: usize| (half * self.length + (1 << depth)) >> (depth + 1);
            (0..1 << depth).map(move |part| [0, 1, 2].map(|offset| edge(2 * part + offset)))
        })
    }

    /// The details of the series `common + own`. `common` is the factors' part, which is known
    /// wherever any series has a value, and `own` has NaN at the series' gaps. A detail is NaN if
    /// the series has too few values there: see `LEAST_COVERAGE`.
    pub fn details(&self, own: &[f64], common: &[f64]) -> Vec<f64> {
        let counts = cumulative_sums(own.iter().map(|value| f64::from(!value.is_nan())));
        let sums =
            cumulative_sums(own.iter().map(|&value| if value.is_nan() { 0.0 } else { value }));
        let common = cumulative_sums(common.iter().copied());
        let first = own.iter().position(|value| !value.is_nan()).unwrap_or(0);
        let last = own.iter().rposition(|value| !value.is_nan()).unwrap_or(0);
        let density = counts[self.length] / (self.served[last + 1] - self.served[first]).max(1.0);
        let detail = |edges: [usize; 3]| {
            let (weight, difference) = contrast(&counts, &sums, edges);
            let (common_weight, common_difference) = contrast(&self.served, &common, edges);
            match weight > 0.0 && weight >= LEAST_COVERAGE * density * common_weight {
                true => weight.sqrt() * difference + common_weight.sqrt() * common_difference,
                false => f64::NAN,
            }
        };
        [f64::NAN].into_iter().chain(self.edges().map(detail)).collect()
    }
}

/// The cumulative sums of `values`, starting with a zero.
fn cumulative_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let sums = values.scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    [0.0].into_iter().chain(sums).collect()
}

/// The precision (in white noise of variance one) and the value of the later half's mean less the
/// earlier half's. `counts` and `sums` are cumulative.
#[inline]
fn contrast(counts: &[f64], sums: &[f64], [start, middle, end]: [usize; 3]) -> (f64, f64) {
    let (early, late) = (counts[middle] - counts[start], counts[end] - counts[middle]);
    let difference = (sums[end] - sums[middle]) / late - (sums[middle] - sums[start]) / early;
    (early * late / (early + late), difference)
}
