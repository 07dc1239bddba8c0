//! AVX2 and AVX-512. Their multiplier takes every other 32-bit lane, so values travel as a pair of
//! vectors: one whose even lanes count, and one with the odd lanes moved down.

use std::arch::x86_64::*;

use super::{
    Job, Montgomery,
    kernel::{self, Lanes},
};

macro_rules! backend {
    (
        $run:ident, $name:ident, $feature:literal, $vector:ty, width $width:literal, unroll $unroll:literal,
        $splat32:ident, $splat64:ident, $load:ident, $store:ident, $mul:ident, $add64:ident,
        $sub32:ident, $min32:ident, $shift64:ident, |$even:ident, $odd:ident| $high_words:expr
    ) => {
        /// # Safety
        ///
        /// The processor must have the instructions, and `job.assert_shape(out)` must have passed.
        #[target_feature(enable = $feature)]
        pub(super) unsafe fn $run(modulus: &Montgomery, out: &mut [u32], job: Job<'_>) {
            let lanes = $name {
                prime: $splat32(modulus.prime as i32),
                inverse: $splat32(modulus.inverse as i32),
                two_p_r: $splat64(i64::from(modulus.prime) << 33),
            };
            // SAFETY: passed on from the caller.
            unsafe { kernel::run::<_, $unroll>(lanes, modulus, out, job) }
        }

        /// Built only by the function above, so a value proves that the instructions exist.
        #[derive(Clone, Copy)]
        struct $name {
            prime: $vector,
            inverse: $vector,
            two_p_r: $vector,
        }

        impl $name {
            /// Adds the multiple of p that clears the low word.
            #[inline(always)]
            fn multiple_of_r(self, sum: [$vector; 2]) -> [$vector; 2] {
                // SAFETY: `self` proves the instructions.
                let factors = unsafe { [$mul(sum[0], self.inverse), $mul(sum[1], self.inverse)] };
                self.mul_add(sum, factors, [self.prime; 2])
            }
        }

        impl Lanes for $name {
            const WIDTH: usize = $width;
            type Narrow = [$vector; 2];
            type Wide = [$vector; 2];

            #[inline(always)]
            fn splat(self, value: u32) -> Self::Narrow {
                // SAFETY: `self` proves the instructions.
                [unsafe { $splat32(value as i32) }; 2]
            }

            #[inline(always)]
            fn splat_wide(self, value: u32) -> Self::Wide {
                // SAFETY: `self` proves the instructions.
                [unsafe { $splat64(value.into()) }; 2]
            }

            #[inline(always)]
            unsafe fn load(self, from: *const u32) -> Self::Narrow {
                // SAFETY: `self` proves the instructions, and the caller promises the memory.
                unsafe {
                    let value = $load(from.cast());
                    [value, $shift64::<32>(value)]
                }
            }

            #[inline(always)]
            fn store(self, to: &mut [u32], value: Self::Narrow) {
                // SAFETY: `self` proves the instructions, and the slicing proves the memory.
                unsafe { $store(to[..$width].as_mut_ptr().cast(), value[0]) }
            }

            #[inline(always)]
            fn mul_add(self, sum: Self::Wide, a: Self::Narrow, b: Self::Narrow) -> Self::Wide {
                // SAFETY: `self` proves the instructions.
                unsafe { [$add64(sum[0], $mul(a[0], b[0])), $add64(sum[1], $mul(a[1], b[1]))] }
            }

            #[inline(always)]
            fn fold(self, [even, odd]: Self::Wide) -> Self::Wide {
                // SAFETY: `self` proves the instructions.
                unsafe {
                    [
                        $min32(even, $sub32(even, self.two_p_r)),
                        $min32(odd, $sub32(odd, self.two_p_r)),
                    ]
                }
            }

            #[inline(always)]
            fn divide(self, sum: Self::Wide) -> Self::Narrow {
                let [even, odd] = self.multiple_of_r(sum);
                // SAFETY: `self` proves the instructions.
                unsafe { [$shift64::<32>(even), $shift64::<32>(odd)] }
            }

            #[inline(always)]
            fn reduce(self, sum: Self::Wide, large: bool) -> Self::Narrow {
                let [$even, $odd] = self.multiple_of_r(sum);
                // SAFETY: `self` proves the instructions.
                unsafe {
                    let mut value = $high_words;
                    if large {
                        value = $min32(value, $sub32(value, self.prime));
                    }
                    value = $min32(value, $sub32(value, self.prime));
                    [value, $shift64::<32>(value)]
                }
            }

            #[inline(always)]
            fn prefetch(self, at: *const u32) {
                // SAFETY: a prefetch reads nothing, whatever its address.
                unsafe { _mm_prefetch::<_MM_HINT_T0>(at.cast()) }
            }
        }
    };
}

backend!(
    run_avx2, Avx2, "avx2", __m256i, width 8, unroll 2,
    _mm256_set1_epi32, _mm256_set1_epi64x, _mm256_loadu_si256, _mm256_storeu_si256,
    _mm256_mul_epu32, _mm256_add_epi64, _mm256_sub_epi32, _mm256_min_epu32,
    _mm256_srli_epi64,
    |even, odd| _mm256_blend_epi32::<0xAA>(_mm256_srli_epi64::<32>(even), odd)
);

backend!(
    run_avx512, Avx512, "avx512f", __m512i, width 16, unroll 4,
    _mm512_set1_epi32, _mm512_set1_epi64, _mm512_loadu_si512, _mm512_storeu_si512,
    _mm512_mul_epu32, _mm512_add_epi64, _mm512_sub_epi32, _mm512_min_epu32,
    _mm512_srli_epi64,
    |even, odd| _mm512_mask_shuffle_epi32::<0xF5>(odd, 0x5555, even)
);

#[target_feature(enable = "avx2")]
pub(super) fn largest(values: &[u32]) -> u32 {
    super::portable::largest(values)
}
