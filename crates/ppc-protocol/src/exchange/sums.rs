//! A server's arithmetic for totals.

use ppc_field::Field;
use ppc_poly::Monomial;

/// Sums monomials over stripes. A total is linear in these sums, so they serve any number of results
/// with one dot product each, and they depend on nothing but the shard.
///
/// ```
/// use ppc_protocol::exchange::MonomialSums;
/// use ppc_protocol::{ppc_field::Residue, ppc_poly::Monomial};
///
/// let monomials: Vec<_> = Monomial::all(2, 2).collect(); // x, y, x², xy, y²
/// let mut sums = [0; 5];
/// MonomialSums::new(Residue::new(101)?, &monomials).add(&mut sums, &[&[1, 2], &[3, 4]]);
/// assert_eq!(sums, [3, 7, 5, 11, 25]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct MonomialSums<'a, F: Field> {
    field: F,
    monomials: &'a [Monomial],
    /// `products[i]` is the product of the first i + 2 factors of the monomial at hand.
    products: Vec<Vec<F::Element>>,
}

impl<'a, F: Field> MonomialSums<'a, F> {
    /// For these monomials. In ascending order, neighbours share the most work.
    pub fn new(field: F, monomials: &'a [Monomial]) -> Self {
        Self { field, monomials, products: Vec::new() }
    }

    /// Adds to `sums[m]` the values of monomial m on all stripes of `columns`.
    ///
    /// # Panics
    ///
    /// If a monomial is constant, or the columns that it uses are missing or differ in length.
    pub fn add(&mut self, sums: &mut [F::Element], columns: &[&[F::Element]]) {
        let field = self.field;
        let mut held: &[usize] = &[];
        for (sum, monomial) in sums.iter_mut().zip(self.monomials) {
            let (&last, rest) = monomial.factors().split_last().expect("a monomial has a factor");
            let value = match rest {
                [] => field.sum(columns[last]),
                &[first] => field.dot(columns[first], columns[last]),
                _ => {
                    let shared = held.iter().zip(rest).take_while(|(a, b)| a == b).count();
                    self.multiply(rest, shared, columns);
                    held = rest;
                    field.dot(&self.products[rest.len() - 2], columns[last])
                }
            };
            *sum = field.add(*sum, value);
        }
    }

    /// Fills `products` for `factors`, of which the first `shared` are as they were.
    fn multiply(&mut self, factors: &[usize], shared: usize, columns: &[&[F::Element]]) {
        self.products.resize(self.products.len().max(factors.len() - 1), Vec::new());
        for next in shared.max(1)..factors.len() {
            let (earlier, later) = self.products.split_at_mut(next - 1);
            let so_far = earlier.last().map_or(columns[factors[0]], Vec::as_slice);
            later[0].resize(so_far.len(), self.field.zero());
            self.field.mul_slices(&mut later[0], so_far, columns[factors[next]]);
        }
    }
}

#[cfg(test)]
mod tests {
    use ppc_field::Residue;

    use super::*;

    #[test]
    fn sums_of_degree_five_are_those_of_plain_integers() {
        let monomials: Vec<_> = Monomial::all(3, 5).collect();
        let columns: [&[u32]; 3] = [&[2, 90, 7], &[100, 3, 0], &[5, 6, 44]];
        let mut sums = vec![1; monomials.len()];
        MonomialSums::new(Residue::new(101).unwrap(), &monomials).add(&mut sums, &columns);
        for (sum, monomial) in sums.into_iter().zip(&monomials) {
            let value = |row: usize| {
                monomial.factors().iter().map(|&i| u64::from(columns[i][row])).product::<u64>()
            };
            assert_eq!(u64::from(sum), (1 + (0..3).map(value).sum::<u64>()) % 101);
        }
    }
}
