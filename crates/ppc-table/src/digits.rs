//! Writes numbers of up to 16 digits without a branch on their sign or length.
//!
//! Results are close to random, so such branches would be mispredicted on every other row. The digits
//! are made side by side in the bytes of one integer, with the first digit in the lowest byte.

/// The least magnitude that is too large.
pub(crate) const LIMIT: u64 = 10_000_000_000_000_000;
/// The least number of decimals that is too large.
pub(crate) const SCALE_LIMIT: u32 = 16;

const ZEROS: u128 = u128::from_le_bytes([b'0'; 16]);

/// The digits of a number below 10⁸. Each step halves the lanes, and divides them all at once.
#[inline]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    // Below 10⁴, x/100 is (10486·x) >> 20. Below 100, x/10 is (103·x) >> 10.
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - 10 * tens) << 8)
}

/// Has `fill` write into N new bytes, and keeps as many as it returns. Writes of fixed length need
/// no call and no loop.
#[inline(always)]
fn append<const N: usize>(out: &mut Vec<u8>, fill: impl FnOnce(&mut [u8]) -> usize) {
    let start = out.len();
    out.extend_from_slice(&[0; N]);
    let len = fill(&mut out[start..][..N]);
    out.truncate(start + len);
}

/// Appends ±`magnitude`/10^`scale` as a plain decimal. Both must be below their limits.
#[inline(always)]
pub(crate) fn write_short(out: &mut Vec<u8>, negative: bool, magnitude: u64, scale: u32) {
    let high = eight_digits(magnitude / 100_000_000);
    let low = eight_digits(magnitude % 100_000_000);
    let digits = u128::from(high) | (u128::from(low) << 64);
    let text = digits | ZEROS;

    let point = 16 - scale % SCALE_LIMIT;
    // The digit before the point stays, even if it is a zero.
    let first = (digits.trailing_zeros() / 8).min(point - 1);
    let decimals = scale.saturating_sub(digits.leading_zeros() / 8) as usize;
    append::<48>(out, |room| {
        // Each piece is written whole, and the next overwrites what is not wanted of it.
        room[0] = b'-';
        let mut end = usize::from(negative);
        room[end..][..16].copy_from_slice(&(text >> (8 * first)).to_le_bytes());
        end += (point - first) as usize;
        room[end] = b'.';
        room[end + 1..][..16].copy_from_slice(&text.unbounded_shr(8 * point).to_le_bytes());
        end + decimals + usize::from(decimals > 0)
    });
}

/// Appends a whole number, such as that of a row.
#[inline]
pub fn write_count(out: &mut Vec<u8>, count: u64) {
    if count >= 100_000_000 {
        return out.extend_from_slice(itoa::Buffer::new().format(count).as_bytes());
    }
    let digits = eight_digits(count);
    let first = (digits.trailing_zeros() / 8).min(7);
    append::<8>(out, |room| {
        room.copy_from_slice(&((digits | ZEROS as u64) >> (8 * first)).to_le_bytes());
        8 - first as usize
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_group_of_four_digits_is_right_in_both_lanes() {
        for number in (0..10_000).flat_map(|group| [group, group * 10_000 + 9999]) {
            let text = (eight_digits(number) | ZEROS as u64).to_le_bytes();
            assert_eq!(text, format!("{number:08}").as_bytes());
        }
    }

    #[test]
    fn numbers_of_every_length_and_scale_match_the_standard_formatter() {
        let powers = (0..16).map(|exponent| 10u64.pow(exponent));
        let magnitudes = powers.flat_map(|ten| [ten - 1, ten, ten + 1, 7 * ten, 10 * ten - 1]);
        for magnitude in magnitudes.chain([1_234_567_890_123_456, 1_020_300_400_050_000]) {
            let mut count = Vec::new();
            write_count(&mut count, magnitude);
            assert_eq!(count, magnitude.to_string().as_bytes());
            for scale in 0..SCALE_LIMIT {
                let unit = 10u64.pow(scale);
                let width = scale as usize;
                let padded = format!("x-{}.{:0width$}", magnitude / unit, magnitude % unit);
                let mut text = b"x".to_vec();
                write_short(&mut text, true, magnitude, scale);
                assert_eq!(text, padded.trim_end_matches('0').trim_end_matches('.').as_bytes());
            }
        }
    }
}
