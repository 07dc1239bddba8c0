//! The preconditions of the slice operations, on which the vector code's loads rely.

/// Checks that there are `count` inputs, each as long as `out`.
pub(crate) fn assert_shape<T>(out: &[T], count: usize, inputs: &[&[T]]) {
    assert_eq!(inputs.len(), count, "wrong number of input slices");
    assert!(inputs.iter().all(|input| input.len() == out.len()), "slices differ in length");
}

/// Checks that `left` and `right` hold equally many slices, each as long as `out`.
pub(crate) fn assert_pairs<T>(out: &[T], left: &[&[T]], right: &[&[T]]) {
    assert_shape(out, right.len(), left);
    assert_shape(out, left.len(), right);
}

/// The length that all the slices share. It is 0 if there are none.
pub(crate) fn common_length<T>(outputs: &[&mut [T]], inputs: &[&[T]]) -> usize {
    let output_lengths = outputs.iter().map(|output| output.len());
    let mut lengths = output_lengths.chain(inputs.iter().map(|input| input.len()));
    let first = lengths.next().unwrap_or(0);
    assert!(lengths.all(|len| len == first), "slices differ in length");
    first
}

/// Checks that a matrix has a row for each output and a column for each input.
pub(crate) fn assert_matrix<T>(rows: &[&[T]], outputs: usize, inputs: usize) {
    assert_eq!(rows.len(), outputs, "wrong number of output slices");
    assert!(rows.iter().all(|row| row.len() == inputs), "wrong number of input slices");
}
