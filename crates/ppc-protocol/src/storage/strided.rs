//! Moves between the order of a table and the slices that arithmetic runs on.

/// `len` elements of `from`, at `offset` and then every `stride`. Those past its end are zero.
pub(crate) fn gather<T: Copy + Default>(
    from: &[T],
    offset: usize,
    stride: usize,
    len: usize,
) -> Vec<T> {
    let from = from.get(offset..).unwrap_or_default();
    let mut out = Vec::with_capacity(len);
    // A constant stride lets the compiler use vector shuffles.
    match stride {
        1 => out.extend_from_slice(from),
        2 => out.extend(from.as_chunks::<2>().0.iter().map(|chunk| chunk[0])),
        4 => out.extend(from.as_chunks::<4>().0.iter().map(|chunk| chunk[0])),
        _ => out.extend(from.chunks_exact(stride).map(|chunk| chunk[0])),
    }
    // A last, partial chunk still starts with an element.
    out.extend(from.get(out.len() * stride));
    out.resize(len, T::default());
    out
}

/// Writes `values` to `to`, at `offset` and then every `stride`, as far as `to` reaches.
pub(crate) fn scatter<T: Copy>(to: &mut [T], offset: usize, stride: usize, values: &[T]) {
    to.iter_mut().skip(offset).step_by(stride).zip(values).for_each(|(slot, &value)| *slot = value);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gathering_reads_zeros_past_the_end() {
        let from = [1, 2, 3, 4, 5, 6, 7];
        assert_eq!(gather(&from, 0, 2, 5), [1, 3, 5, 7, 0]);
        assert_eq!(gather(&from, 1, 3, 3), [2, 5, 0]);
        assert_eq!(gather(&from, 9, 4, 1), [0]);
    }

    #[test]
    fn scattering_stops_at_the_end() {
        let mut to = [0; 5];
        scatter(&mut to, 1, 3, &[7, 8, 9]);
        assert_eq!(to, [0, 7, 0, 0, 8]);
    }
}
