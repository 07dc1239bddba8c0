//! AVX2 and AVX-512, which differ only in the names of their instructions and in one shuffle.

use core::arch::x86_64::*;

use super::{Kernel, lanes::Lanes, montgomery::Montgomery, sweep};

macro_rules! backend {
    (
        $run:ident, $name:ident, $feature:literal, $vector:ty, width $width:literal, unroll $unroll:literal,
        $splat32:ident, $splat64:ident, $load:ident, $store:ident, $mul:ident, $add64:ident,
        $sub64:ident, $add32:ident, $sub32:ident, $min32:ident, $shift64:ident, $and:ident,
        |$even:ident, $odd:ident| $high_halves:expr
    ) => {
        #[target_feature(enable = $feature)]
        pub(super) fn $run(modulus: &Montgomery, kernel: &mut impl Kernel) {
            let lanes = $name {
                prime: $splat32(modulus.prime as i32),
                inverse: $splat32(modulus.inverse as i32),
                two_p_r: $splat64(i64::from(modulus.prime) << 33),
            };
            sweep::<_, $unroll, _>(lanes, modulus, kernel);
        }

        /// Built only by the function above, so a value proves that the instructions exist.
        #[derive(Clone, Copy)]
        struct $name {
            prime: $vector,
            inverse: $vector,
            two_p_r: $vector,
        }

        impl $name {
            /// Adds the multiple of p that clears the low half.
            #[inline(always)]
            fn multiple_of_r(self, sum: $vector) -> $vector {
                self.mul_add(sum, self.mul(sum, self.inverse), self.prime)
            }

            /// Subtracts `step` from each element where that does not wrap.
            #[inline(always)]
            fn lower(self, value: $vector, step: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $min32(value, $sub32(value, step)) }
            }
        }

        impl Lanes for $name {
            const WIDTH: usize = $width;
            type Vector = $vector;

            #[inline(always)]
            fn splat(self, value: u32) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $splat32(value as i32) }
            }

            #[inline(always)]
            fn splat_wide(self, value: u64) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $splat64(value as i64) }
            }

            #[inline(always)]
            unsafe fn load(self, from: *const u32) -> $vector {
                // SAFETY: `self` proves the instructions, and the caller promises the memory.
                unsafe { $load(from.cast()) }
            }

            #[inline(always)]
            fn store(self, to: &mut [u32], value: $vector) {
                // SAFETY: `self` proves the instructions, and the slicing proves the memory.
                unsafe { $store(to[..$width].as_mut_ptr().cast(), value) }
            }

            #[inline(always)]
            fn prefetch(self, at: *const u32) {
                // SAFETY: a prefetch reads nothing, whatever its address.
                unsafe { _mm_prefetch::<_MM_HINT_T0>(at.cast()) }
            }

            #[inline(always)]
            fn add(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                self.lower(unsafe { $add32(a, b) }, self.prime)
            }

            #[inline(always)]
            fn sub(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe {
                    let difference = $sub32(a, b);
                    $min32(difference, $add32(difference, self.prime))
                }
            }

            #[inline(always)]
            fn low(self, a: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $and(a, self.splat_wide(u32::MAX.into())) }
            }

            #[inline(always)]
            fn high(self, a: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $shift64::<32>(a) }
            }

            #[inline(always)]
            fn add_wide(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $add64(a, b) }
            }

            #[inline(always)]
            fn sub_wide(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $sub64(a, b) }
            }

            #[inline(always)]
            fn mul(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $mul(a, b) }
            }

            #[inline(always)]
            fn fold(self, sum: $vector) -> $vector {
                // The low half of 2pR is zero, so comparing the high halves is enough.
                self.lower(sum, self.two_p_r)
            }

            #[inline(always)]
            fn reduce(self, even: $vector, odd: $vector, large: bool) -> $vector {
                let $even = self.multiple_of_r(even);
                let $odd = self.multiple_of_r(odd);
                // SAFETY: `self` proves the instructions.
                let mut value = unsafe { $high_halves };
                if large {
                    value = self.lower(value, self.prime);
                }
                self.lower(value, self.prime)
            }
        }
    };
}

backend!(
    run_avx2, Avx2, "avx2", __m256i, width 8, unroll 2,
    _mm256_set1_epi32, _mm256_set1_epi64x, _mm256_loadu_si256, _mm256_storeu_si256,
    _mm256_mul_epu32, _mm256_add_epi64, _mm256_sub_epi64, _mm256_add_epi32, _mm256_sub_epi32,
    _mm256_min_epu32, _mm256_srli_epi64, _mm256_and_si256,
    |even, odd| _mm256_blend_epi32::<0xAA>(_mm256_srli_epi64::<32>(even), odd)
);

backend!(
    run_avx512, Avx512, "avx512f", __m512i, width 16, unroll 4,
    _mm512_set1_epi32, _mm512_set1_epi64, _mm512_loadu_si512, _mm512_storeu_si512,
    _mm512_mul_epu32, _mm512_add_epi64, _mm512_sub_epi64, _mm512_add_epi32, _mm512_sub_epi32,
    _mm512_min_epu32, _mm512_srli_epi64, _mm512_and_si512,
    |even, odd| _mm512_mask_shuffle_epi32::<0xF5>(odd, 0x5555, even)
);
