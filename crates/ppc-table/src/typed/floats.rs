//! A float stands for the shortest decimal that reads back as it, at its own width.

use std::sync::LazyLock;

use arrow_array::{ArrowPrimitiveType, types::Float16Type};

type Half = <Float16Type as ArrowPrimitiveType>::Native;

/// The powers of ten that an `f64` holds exactly.
const EXACT_POWERS: [f64; 23] = {
    let mut powers = [1.0; 23];
    let mut i = 1;
    while i < powers.len() {
        powers[i] = 10.0 * powers[i - 1];
        i += 1;
    }
    powers
};

/// The powers of five that fit in a `u64`.
const POWERS_OF_FIVE: [u64; 28] = {
    let mut powers = [1; 28];
    let mut i = 1;
    while i < powers.len() {
        powers[i] = 5 * powers[i - 1];
        i += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Width {
    Half,
    Single,
    Double,
}

/// digits/10^scale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Short {
    pub(super) digits: i64,
    pub(super) scale: i32,
}

impl Short {
    fn trimmed(mut self) -> Self {
        if self.digits == 0 {
            return Self::default();
        }
        while self.digits % 10 == 0 {
            self.digits /= 10;
            self.scale -= 1;
        }
        self
    }
}

impl Width {
    /// The shortest decimal of `x`, which is finite and has this width, without zeros at its end.
    #[inline]
    pub(super) fn shortest(self, x: f64) -> Short {
        let magnitude = match self {
            Self::Half => HALVES[usize::from(Half::from_f64(x.abs()).to_bits())],
            Self::Single => ordinary((x.abs() as f32).to_bits().into(), 23, 127)
                .unwrap_or_else(|| parse(zmij::Buffer::new().format_finite(x.abs() as f32))),
            Self::Double => ordinary(x.abs().to_bits(), 52, 1023)
                .unwrap_or_else(|| parse(zmij::Buffer::new().format_finite(x.abs()))),
        };
        Short { digits: if x < 0.0 { -magnitude.digits } else { magnitude.digits }, ..magnitude }
    }

    /// The shortest decimal of `x` in units of 10^−`scale`, if it is a small whole number of them.
    ///
    /// This is the quick way for measured values. No two decimals of up to 15 digits read as the
    /// same double, or of 6 as the same single. So one that reads back is the shortest, and a
    /// division of exact operands rounds just as reading does.
    #[inline]
    pub(super) fn in_units(self, x: f64, scale: u32) -> Option<i64> {
        let power = *EXACT_POWERS.get(scale as usize)?;
        let units = (x * power + 0.5f64.copysign(x)) as i64;
        let reads_back = match self {
            Self::Half => false,
            Self::Single => {
                units.unsigned_abs() < 1_000_000
                    && scale <= 10
                    && units as f32 / power as f32 == x as f32
            }
            Self::Double => {
                units.unsigned_abs() < 1_000_000_000_000_000 && units as f64 / power == x
            }
        };
        reads_back.then_some(units)
    }

    /// The most decimals in any of `values`. Those that are not finite do not count.
    pub(super) fn scale(self, values: &[f64]) -> u32 {
        let most_digits = match self {
            Self::Half => 5,
            Self::Single => 9,
            Self::Double => 17,
        };
        // From here on, even the most digits cannot reach past `scale` decimals.
        let harmless = |scale: u32| 1.001 * 10f64.powi(most_digits - 1 - scale as i32);
        let mut scale = 0;
        let mut threshold = harmless(scale);
        for &x in values {
            if x.abs() < threshold && self.in_units(x, scale).is_none() {
                let own = self.shortest(x).scale;
                if own > scale as i32 {
                    scale = own as u32;
                    // Tiny powers lose digits or vanish, which must not hide a subnormal.
                    threshold = harmless(scale).max(1e-290);
                }
            }
        }
        scale
    }
}

/// The shortest decimal of a positive float of ordinary size, from its `bits`, of which
/// `fraction_bits` lie below an exponent with this `bias`.
///
/// It takes one exact product, where a library would write text that has to be read back.
/// In the unit that makes the gap between two floats 1 to 10 wide, the decimals that
/// read back include a whole number, and at most one multiple of ten.
#[inline]
fn ordinary(bits: u64, fraction_bits: u32, bias: u32) -> Option<Short> {
    let fraction = bits & ((1 << fraction_bits) - 1);
    // The float is mantissa/2^halvings.
    let mantissa = fraction | 1 << fraction_bits;
    let halvings = (bias + fraction_bits).checked_sub((bits >> fraction_bits) as u32)?;
    // Below a power of two the gap is narrower, so that is left to the library.
    if fraction == 0 || halvings == 0 {
        return None;
    }
    // The factor is log₁₀ 2. Subnormals and other tiny floats fall off the table.
    let scale = ((halvings * 78_913) >> 18) + 1;
    let fives = u128::from(*POWERS_OF_FIVE.get(scale as usize)?);

    // In units of 10^−scale, the float is center/2^shift, and half its gap is fives/2^shift. The
    // ends have odd numerators, so no whole number lies right on one.
    let shift = halvings + 1 - scale;
    let center = u128::from(2 * mantissa) * fives;
    let below = ((center - fives) >> shift) as i64;
    let highest = ((center + fives) >> shift) as i64;
    let tens = highest / 10;
    if 10 * tens > below {
        return Some(Short { digits: tens, scale: scale as i32 - 1 }.trimmed());
    }
    let is_odd = (center >> shift) & 1;
    let nearest = (center + (1 << (shift - 1)) - 1 + is_odd) >> shift;
    Some(Short { digits: nearest as i64, scale: scale as i32 })
}

/// Reads what `zmij` writes of a magnitude: `12.5`, `100.0` or `1.25e-7`.
fn parse(text: &str) -> Short {
    let mut short = Short::default();
    let mut in_fraction = false;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'.' => in_fraction = true,
            b'e' => {
                short.scale -= text[at + 1..].parse::<i32>().expect("an exponent is an integer");
                break;
            }
            digit => {
                short.digits = 10 * short.digits + i64::from(digit - b'0');
                short.scale += i32::from(in_fraction);
            }
        }
    }
    short.trimmed()
}

/// The shortest decimal of each finite half that is not negative, by its bits.
static HALVES: LazyLock<Vec<Short>> =
    LazyLock::new(|| (0..Half::INFINITY.to_bits()).map(shortest_half).collect());

fn shortest_half(bits: u16) -> Short {
    if bits == 0 {
        return Short::default();
    }
    // In units of 2^−25, every half and every midpoint between two is an integer.
    let units =
        |bits: u16| (Half::from_bits(bits).to_f64().min(65536.0) * f64::from(1 << 25)) as i128;
    let own = units(bits);
    let low = (units(bits - 1) + own) / 2;
    let high = (own + units(bits + 1)) / 2;
    let at_scale = |scale: i32| {
        let stretch = 10i128.pow(scale.max(0) as u32);
        let step = 10i128.pow((-scale).max(0) as u32) << 25;
        // A midpoint reads as the neighbour whose last bit is 0.
        let inset = i128::from(bits % 2);
        let least = (low * stretch + inset + step - 1) / step;
        let most = (high * stretch - inset) / step;
        let nearest = crate::decimal::round_quotient(&(own * stretch), &step);
        (least <= most).then(|| Short { digits: nearest.clamp(least, most) as i64, scale })
    };
    (-4..).find_map(at_scale).expect("the steps get finer than any gap").trimmed()
}

#[cfg(test)]
mod tests {
    use ark_std::rand::Rng;

    use super::*;

    #[test]
    fn the_quick_route_agrees_with_the_library_at_every_exponent() {
        let mut rng = ark_std::test_rng();
        let mut quick = 0;
        for _ in 0..300_000 {
            // Mantissas that end in zeros give the ties.
            let zeros = rng.gen_range(0..52);
            let fraction = rng.gen_range(0..1u64 << 52) >> zeros << zeros;
            let double = f64::from_bits(rng.gen_range(940..1090) << 52 | fraction);
            let single = double as f32;
            let mut text = zmij::Buffer::new();
            assert_eq!(Width::Double.shortest(double), parse(text.format(double)), "{double}");
            assert_eq!(
                Width::Single.shortest(single.into()),
                parse(text.format(single)),
                "{single}"
            );
            quick += usize::from(ordinary(double.to_bits(), 52, 1023).is_some());
        }
        assert!(quick > 150_000);
    }
}
