//! Arithmetic on eight numbers at once, with the processor's vector (SIMD) instructions. Each of
//! the eight positions is a *lane*.
//!
//! Sums run in a fixed order, and a multiplication is fused with an addition only where the code
//! says so. AVX2, AVX-512 and NEON therefore give the same bits. Scalar code fuses nothing, as its
//! processor may not be able to, and differs from them by rounding.

use std::f64::consts::{LN_2, SQRT_2};
use std::sync::LazyLock;

use pulp::{Arch, Simd, WithSimd};

pub(crate) const LANES: usize = 8;
/// Eight numbers in double precision.
pub(crate) type Lanes = [f64; LANES];
/// Eight numbers in single precision.
pub(crate) type ShortLanes = [f32; LANES];
pub(crate) const ZERO: Lanes = [0.0; LANES];
/// [`Vector::flushed`] sets smaller magnitudes to zero in double precision, long before they become
/// subnormal at 2e-308.
const FLUSH_BELOW_F64: f64 = 1e-150;
/// [`Vector::flushed`] sets smaller magnitudes to zero in single precision, where subnormal numbers
/// begin at 1e-38.
const FLUSH_BELOW_F32: f32 = 1e-20;
/// The terms of the series in [`Arithmetic::ln`]. Its argument is at most 0.172 in size, so the
/// first term left out is below 1e-17.
const LOG_TERMS: i32 = 10;

/// The instruction set to use: the processor's best, or plain scalar code if the environment
/// variable `FASEG_NO_SIMD` is set. That is for valgrind, which cannot decode them all.
pub(crate) fn instructions() -> Arch {
    static CHOSEN: LazyLock<Arch> = LazyLock::new(|| match std::env::var_os("FASEG_NO_SIMD") {
        Some(_) => Arch::Scalar,
        None => Arch::new(),
    });
    *CHOSEN
}

/// Runs `work`, which uses [`ShortLanes`], on the best instruction set. Eight single-precision
/// numbers fill only half an AVX-512 vector, so on such a processor `work` gets AVX2's vectors, and
/// still gains AVX-512's extra registers.
pub(crate) fn dispatch_short<W: WithSimd>(work: W) -> W::Output {
    #[cfg(all(feature = "avx512", target_arch = "x86_64"))]
    if let Arch::V4(wide) = instructions() {
        /// Runs the work (the second field) with AVX2's vectors (the first), whatever it is
        /// offered.
        struct Narrow<W>(pulp::x86::V3, W);
        impl<W: WithSimd> WithSimd for Narrow<W> {
            type Output = W::Output;

            #[inline(always)]
            fn with_simd<S: Simd>(self, _: S) -> W::Output {
                self.1.with_simd(self.0)
            }
        }
        return Simd::vectorize(wide, Narrow(*wide, work));
    }
    instructions().dispatch(work)
}

/// Evaluates `$work` in a function of its own, with the instructions of `$simd`. A loop that is
/// inlined into a large function keeps its vectors on the stack, and here it has every register.
macro_rules! apart {
    ($simd:expr, $work:expr) => {
        $crate::numeric::lanes::run_apart(
            $simd,
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use apart;

/// The function behind `apart!`.
#[inline(never)]
pub(crate) fn run_apart<S: Simd, T>(simd: S, work: impl FnOnce() -> T) -> T {
    simd.vectorize(work)
}

/// `for $index in $from..$to`, written out for indices up to 6. The compiler does not unroll nested
/// loops over a triangular matrix by itself.
macro_rules! unrolled {
    ($index:ident in $from:expr, $to:expr => $body:block) => {
        unrolled!($index in $from, $to => $body, 0 1 2 3 4 5 6)
    };
    ($index:ident in $from:expr, $to:expr => $body:block, $($value:literal)*) => {{
        $(let $index: usize = $value;
        if ($from..$to).contains(&$index) $body)*
    }};
}
pub(crate) use unrolled;

/// Lane-by-lane arithmetic, for code that runs in either precision.
pub(crate) trait Vector: Copy {
    /// Converts from double precision.
    fn of(lanes: Lanes) -> Self;
    /// Converts to double precision.
    fn widened(self) -> Lanes;
    fn plus<S: Simd>(self, simd: S, other: Self) -> Self;
    fn minus<S: Simd>(self, simd: S, other: Self) -> Self;
    fn times<S: Simd>(self, simd: S, other: Self) -> Self;
    fn over<S: Simd>(self, simd: S, other: Self) -> Self;
    /// `self + left * right`, fused.
    fn plus_product<S: Simd>(self, simd: S, left: Self, right: Self) -> Self;
    /// `self - left * right`, fused.
    fn minus_product<S: Simd>(self, simd: S, left: Self, right: Self) -> Self;
    /// Sets tiny values to zero, because arithmetic on subnormal numbers is slow.
    fn flushed(self) -> Self;

    /// `value` in every lane.
    #[inline(always)]
    fn all(value: f64) -> Self {
        Self::of([value; LANES])
    }

    #[inline(always)]
    fn reciprocal<S: Simd>(self, simd: S) -> Self {
        Self::all(1.0).over(simd, self)
    }

    /// The lane-by-lane sum of at most seven `vectors`. They are added in pairs, so that few
    /// additions wait for each other.
    #[inline(always)]
    fn sum<S: Simd, const COUNT: usize>(simd: S, mut vectors: [Self; COUNT]) -> Self {
        unrolled!(index in 4, COUNT => {
            vectors[index % 4] = vectors[index % 4].plus(simd, vectors[index]);
        });
        unrolled!(index in 2, COUNT.min(4) => {
            vectors[index % 2] = vectors[index % 2].plus(simd, vectors[index]);
        });
        if COUNT > 1 {
            vectors[0] = vectors[0].plus(simd, vectors[1]);
        }
        vectors[0]
    }
}

/// Builds lanes from an expression in `$lane`. `std::array::from_fn` would do the same, but it is
/// not always inlined, and then runs without the vector instructions.
macro_rules! each_lane {
    ($lane:ident => $value:expr) => {{
        let mut lanes = [0.0; LANES];
        for $lane in 0..LANES {
            lanes[$lane] = $value;
        }
        lanes
    }};
}

/// Implements [`Vector`] for one precision. `$least` is the threshold of `flushed`, and each
/// `$name: $call` or `$fused: $fused_call` pairs a method with the `pulp` operation that does it.
macro_rules! vector {
    ($number:ty, $least:expr, $parts:ident, $mut_parts:ident, $($name:ident: $call:ident),*;
     $($fused:ident: $fused_call:ident),*) => {
        impl Vector for [$number; LANES] {
            #[inline(always)]
            fn of(lanes: Lanes) -> Self {
                each_lane!(lane => lanes[lane] as $number)
            }

            #[inline(always)]
            fn widened(self) -> Lanes {
                each_lane!(lane => self[lane].into())
            }

            #[inline(always)]
            fn flushed(self) -> Self {
                each_lane!(lane => if self[lane].abs() < $least { 0.0 } else { self[lane] })
            }

            $(#[inline(always)]
            fn $name<S: Simd>(mut self, simd: S, other: Self) -> Self {
                let others = S::$parts(&other).0;
                for (index, part) in S::$mut_parts(&mut self).0.iter_mut().enumerate() {
                    *part = simd.$call(*part, others[index]);
                }
                self
            })*

            $(#[inline(always)]
            fn $fused<S: Simd>(mut self, simd: S, left: Self, right: Self) -> Self {
                let (left, right) = (S::$parts(&left).0, S::$parts(&right).0);
                for (index, part) in S::$mut_parts(&mut self).0.iter_mut().enumerate() {
                    *part = simd.$fused_call(left[index], right[index], *part);
                }
                self
            })*
        }
    };
}

vector!(f64, FLUSH_BELOW_F64, as_simd_f64s, as_mut_simd_f64s,
    plus: add_f64s, minus: sub_f64s, times: mul_f64s, over: div_f64s;
    plus_product: mul_add_e_f64s, minus_product: negate_mul_add_e_f64s);
vector!(f32, FLUSH_BELOW_F32, as_simd_f32s, as_mut_simd_f32s,
    plus: add_f32s, minus: sub_f32s, times: mul_f32s, over: div_f32s;
    plus_product: mul_add_e_f32s, minus_product: negate_mul_add_e_f32s);

/// Lane-by-lane arithmetic in double precision, as methods of the instruction set: `simd.plus(a,
/// b)`.
pub(crate) trait Arithmetic: Simd {
    #[inline(always)]
    fn plus(self, left: Lanes, right: Lanes) -> Lanes {
        left.plus(self, right)
    }

    #[inline(always)]
    fn times(self, left: Lanes, right: Lanes) -> Lanes {
        left.times(self, right)
    }

    #[inline(always)]
    fn scaled(self, scale: f64, vector: Lanes) -> Lanes {
        self.times([scale; LANES], vector)
    }

    /// `base + scale * vector`.
    #[inline(always)]
    fn plus_scaled(self, base: Lanes, scale: f64, vector: Lanes) -> Lanes {
        base.plus_product(self, [scale; LANES], vector)
    }

    /// `base - scale * vector`.
    #[inline(always)]
    fn minus_scaled(self, base: Lanes, scale: f64, vector: Lanes) -> Lanes {
        base.minus_product(self, [scale; LANES], vector)
    }

    /// The logarithms of positive `values`. With a value written as m 2^e and m in [1, 2), its log
    /// is (e + ½) log 2 + 2 atanh((m − √2) / (m + √2)), and atanh is summed as a power series.
    #[inline(always)]
    fn ln(self, values: Lanes) -> Lanes {
        let mut parts = Product { mantissas: values, ..Product::ONE };
        parts.carry();
        let above = self.plus(parts.mantissas, [SQRT_2; LANES]);
        let ratio = parts.mantissas.minus(self, [SQRT_2; LANES]).over(self, above);
        let (square, mut series) = (self.times(ratio, ratio), ZERO);
        for term in (0..LOG_TERMS).rev() {
            series = [2.0 / f64::from(2 * term + 1); LANES].plus_product(self, series, square);
        }
        let exponents = each_lane!(lane => f64::from(parts.exponents[lane] as i32) + 0.5);
        self.plus_scaled(self.times(series, ratio), LN_2, exponents)
    }

    /// The sum of at most seven `vectors`, each times its weight. Even and odd ones are summed
    /// apart, so that few additions wait for each other.
    #[inline(always)]
    fn combination<const COUNT: usize>(self, weights: &Lanes, vectors: &[Lanes; COUNT]) -> Lanes {
        let mut sums = [ZERO; 2];
        unrolled!(index in 0, COUNT => {
            sums[index % 2] = match index {
                0 | 1 => self.scaled(weights[index], vectors[index]),
                _ => self.plus_scaled(sums[index % 2], weights[index], vectors[index]),
            };
        });
        if COUNT > 1 { self.plus(sums[0], sums[1]) } else { sums[0] }
    }

    #[inline(always)]
    fn sum<const COUNT: usize>(self, vectors: &[Lanes; COUNT]) -> Lanes {
        Vector::sum(self, *vectors)
    }
}

impl<S: Simd> Arithmetic for S {}

/// The sum of the eight lanes.
#[inline(always)]
pub(crate) fn total(x: Lanes) -> f64 {
    ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
}

/// The larger of the two in each lane, or `right` if either is NaN.
#[inline(always)]
pub(crate) fn larger(left: Lanes, right: Lanes) -> Lanes {
    each_lane!(lane => if left[lane] > right[lane] { left[lane] } else { right[lane] })
}

/// The sum of the lanes, with fewer additions than [`total`] if only the first `COUNT` are in use.
/// The unused lanes must be zero.
#[inline(always)]
pub(crate) fn total_of<const COUNT: usize>(x: Lanes) -> f64 {
    match COUNT {
        1 => x[0],
        2 => x[0] + x[1],
        3 | 4 => (x[0] + x[2]) + (x[1] + x[3]),
        _ => total(x),
    }
}

/// A running product in each lane, held as mantissa × 2^exponent so that it can't overflow. The
/// caller multiplies into `mantissas`, and calls [`Self::carry`] often enough.
#[derive(Clone, Copy)]
pub(crate) struct Product {
    pub mantissas: Lanes,
    exponents: [i64; LANES],
}

impl Product {
    pub const ONE: Self = Self { mantissas: [1.0; LANES], exponents: [0; LANES] };

    /// Moves powers of two from each mantissa to its exponent, which leaves the mantissa in [1, 2).
    #[inline(always)]
    pub fn carry(&mut self) {
        const EXPONENT: u64 = 0x7ff << 52;
        const ONE: u64 = 1.0_f64.to_bits();
        for lane in 0..LANES {
            let (value, bits) = (self.mantissas[lane], self.mantissas[lane].to_bits());
            // Adding `0.0 * value` gives NaN if the value is NaN or infinite, which would otherwise
            // become finite here.
            self.mantissas[lane] = f64::from_bits((bits & !EXPONENT) | ONE) + 0.0 * value;
            self.exponents[lane] += ((bits & EXPONENT) >> 52) as i64 - (ONE >> 52) as i64;
        }
    }

    /// The logarithm of each lane's product.
    pub fn logs(self) -> Lanes {
        each_lane!(lane => self.mantissas[lane].ln() + self.exponents[lane] as f64 * LN_2)
    }
}

/// `values` cut into `blocks` vectors, padded with zeros.
pub(crate) fn in_lanes(values: &[f64], blocks: usize) -> Vec<Lanes> {
    let mut lanes = vec![ZERO; blocks];
    lanes.as_flattened_mut()[..values.len()].copy_from_slice(values);
    lanes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn logarithms_in_lanes_are_the_usual_ones() {
        let values = [1e-200, 0.3, 0.999, 1.0, 1.5, 1.999, 7.0, 1e200];
        let mut product = Product::ONE;
        for _ in 0..5 {
            product.mantissas = pulp::Scalar.times(product.mantissas, values);
            product.carry();
        }
        for (lane, value) in values.into_iter().enumerate() {
            assert_close(pulp::Scalar.ln(values)[lane], value.ln(), 1e-14);
            assert_close(product.logs()[lane], 5.0 * value.ln(), 1e-14);
        }
    }
}
