use core::{iter::zip, ops::Range};

use super::{
    Kernel,
    lanes::{Lanes, MAX_WIDTH},
};
use crate::shape::{assert_matrix, assert_pairs, assert_shape, common_length};

/// Outputs that are computed together. Their sums fill half of the registers of AVX2.
const GROUP: usize = 4;

pub(crate) struct MatrixProduct<'a, 'b> {
    outputs: &'a mut [&'b mut [u8]],
    rows: &'a [&'a [u8]],
    inputs: &'a [&'a [u8]],
    len: usize,
    /// Whether each row sums to one, as all rows of Lagrange weights do. An output is then the first
    /// input plus multiples of the others' differences from it, which is one product less.
    is_affine: bool,
}

impl<'a, 'b> MatrixProduct<'a, 'b> {
    pub(crate) fn new(
        outputs: &'a mut [&'b mut [u8]],
        rows: &'a [&'a [u8]],
        inputs: &'a [&'a [u8]],
    ) -> Self {
        assert_matrix(rows, outputs.len(), inputs.len());
        let len = common_length(outputs, inputs);
        let is_affine =
            !inputs.is_empty() && rows.iter().all(|row| row.iter().fold(0, |sum, c| sum ^ c) == 1);
        Self { outputs, rows, inputs, len, is_affine }
    }

    /// Computes the `N` outputs from `first` on, which share the loading and splitting of each
    /// input. Safety: as for [`Kernel::run`].
    #[inline(always)]
    unsafe fn run_group<L: Lanes, const U: usize, const N: usize>(
        &mut self,
        lanes: L,
        first: usize,
        range: Range<usize>,
    ) {
        let (origin, inputs) = self.inputs.split_at(usize::from(self.is_affine));
        let outputs = &mut self.outputs[first..][..N];
        // Slicing to the number of inputs here spares the loops their bounds checks.
        let mut rows = [&[][..]; N];
        for (slot, row) in zip(&mut rows, &self.rows[first..][..N]) {
            *slot = &row[origin.len()..][..inputs.len()];
        }
        for at in range.step_by(U * L::WIDTH) {
            let mut base = [lanes.splat(0); U];
            if let [origin] = origin {
                for (u, vector) in base.iter_mut().enumerate() {
                    // SAFETY: the tile lies within the common length.
                    *vector = unsafe { lanes.load(origin.as_ptr().add(at + u * L::WIDTH)) };
                }
            }
            let mut sums = [base; N];
            for (j, input) in inputs.iter().enumerate() {
                let mut operands = [lanes.operand(lanes.splat(0)); U];
                for (u, operand) in operands.iter_mut().enumerate() {
                    // SAFETY: the tile lies within the common length.
                    let vector = unsafe { lanes.load(input.as_ptr().add(at + u * L::WIDTH)) };
                    *operand = lanes.operand(lanes.add(vector, base[u]));
                }
                for r in 0..N {
                    let factor = lanes.factor(rows[r][j]);
                    for u in 0..U {
                        sums[r][u] = lanes.add(sums[r][u], lanes.scale(operands[u], factor));
                    }
                }
            }
            for r in 0..N {
                let out = &mut outputs[r][at..][..U * L::WIDTH];
                for u in 0..U {
                    lanes.store(&mut out[u * L::WIDTH..], sums[r][u]);
                }
            }
        }
    }
}

impl Kernel for MatrixProduct<'_, '_> {
    fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    unsafe fn run<L: Lanes, const U: usize>(&mut self, lanes: L, range: Range<usize>) {
        for first in (0..self.outputs.len()).step_by(GROUP) {
            let range = range.clone();
            // SAFETY: passed on from the caller.
            unsafe {
                match self.outputs.len() - first {
                    1 => self.run_group::<L, U, 1>(lanes, first, range),
                    2 => self.run_group::<L, U, 2>(lanes, first, range),
                    3 => self.run_group::<L, U, 3>(lanes, first, range),
                    _ => self.run_group::<L, U, GROUP>(lanes, first, range),
                }
            }
        }
    }
}

/// The product of the vectors at `at`.
///
/// # Safety
///
/// Both slices must cover the vector.
#[inline(always)]
unsafe fn product_at<L: Lanes>(lanes: L, a: &[u8], b: &[u8], at: usize) -> L::Vector {
    // SAFETY: passed on from the caller.
    unsafe { lanes.mul(lanes.load(a.as_ptr().add(at)), lanes.load(b.as_ptr().add(at))) }
}

pub(crate) struct Products<'a> {
    out: &'a mut [u8],
    constant: u8,
    left: &'a [&'a [u8]],
    right: &'a [&'a [u8]],
}

impl<'a> Products<'a> {
    pub(crate) fn new(
        out: &'a mut [u8],
        constant: u8,
        left: &'a [&'a [u8]],
        right: &'a [&'a [u8]],
    ) -> Self {
        assert_pairs(out, left, right);
        Self { out, constant, left, right }
    }
}

impl Kernel for Products<'_> {
    fn len(&self) -> usize {
        self.out.len()
    }

    #[inline(always)]
    unsafe fn run<L: Lanes, const U: usize>(&mut self, lanes: L, range: Range<usize>) {
        for at in range.step_by(L::WIDTH) {
            let mut sum = lanes.splat(self.constant);
            for (a, b) in zip(self.left, self.right) {
                // SAFETY: the vector lies within `out`, and every input is as long.
                sum = lanes.add(sum, unsafe { product_at(lanes, a, b, at) });
            }
            lanes.store(&mut self.out[at..], sum);
        }
    }
}

pub(crate) struct Dot<'a> {
    a: &'a [u8],
    b: &'a [u8],
    total: u8,
}

impl<'a> Dot<'a> {
    pub(crate) fn new(a: &'a [u8], b: &'a [u8]) -> Self {
        assert_shape(a, 1, &[b]);
        Self { a, b, total: 0 }
    }

    pub(crate) fn total(&self) -> u8 {
        self.total
    }
}

impl Kernel for Dot<'_> {
    fn len(&self) -> usize {
        self.a.len()
    }

    #[inline(always)]
    unsafe fn run<L: Lanes, const U: usize>(&mut self, lanes: L, range: Range<usize>) {
        let mut sum = lanes.splat(0);
        for at in range.step_by(L::WIDTH) {
            // SAFETY: the vector lies within `a`, and `b` is as long.
            sum = lanes.add(sum, unsafe { product_at(lanes, self.a, self.b, at) });
        }
        let mut bytes = [0; MAX_WIDTH];
        lanes.store(&mut bytes, sum);
        for byte in &bytes[..L::WIDTH] {
            self.total ^= byte;
        }
    }
}
