//! AVX2 and AVX-512, each with shuffles and with GFNI. The widths differ only in the names of
//! their instructions.

use core::arch::x86_64::*;

use super::{
    Kernel,
    lanes::Lanes,
    sweep,
    tables::{Multiples, OVERFLOW},
};

/// The methods that do not depend on how bytes are multiplied.
macro_rules! moves_and_sums {
    ($vector:ty, $width:literal, $splat:ident, $load:ident, $store:ident, $xor:ident) => {
        const WIDTH: usize = $width;
        type Vector = $vector;

        #[inline(always)]
        fn splat(self, value: u8) -> $vector {
            // SAFETY: `self` proves the instructions.
            unsafe { $splat(value as i8) }
        }

        #[inline(always)]
        unsafe fn load(self, from: *const u8) -> $vector {
            // SAFETY: `self` proves the instructions, and the caller promises the memory.
            unsafe { $load(from.cast()) }
        }

        #[inline(always)]
        fn store(self, to: &mut [u8], value: $vector) {
            // SAFETY: `self` proves the instructions, and the slicing proves the memory.
            unsafe { $store(to[..$width].as_mut_ptr().cast(), value) }
        }

        #[inline(always)]
        fn add(self, a: $vector, b: $vector) -> $vector {
            // SAFETY: `self` proves the instructions.
            unsafe { $xor(a, b) }
        }
    };
}

macro_rules! backends {
    (
        $run:ident, $name:ident, $feature:literal, $run_gfni:ident, $name_gfni:ident,
        $vector:ty, width $width:literal, unroll $unroll:literal,
        $splat:ident, $load:ident, $store:ident, $xor:ident, $and:ident, $and_not:ident,
        $add8:ident, $shift16:ident, $shuffle:ident, $repeat128:ident, $gfni_mul:ident
    ) => {
        #[target_feature(enable = $feature)]
        pub(super) fn $run(kernel: &mut impl Kernel) {
            sweep::<_, $unroll>($name, kernel);
        }

        #[target_feature(enable = $feature, enable = "gfni")]
        pub(super) fn $run_gfni(kernel: &mut impl Kernel) {
            sweep::<_, $unroll>($name_gfni, kernel);
        }

        /// Built only by its function above, so a value proves that the instructions exist.
        #[derive(Clone, Copy)]
        struct $name;

        /// Built only by its function above, so a value proves that the instructions exist.
        #[derive(Clone, Copy)]
        struct $name_gfni;

        impl $name {
            /// The bytes of `value` where `selector` has its top bit set, and zero elsewhere.
            #[inline(always)]
            fn where_top_bit(self, selector: $vector, value: $vector) -> $vector {
                // SAFETY: `self` proves the instructions. A shuffle gives zero for such an index.
                unsafe { $and_not($shuffle(self.splat(0xff), selector), value) }
            }

            #[inline(always)]
            fn shift_left(self, a: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $add8(a, a) }
            }
        }

        impl Lanes for $name {
            moves_and_sums!($vector, $width, $splat, $load, $store, $xor);

            /// The low and the high halves of the bytes.
            type Operand = [$vector; 2];
            /// The tables for those halves.
            type Factor = [$vector; 2];

            /// No table serves when both factors vary, so this is Horner's rule on the bits of `b`.
            #[inline(always)]
            fn mul(self, a: $vector, mut b: $vector) -> $vector {
                let mut product = self.where_top_bit(b, a);
                for _ in 1..8 {
                    b = self.shift_left(b);
                    let overflow = self.where_top_bit(product, self.splat(OVERFLOW));
                    let times_t = self.add(self.shift_left(product), overflow);
                    product = self.add(times_t, self.where_top_bit(b, a));
                }
                product
            }

            #[inline(always)]
            fn operand(self, a: $vector) -> Self::Operand {
                let half = self.splat(15);
                // SAFETY: `self` proves the instructions.
                unsafe { [$and(a, half), $and($shift16::<4>(a), half)] }
            }

            #[inline(always)]
            fn factor(self, value: u8) -> Self::Factor {
                let Multiples { low, high } = Multiples::of(value);
                // SAFETY: `self` proves the instructions, and each table has sixteen bytes.
                unsafe {
                    [
                        $repeat128(_mm_loadu_si128(low.as_ptr().cast())),
                        $repeat128(_mm_loadu_si128(high.as_ptr().cast())),
                    ]
                }
            }

            #[inline(always)]
            fn scale(self, a: Self::Operand, tables: Self::Factor) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $xor($shuffle(tables[0], a[0]), $shuffle(tables[1], a[1])) }
            }
        }

        impl Lanes for $name_gfni {
            moves_and_sums!($vector, $width, $splat, $load, $store, $xor);

            type Operand = $vector;
            type Factor = $vector;

            #[inline(always)]
            fn mul(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` proves the instructions.
                unsafe { $gfni_mul(a, b) }
            }

            #[inline(always)]
            fn operand(self, a: $vector) -> $vector {
                a
            }

            #[inline(always)]
            fn factor(self, value: u8) -> $vector {
                self.splat(value)
            }

            #[inline(always)]
            fn scale(self, a: $vector, factor: $vector) -> $vector {
                self.mul(a, factor)
            }
        }
    };
}

backends!(
    run_avx2, Avx2, "avx2", run_avx2_gfni, Avx2Gfni, __m256i, width 32, unroll 2,
    _mm256_set1_epi8, _mm256_loadu_si256, _mm256_storeu_si256, _mm256_xor_si256, _mm256_and_si256,
    _mm256_andnot_si256, _mm256_add_epi8, _mm256_srli_epi16, _mm256_shuffle_epi8,
    _mm256_broadcastsi128_si256, _mm256_gf2p8mul_epi8
);

backends!(
    run_avx512, Avx512, "avx512bw", run_avx512_gfni, Avx512Gfni, __m512i, width 64, unroll 2,
    _mm512_set1_epi8, _mm512_loadu_si512, _mm512_storeu_si512, _mm512_xor_si512, _mm512_and_si512,
    _mm512_andnot_si512, _mm512_add_epi8, _mm512_srli_epi16, _mm512_shuffle_epi8,
    _mm512_broadcast_i32x4, _mm512_gf2p8mul_epi8
);
