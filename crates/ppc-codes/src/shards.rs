//! What all encoders of long slices share: their checks, and working through the data in chunks.

use ark_std::{vec, vec::Vec};
use ppc_field::Field;

use crate::{
    Error,
    check::{check_length, check_positions, check_symbols},
};

/// Bytes of each slice encoded at a time, so that the input stays in the first-level cache.
const CHUNK_BYTES: usize = 4096;

/// A position, and room for its shard.
pub(crate) type Slot<'a, E> = (usize, &'a mut [E]);

/// All `length` shards of `data`, as `encode_into` writes them.
pub(crate) fn encode_all<E: Copy + Default>(
    length: usize,
    data: &[&[E]],
    encode_into: impl FnOnce(&mut [Slot<'_, E>]) -> Result<(), Error>,
) -> Result<Vec<Vec<E>>, Error> {
    let len = data.first().map_or(0, |slice| slice.len());
    let mut shards = vec![vec![E::default(); len]; length];
    let mut slots: Vec<_> = shards.iter_mut().map(Vec::as_mut_slice).enumerate().collect();
    encode_into(&mut slots)?;
    Ok(shards)
}

/// Checks that `data` and `shards` fit an \[n, k\] code and are all equally long.
pub(crate) fn check_shapes<E>(
    length: usize,
    dimension: usize,
    data: &[&[E]],
    shards: &[Slot<'_, E>],
) -> Result<(), Error> {
    check_length(dimension, data.len())?;
    check_positions(length, shards.iter().map(|shard| shard.0))?;
    let shard_lengths = shards.iter().map(|shard| shard.1.len());
    let mut lengths = data.iter().map(|slice| slice.len()).chain(shard_lengths);
    lengths.try_for_each(|found| check_length(data[0].len(), found))
}

/// Calls `encode` on matching chunks of `outputs` and `data`, whose shapes have been checked.
pub(crate) fn in_chunks<F: Field>(
    field: F,
    outputs: Vec<&mut [F::Element]>,
    data: &[&[F::Element]],
    mut encode: impl FnMut(&mut [&mut [F::Element]], &[&[F::Element]]),
) -> Result<(), Error> {
    let chunk = CHUNK_BYTES.div_ceil(size_of::<F::Element>().max(1));
    let len = data[0].len();
    let mut output_chunks: Vec<_> = outputs.into_iter().map(|out| out.chunks_mut(chunk)).collect();
    let mut inputs = Vec::with_capacity(data.len());
    let mut outputs = Vec::with_capacity(output_chunks.len());
    for start in (0..len).step_by(chunk) {
        let range = start..len.min(start + chunk);
        inputs.clear();
        inputs.extend(data.iter().map(|slice| &slice[range.clone()]));
        // Checked here, the symbols are read from memory only once.
        inputs.iter().try_for_each(|slice| check_symbols(field, range.len(), slice))?;
        outputs.clear();
        outputs.extend(output_chunks.iter_mut().filter_map(Iterator::next));
        encode(&mut outputs, &inputs);
    }
    Ok(())
}

/// Sets each shard to `data` times its column of a generator matrix.
pub(crate) fn multiply<F: Field>(
    field: F,
    columns: &[Vec<F::Element>],
    data: &[&[F::Element]],
    shards: Vec<&mut Slot<'_, F::Element>>,
) -> Result<(), Error> {
    let weights: Vec<_> = shards.iter().map(|shard| columns[shard.0].as_slice()).collect();
    let outputs = shards.into_iter().map(|shard| &mut *shard.1).collect();
    in_chunks(field, outputs, data, |outputs, inputs| {
        field.matrix_product(outputs, &weights, inputs)
    })
}

/// The columns of a matrix whose rows have `width` entries.
pub(crate) fn transpose<E: Copy>(rows: &[Vec<E>], width: usize) -> Vec<Vec<E>> {
    (0..width).map(|j| rows.iter().map(|row| row[j]).collect()).collect()
}
