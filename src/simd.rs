//! Vector code: one source for every processor, on the portable types of `fearless_simd`.
//!
//! No fused or approximate instruction is used, so each instruction set gives the same bits.

use std::f32::consts::FRAC_PI_2;

pub(crate) use fearless_simd::prelude::*;
pub(crate) use fearless_simd::{
    Level, f32x8, f32x16, i8x32, i32x8, i32x16, mask32x8, mask32x16, u8x32, u64x4,
};

/// Evaluates an expression with `$simd` bound to the best instruction set at hand. Only what is inlined into
/// it is compiled for that set, so each function that takes the token is `#[inline(always)]`, and no closure does.
///
/// x86 gets two copies, for AVX2 and for SSE2. The library's own dispatch would make four.
macro_rules! vectorised {
    ($simd:pat => $work:expr) => {{
        let level = $crate::simd::Level::new();
        #[cfg(target_arch = "x86_64")]
        let result = match level.as_avx2() {
            Some(avx2) => $crate::simd::vectorised!(@with avx2, $simd => $work),
            None => $crate::simd::vectorised!(@with $crate::simd::baseline(), $simd => $work),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $work);
        result
    }};
    (@with $token:expr, $simd:pat => $work:expr) => {{
        let token = $token;
        let $simd = token;
        $crate::simd::Simd::vectorize(token, #[inline(always)] || $work)
    }};
}
pub(crate) use vectorised;

/// The instruction set that every processor of this architecture has.
#[cfg(target_arch = "x86_64")]
#[inline]
pub(crate) fn baseline() -> impl Simd {
    Level::baseline().as_sse2().expect("SSE2 is part of x86-64")
}

/// The instruction set that every processor of this architecture has.
#[cfg(all(test, target_arch = "aarch64"))]
pub(crate) fn baseline() -> impl Simd {
    Level::baseline().as_neon().expect("NEON is part of arm64")
}

/// The lanes of an [`f32x8`].
pub(crate) const LANES: usize = 8;

/// A value for each lane, as it is stored between two runs of vector code.
pub(crate) type Lanes = [f32; LANES];

/// Each lane's own index.
pub(crate) const INDICES: [i32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// The values where the mask is set, and zero elsewhere.
#[inline(always)]
pub(crate) fn only<S: Simd>(mask: mask32x8<S>, values: f32x8<S>) -> f32x8<S> {
    mask.select(values, f32x8::splat(values.simd, 0.0))
}

/// Unlike `f64::min`, this is one instruction. It is for values that are numbers.
#[inline(always)]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// See [`lesser`].
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The arctangent, to 2e-7.
#[inline(always)]
pub(crate) fn atan<S: Simd>(slope: f32x8<S>) -> f32x8<S> {
    /// Abramowitz and Stegun (1964), formula 4.4.49, from the highest power down.
    const COEFFICIENTS: [f32; 8] = [
        -0.016_165_737,
        0.042_909_614,
        -0.075_289_64,
        0.106_562_64,
        -0.142_089,
        0.199_935_51,
        -0.333_331_45,
        1.0,
    ];
    let size = slope.abs();
    let is_steep = size.simd_gt(1.0);
    let reduced = is_steep.select(1.0 / size, size);
    let square = reduced * reduced;
    let mut series = f32x8::splat(slope.simd, 0.002_866_225_7);
    for coefficient in COEFFICIENTS {
        series = series * square + coefficient;
    }
    let angle = series * reduced;
    is_steep.select(FRAC_PI_2 - angle, angle).copysign(slope)
}

/// The rows of an 8 x 8 matrix from its columns.
#[inline(always)]
pub(crate) fn transpose<S: Simd>(mut vectors: [f32x8<S>; LANES]) -> [f32x8<S>; LANES] {
    for _round in 0..3 {
        let before = vectors;
        for pair in 0..LANES / 2 {
            let (low, high) = before[pair].interleave(before[pair + LANES / 2]);
            vectors[2 * pair] = low;
            vectors[2 * pair + 1] = high;
        }
    }
    vectors
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn the_arctangent_is_that_of_the_standard_library(slopes in prop::array::uniform8(-30.0..30.0f32)) {
            let angles = vectorised!(simd => atan(f32x8::load_array(simd, slopes)).to_array());
            prop_assert_eq!(angles, atan(f32x8::load_array(baseline(), slopes)).to_array());
            for (angle, slope) in angles.into_iter().zip(slopes) {
                prop_assert!((f64::from(angle) - f64::from(slope).atan()).abs() < 3e-7);
            }
        }
    }

    #[test]
    fn transposing_swaps_rows_and_columns() {
        let simd = baseline();
        let row = |row: usize| f32x8::from_fn(simd, |column| (10 * row + column) as f32);
        for (column, vector) in transpose(std::array::from_fn(row)).into_iter().enumerate() {
            assert_eq!(vector.to_array(), std::array::from_fn(|row| (10 * row + column) as f32));
        }
    }
}
