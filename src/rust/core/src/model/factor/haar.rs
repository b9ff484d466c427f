//! The Haar transform of a record with gaps.
//!
//! The record is halved again and again, and each part gives the difference between the
//! means of its halves. Scaled, these details are orthonormal. Under slow noise they are
//! nearly independent, with a variance that depends on the size of the halves alone.

/// The halvings of a grid. Details are numbered from the coarsest, so that those of
/// depth d are 2^d..2^(d + 1), and number 0 is unused.
pub(crate) struct Haar {
    length: usize,
    /// How many rows before each one hold a value of any series.
    served: Vec<f64>,
}

impl Haar {
    pub fn new(is_served: &[bool]) -> Self {
        Self { length: is_served.len(), served: running(is_served.iter().map(|&x| f64::from(x))) }
    }

    pub fn depths(&self) -> u32 {
        self.length.next_power_of_two().ilog2()
    }

    /// The rows in each half of a detail.
    pub fn half(&self, depth: u32) -> f64 {
        self.length as f64 / f64::from(2 << depth)
    }

    /// The edges of each detail's halves.
    fn edges(&self) -> impl Iterator<Item = [usize; 3]> + '_ {
        (0..self.depths()).flat_map(move |depth| {
            let edge = move |half: usize| (half * self.length + (1 << depth)) >> (depth + 1);
            (0..1 << depth).map(move |part| [0, 1, 2].map(|offset| edge(2 * part + offset)))
        })
    }

    /// The details of a series that is the sum of `common`, which is known on every served
    /// row, and of `own`, which has NaN at its gaps. A detail is NaN if the series has
    /// less than half its usual share of the rows there.
    pub fn details(&self, own: &[f64], common: &[f64]) -> Vec<f64> {
        let counts = running(own.iter().map(|value| f64::from(!value.is_nan())));
        let sums = running(own.iter().map(|&value| if value.is_nan() { 0.0 } else { value }));
        let common = running(common.iter().copied());
        let first = own.iter().position(|value| !value.is_nan()).unwrap_or(0);
        let last = own.iter().rposition(|value| !value.is_nan()).unwrap_or(0);
        let share = counts[self.length] / (self.served[last + 1] - self.served[first]).max(1.0);
        let detail = |edges: [usize; 3]| {
            let (weight, difference) = contrast(&counts, &sums, edges);
            let (whole, shared) = contrast(&self.served, &common, edges);
            match weight > 0.0 && weight >= 0.5 * share * whole {
                true => weight.sqrt() * difference + whole.sqrt() * shared,
                false => f64::NAN,
            }
        };
        [f64::NAN].into_iter().chain(self.edges().map(detail)).collect()
    }
}

/// The sums before each row, and the whole.
fn running(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let sums = values.scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    [0.0].into_iter().chain(sums).collect()
}

/// One over the variance of a difference of two means in white noise, and that difference.
#[inline]
fn contrast(counts: &[f64], sums: &[f64], [start, middle, end]: [usize; 3]) -> (f64, f64) {
    let (early, late) = (counts[middle] - counts[start], counts[end] - counts[middle]);
    let difference = (sums[end] - sums[middle]) / late - (sums[middle] - sums[start]) / early;
    (early * late / (early + late), difference)
}
