//! Eight numbers at once, on the processor's vector instructions.
//!
//! Nothing is fused and sums run in a fixed order, so every instruction set
//! gives the same bits.

use std::sync::LazyLock;

use pulp::{Arch, Simd};

pub(crate) const LANES: usize = 8;
pub(crate) type Lanes = [f64; LANES];
pub(crate) const ZERO: Lanes = [0.0; LANES];

/// The processor's vector instructions, unless `FASEG_NO_SIMD` is set: valgrind
/// cannot decode all of them.
pub(crate) fn instructions() -> Arch {
    static CHOSEN: LazyLock<Arch> = LazyLock::new(|| match std::env::var_os("FASEG_NO_SIMD") {
        Some(_) => Arch::Scalar,
        None => Arch::new(),
    });
    *CHOSEN
}

pub(crate) trait Arithmetic: Simd {
    #[inline(always)]
    fn plus(self, left: Lanes, right: Lanes) -> Lanes {
        let mut sum = ZERO;
        let (sums, _) = Self::as_mut_simd_f64s(&mut sum);
        let (left, right) = (Self::as_simd_f64s(&left).0, Self::as_simd_f64s(&right).0);
        for (index, sum) in sums.iter_mut().enumerate() {
            *sum = self.add_f64s(left[index], right[index]);
        }
        sum
    }

    #[inline(always)]
    fn times(self, left: Lanes, right: Lanes) -> Lanes {
        let mut product = ZERO;
        let (products, _) = Self::as_mut_simd_f64s(&mut product);
        let (left, right) = (Self::as_simd_f64s(&left).0, Self::as_simd_f64s(&right).0);
        for (index, product) in products.iter_mut().enumerate() {
            *product = self.mul_f64s(left[index], right[index]);
        }
        product
    }

    #[inline(always)]
    fn minus(self, left: Lanes, right: Lanes) -> Lanes {
        let mut difference = ZERO;
        let (differences, _) = Self::as_mut_simd_f64s(&mut difference);
        let (left, right) = (Self::as_simd_f64s(&left).0, Self::as_simd_f64s(&right).0);
        for (index, difference) in differences.iter_mut().enumerate() {
            *difference = self.sub_f64s(left[index], right[index]);
        }
        difference
    }

    #[inline(always)]
    fn reciprocal(self, mut vector: Lanes) -> Lanes {
        for part in Self::as_mut_simd_f64s(&mut vector).0 {
            *part = self.div_f64s(self.splat_f64s(1.0), *part);
        }
        vector
    }

    #[inline(always)]
    fn scaled(self, scale: f64, vector: Lanes) -> Lanes {
        self.times([scale; LANES], vector)
    }

    #[inline(always)]
    fn plus_scaled(self, base: Lanes, scale: f64, vector: Lanes) -> Lanes {
        self.plus(base, self.scaled(scale, vector))
    }

    #[inline(always)]
    fn inner(self, left: Lanes, right: Lanes) -> f64 {
        total(self.times(left, right))
    }

    /// The sum of `vectors`, each times its weight.
    #[inline(always)]
    fn combination(self, weights: &[f64], vectors: &[Lanes]) -> Lanes {
        // Two sums halve the chain of additions that wait for each other.
        let mut sums = [ZERO; 2];
        for (index, vector) in vectors.iter().enumerate() {
            sums[index % 2] = self.plus_scaled(sums[index % 2], weights[index], *vector);
        }
        self.plus(sums[0], sums[1])
    }

    #[inline(always)]
    fn sum<const COUNT: usize>(self, vectors: &[Lanes; COUNT]) -> Lanes {
        self.combination(&[1.0; COUNT], vectors)
    }
}

impl<S: Simd> Arithmetic for S {}

#[inline(always)]
pub(crate) fn total(x: Lanes) -> f64 {
    ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
}

/// `values` in blocks, of which the last is filled up with zeros.
pub(crate) fn in_lanes(values: &[f64], blocks: usize) -> Vec<Lanes> {
    let mut lanes = vec![ZERO; blocks];
    lanes.as_flattened_mut()[..values.len()].copy_from_slice(values);
    lanes
}
