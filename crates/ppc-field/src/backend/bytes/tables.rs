//! The products of every element with every half of a byte: 8 KiB, computed when compiling.

/// What t⁸ equals: t⁴ + t³ + t + 1. GFNI is wired to the same polynomial.
pub(super) const OVERFLOW: u8 = 0x1b;

/// One element times each value of the low half of a byte, and of the high half.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Multiples {
    pub(super) low: [u8; 16],
    pub(super) high: [u8; 16],
}

static ALL: [Multiples; 256] = {
    let mut all = [Multiples { low: [0; 16], high: [0; 16] }; 256];
    let mut index = 0;
    while index < 256 * 16 {
        let element = index / 16;
        let half = index % 16;
        all[element].low[half] = multiply(element as u8, half as u8);
        all[element].high[half] = multiply(element as u8, (half as u8) << 4);
        index += 1;
    }
    all
};

impl Multiples {
    #[inline(always)]
    pub(crate) fn of(element: u8) -> &'static Self {
        &ALL[usize::from(element)]
    }

    /// A byte is the sum of its halves, and multiplication distributes over that.
    #[inline(always)]
    pub(crate) fn times(&self, byte: u8) -> u8 {
        self.low[usize::from(byte & 15)] ^ self.high[usize::from(byte >> 4)]
    }
}

/// Adds up a · tⁱ for each bit i of `b`.
const fn multiply(mut a: u8, mut b: u8) -> u8 {
    let mut product = 0;
    while b != 0 {
        product ^= a * (b & 1);
        a = (a << 1) ^ (OVERFLOW * (a >> 7));
        b >>= 1;
    }
    product
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_products_in_the_aes_standard_hold() {
        let products = [0x02, 0x04, 0x08, 0x10, 0x13].map(|b| Multiples::of(0x57).times(b));
        assert_eq!(products, [0xae, 0x47, 0x8e, 0x07, 0xfe]);
    }
}
