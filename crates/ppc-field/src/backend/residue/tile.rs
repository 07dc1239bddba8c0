//! Several vectors side by side, and sums of products over them.

use super::lanes::Lanes;

/// Products between two folds.
pub(super) const GROUP: usize = 8;

/// `U` vectors from position `at`.
#[derive(Clone, Copy)]
pub(super) struct Tile<L, const U: usize> {
    pub(super) lanes: L,
    pub(super) at: usize,
}

impl<L: Lanes, const U: usize> Tile<L, U> {
    /// The elements in a tile.
    pub(super) const LEN: usize = U * L::WIDTH;

    /// # Safety
    ///
    /// `input` must cover the tile.
    #[inline(always)]
    pub(super) unsafe fn load(self, input: &[u32]) -> [L::Vector; U] {
        let mut values = [self.lanes.splat(0); U];
        for (u, value) in values.iter_mut().enumerate() {
            // SAFETY: the caller promises that `input` covers the tile.
            *value = unsafe { self.lanes.load(input.as_ptr().add(self.at + u * L::WIDTH)) };
        }
        values
    }

    #[inline(always)]
    pub(super) fn store(self, out: &mut [u32], values: [L::Vector; U]) {
        let out = &mut out[self.at..][..Self::LEN];
        for u in 0..U {
            self.lanes.store(&mut out[u * L::WIDTH..], values[u]);
        }
    }
}

/// An unreduced sum of products for each element of a tile. Each stays below 4pR.
#[derive(Clone, Copy)]
pub(super) struct Unreduced<L: Lanes, const U: usize> {
    lanes: L,
    pub(super) even: [L::Vector; U],
    pub(super) odd: [L::Vector; U],
    products: usize,
}

impl<L: Lanes, const U: usize> Unreduced<L, U> {
    /// Sums that start at the element `constant`.
    #[inline(always)]
    pub(super) fn new(lanes: L, constant: u32) -> Self {
        let start = [lanes.splat_wide(constant.into()); U];
        Self { lanes, even: start, odd: start, products: 0 }
    }

    /// Adds a · b, element by element.
    #[inline(always)]
    pub(super) fn add_product(&mut self, a: [L::Vector; U], b: [L::Vector; U]) {
        self.make_room();
        let lanes = self.lanes;
        for u in 0..U {
            self.even[u] = lanes.mul_add(self.even[u], a[u], b[u]);
            self.odd[u] = lanes.mul_add(self.odd[u], lanes.high(a[u]), lanes.high(b[u]));
        }
    }

    /// Adds `factor` times each element of `a`.
    #[inline(always)]
    pub(super) fn add_multiple(&mut self, factor: u32, a: [L::Vector; U]) {
        self.make_room();
        let lanes = self.lanes;
        let factor = lanes.splat(factor);
        for (u, &a) in a.iter().enumerate() {
            self.even[u] = lanes.mul_add(self.even[u], a, factor);
            self.odd[u] = lanes.mul_add(self.odd[u], lanes.high(a), factor);
        }
    }

    /// Counts one more product. The first two groups fit without a fold.
    #[inline(always)]
    fn make_room(&mut self) {
        if self.products >= 2 * GROUP && self.products.is_multiple_of(GROUP) {
            self.fold();
        }
        self.products += 1;
    }

    #[inline(always)]
    fn fold(&mut self) {
        for u in 0..U {
            self.even[u] = self.lanes.fold(self.even[u]);
            self.odd[u] = self.lanes.fold(self.odd[u]);
        }
    }

    /// The sums over R, as reduced and packed elements.
    #[inline(always)]
    pub(super) fn finish(mut self) -> [L::Vector; U] {
        if self.products > GROUP {
            self.fold();
        }
        let mut values = self.even;
        for (u, value) in values.iter_mut().enumerate() {
            // Up to four products stay below pR, which saves a subtraction.
            *value = self.lanes.reduce(self.even[u], self.odd[u], self.products > GROUP / 2);
        }
        values
    }
}
