use super::{lanes::Lanes, tables::Multiples};

/// One byte in plain Rust: the portable backend, and the ragged end of the others.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Lanes for Portable {
    const WIDTH: usize = 1;
    type Vector = u8;
    type Operand = u8;
    type Factor = &'static Multiples;

    #[inline(always)]
    fn splat(self, value: u8) -> u8 {
        value
    }

    #[inline(always)]
    unsafe fn load(self, from: *const u8) -> u8 {
        // SAFETY: the caller promises one readable byte.
        unsafe { *from }
    }

    #[inline(always)]
    fn store(self, to: &mut [u8], value: u8) {
        to[0] = value;
    }

    #[inline(always)]
    fn add(self, a: u8, b: u8) -> u8 {
        a ^ b
    }

    #[inline(always)]
    fn mul(self, a: u8, b: u8) -> u8 {
        Multiples::of(a).times(b)
    }

    #[inline(always)]
    fn operand(self, a: u8) -> u8 {
        a
    }

    #[inline(always)]
    fn factor(self, value: u8) -> &'static Multiples {
        Multiples::of(value)
    }

    #[inline(always)]
    fn scale(self, a: u8, factor: &'static Multiples) -> u8 {
        factor.times(a)
    }
}
