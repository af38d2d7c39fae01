//! Vector instructions, picked at run time. Each function equals its portable form bit for bit.
//!
//! The `unsafe` here calls AVX2 code after the processor has said that it has it.
//! docs/performance.md gives the gain.
#![allow(unsafe_code)]

/// One bit for each of 64 cells: set where `cell ^ flip`, as a signed byte, is above `limit`.
#[inline]
pub(super) fn pack_above(cells: &[i8; 64], flip: i8, limit: i8) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { pack_above_avx2(cells, flip, limit) };
    }
    pack_above_portable(cells, flip, limit)
}

fn pack_above_portable(cells: &[i8; 64], flip: i8, limit: i8) -> u64 {
    let flags = cells.map(|cell| u8::from(cell ^ flip > limit));
    // The product gathers the low bit of each of eight bytes in the top byte.
    let gather =
        |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |word, bytes| word << 8 | gather(bytes))
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn pack_above_avx2(cells: &[i8; 64], flip: i8, limit: i8) -> u64 {
    use std::arch::x86_64::*;
    let half = |cells: &[i8; 32]| {
        // SAFETY: the unaligned load reads exactly the 32 bytes of `cells`.
        let values = unsafe { _mm256_loadu_si256(cells.as_ptr().cast()) };
        let flipped = _mm256_xor_si256(values, _mm256_set1_epi8(flip));
        u64::from(_mm256_movemask_epi8(_mm256_cmpgt_epi8(flipped, _mm256_set1_epi8(limit))) as u32)
    };
    let halves = cells.as_chunks().0;
    half(&halves[0]) | half(&halves[1]) << 32
}

/// Runs `work`, which must be `#[inline(always)]`, compiled for the widest vectors at hand.
#[inline]
pub(super) fn widest<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn both_packings_set_the_right_bits(cells in any::<[i8; 64]>(), flip: i8, limit: i8) {
            let expected = (0..64).filter(|&bit| cells[bit] ^ flip > limit).map(|bit| 1u64 << bit).sum::<u64>();
            prop_assert_eq!(pack_above(&cells, flip, limit), expected);
            prop_assert_eq!(pack_above_portable(&cells, flip, limit), expected);
        }
    }
}
