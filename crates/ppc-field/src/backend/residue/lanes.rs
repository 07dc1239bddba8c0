/// The most elements in a vector.
pub(super) const MAX_WIDTH: usize = 16;

/// Arithmetic on `WIDTH` elements at once. A value proves that its instructions are available.
///
/// A vector is read in two ways. *Packed*, it is `WIDTH` elements of 32 bits. *Wide*, it is words
/// of 64 bits, whose low halves are the even elements. The multiplier takes only those, so products
/// are made twice: for the even elements, and for the odd ones after [`Lanes::high`].
pub(crate) trait Lanes: Copy {
    const WIDTH: usize;
    type Vector: Copy;

    /// `value` in every element, and so in the low half of every word.
    fn splat(self, value: u32) -> Self::Vector;
    /// `value` in every word.
    fn splat_wide(self, value: u64) -> Self::Vector;
    /// # Safety
    ///
    /// `WIDTH` elements must be readable at `from`.
    unsafe fn load(self, from: *const u32) -> Self::Vector;
    /// Writes the first `WIDTH` elements of `to`.
    fn store(self, to: &mut [u32], value: Self::Vector);
    fn prefetch(self, at: *const u32);

    /// Packed: a + b modulo p.
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Packed: a − b modulo p.
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Wide: the low half of each word.
    fn low(self, a: Self::Vector) -> Self::Vector;
    /// Wide: the high half of each word.
    fn high(self, a: Self::Vector) -> Self::Vector;
    /// Wide: a + b, which may wrap.
    fn add_wide(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Wide: a − b, which may wrap.
    fn sub_wide(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Wide: the product of the low halves.
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Wide: takes a sum below 4pR to a congruent one below 2pR.
    fn fold(self, sum: Self::Vector) -> Self::Vector;
    /// Packs sum/R modulo p, from sums below pR, or below 2pR if they are `large`.
    fn reduce(self, even: Self::Vector, odd: Self::Vector, large: bool) -> Self::Vector;

    /// Wide: `sum` plus the product of the low halves.
    #[inline(always)]
    fn mul_add(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.add_wide(sum, self.mul(a, b))
    }
}
