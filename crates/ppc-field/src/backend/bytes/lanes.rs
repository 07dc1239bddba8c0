/// The most bytes in a vector.
pub(super) const MAX_WIDTH: usize = 64;

/// Arithmetic on `WIDTH` bytes at once. A value proves that its instructions are available.
pub(crate) trait Lanes: Copy {
    const WIDTH: usize;
    type Vector: Copy;
    /// A vector, made ready to be scaled by several factors.
    type Operand: Copy;
    /// One element, made ready to scale several operands.
    type Factor: Copy;

    fn splat(self, value: u8) -> Self::Vector;
    /// # Safety
    ///
    /// `WIDTH` bytes must be readable at `from`.
    unsafe fn load(self, from: *const u8) -> Self::Vector;
    /// Writes the first `WIDTH` bytes of `to`.
    fn store(self, to: &mut [u8], value: Self::Vector);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn operand(self, a: Self::Vector) -> Self::Operand;
    fn factor(self, value: u8) -> Self::Factor;
    fn scale(self, a: Self::Operand, factor: Self::Factor) -> Self::Vector;
}
