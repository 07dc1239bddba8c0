use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use itertools::Itertools;
use num_bigint::BigUint;
use ppc_field::Field;
use ppc_poly::{FieldPolynomial, MAX_DEGREE, Monomial};
use zeroize::Zeroizing;

use super::cost::Cost;
use crate::{
    Coins, Error, Params, Query, Requirement, Task,
    error::{check_columns, check_range, ensure},
    limits::Limit,
    problem::Problem,
    query::{
        Body, Load, size,
        windows::{Shape, Windows},
    },
    rate::Rate,
};

/// The public frame of a scheme's queries: their monomials, the stripes that they cover, and how many
/// sums each server returns. Queries are built by filling it with sums of (stripe, polynomial) terms.
///
/// A sum is sent as one coefficient for each stripe and monomial, zeros included. So its size and the
/// order of its terms tell a server nothing, and the upload is sums × period × monomials symbols.
///
/// ```
/// use ppc_protocol::{Shard, construction::Outline, ppc_field::Residue};
/// use ppc_protocol::ppc_poly::{FieldPolynomial, Monomial};
///
/// // Server 0 returns one sum for every two stripes: x on the first, plus y on the second.
/// let field = Residue::new(101)?;
/// let outline = Outline::new(Monomial::all(2, 1), 2, [(0, 1)])?;
/// let [x, y] = [0, 1].map(|column| FieldPolynomial::column(field, column));
/// let query = outline.query(field, 0, [[(0, &x), (1, &y)]])?;
///
/// let shard = Shard::new(vec![vec![1, 2, 3, 4], vec![10, 20, 30, 40]]);
/// assert_eq!(query.answer(&shard)?.symbols(), [1 + 20, 3 + 40]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Outline {
    monomials: Arc<[Monomial]>,
    period: usize,
    /// By server. Each sum is a window over the whole period.
    shapes: BTreeMap<usize, Arc<Shape>>,
}

impl Outline {
    /// Queries over `monomials` that cover `period` stripes and repeat along the table. `sums` has
    /// `(server, count)` for each server that is asked.
    ///
    /// # Errors
    ///
    /// If there is no monomial, server or sum, a monomial is a constant, a server is given twice, or
    /// a number is past its limit.
    pub fn new(
        monomials: impl IntoIterator<Item = Monomial>,
        period: usize,
        sums: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        let monomials = checked_monomials(monomials)?;
        ensure(period > 0, "an outline needs at least one stripe")?;
        Limit::Period.check(period)?;

        let mut upload = BigUint::ZERO;
        let mut by_count = HashMap::new();
        let mut shapes = BTreeMap::new();
        for (server, count) in sums {
            check_range("a server's number", server, 0, Params::MAX_SHARDS - 1)?;
            ensure(count > 0, "a server that is asked returns at least one sum")?;
            Limit::Terms.check(BigUint::from(count) + monomials.len())?;
            // The limits are checked before the windows of this server take any memory.
            let bytes = BigUint::from(count) * period * monomials.len() * size::WORD;
            upload += Limit::RequestBytes.check(bytes)?;
            Limit::UploadBytes.check(upload.clone())?;

            // Servers with equally many sums share one shape, and so one copy of the monomials.
            let shape: &Arc<Shape> = by_count.entry(count).or_insert_with(|| {
                Arc::new(Shape::new(monomials.clone(), None, period, vec![0..period; count]))
            });
            let repeated = shapes.insert(server, shape.clone()).is_some();
            ensure(!repeated, "an outline names a server twice")?;
        }
        ensure(!shapes.is_empty(), "an outline needs at least one server")?;
        Ok(Self { monomials: monomials.into(), period, shapes })
    }

    /// The monomials, ascending.
    pub fn monomials(&self) -> &[Monomial] {
        &self.monomials
    }

    /// The stripes that one query covers.
    pub fn period(&self) -> usize {
        self.period
    }

    /// The servers that are asked, ascending.
    pub fn servers(&self) -> impl Iterator<Item = usize> {
        self.shapes.keys().copied()
    }

    /// A uniform polynomial over the monomials. Added to another, it hides that one completely.
    pub fn noise<F: Field>(&self, field: F, coins: &mut Coins<'_>) -> FieldPolynomial<F> {
        let mut coefficients = Zeroizing::new(vec![field.zero(); self.monomials.len()]);
        coins.fill(field, &mut coefficients);
        FieldPolynomial::new(
            field,
            self.monomials.iter().cloned().zip(coefficients.iter().copied()),
        )
    }

    /// The query that asks `server` for these sums. Each is some `(stripe, polynomial)` terms, with
    /// stripes counted from the start of a period.
    ///
    /// # Errors
    ///
    /// Unless the server has just so many sums in the outline, each stripe is within the period, and
    /// each polynomial is over `field` and the outline's monomials.
    pub fn query<'a, F: Field>(
        &self,
        field: F,
        server: usize,
        sums: impl IntoIterator<Item = impl IntoIterator<Item = (usize, &'a FieldPolynomial<F>)>>,
    ) -> Result<Query<F>, Error> {
        const MISCOUNTED: &str = "a query must have as many sums as its server has in the outline";
        let shape = self.shapes.get(&server).ok_or(Error::Mismatch(MISCOUNTED))?.clone();
        let width = self.monomials.len();
        // Stripes that a sum leaves out keep their zeros, which are sent like any other coefficient.
        let mut coefficients = vec![field.zero(); shape.vectors() * width];
        let mut open = coefficients.chunks_mut(self.period * width);
        for sum in sums {
            let vectors = open.next().ok_or(Error::Mismatch(MISCOUNTED))?;
            for (stripe, polynomial) in sum {
                ensure(stripe < self.period, "a term's stripe is past the period")?;
                self.add(field, &mut vectors[stripe * width..][..width], polynomial)?;
            }
        }
        ensure(open.next().is_none(), MISCOUNTED)?;
        Ok(Query { field, server, body: Body::Windows(Windows { shape, coefficients }) })
    }

    /// Adds a polynomial to a vector of coefficients.
    fn add<F: Field>(
        &self,
        field: F,
        vector: &mut [F::Element],
        polynomial: &FieldPolynomial<F>,
    ) -> Result<(), Error> {
        ensure(polynomial.is_over(field), "a term is over another field than its query")?;
        for (monomial, coefficient) in polynomial.terms().filter(|&(_, c)| c != field.zero()) {
            let Ok(place) = self.monomials.binary_search(monomial) else {
                return Err(Error::Mismatch("a term has a monomial that the outline lacks"));
            };
            vector[place] = field.add(vector[place], coefficient);
        }
        Ok(())
    }

    /// The columns that the monomials use, ascending.
    pub(super) fn columns(&self) -> Vec<usize> {
        columns_of(&self.monomials)
    }

    /// Whether `queries` are over `field`, and are one for each server with that server's shape.
    pub(super) fn fits<F: Field>(&self, field: F, queries: &[Query<F>]) -> bool {
        let fits = |(query, (&server, shape)): (&Query<F>, (&usize, &Arc<Shape>))| {
            // A dense shape of the same monomials is written in other bytes.
            let same_shape =
                query.windows().is_some_and(|own| own == &**shape && own.dense.is_none());
            query.field == field && query.server == server && same_shape
        };
        queries.len() == self.shapes.len() && queries.iter().zip(&self.shapes).all(fits)
    }

    /// The answers of offline servers are not needed. At worst, those are the shortest.
    pub(super) fn rate<F: Field>(&self, problem: &Problem<F>) -> Result<Rate, Error> {
        let offline = problem.task.threats.offline();
        let available = self.shapes.len();
        let needed = offline.saturating_add(1);
        Requirement::Servers { needed, available }.check(available >= needed)?;
        let sums = self.shapes.values().map(|shape| shape.windows.len()).sorted_unstable();
        Ok(Rate::new(self.period * problem.store.data_shards, sums.skip(offline).sum::<usize>()))
    }

    pub(super) fn cost<F: Field>(&self, problem: &Problem<F>) -> Result<Cost, Error> {
        let residues = problem.residues() as u64;
        let monomials = self.monomials.len() as u64;
        let factors = self.monomials.iter().map(Monomial::degree).sum::<usize>() as u64;
        let listed = Some(size::monomials(monomials, factors));
        let bytes = |sums: u64| {
            size::windows(listed, sums)
                + residues * sums * self.period as u64 * monomials * size::WORD
        };

        let sums = self.shapes.values().map(|shape| shape.windows.len() as u64).collect_vec();
        // Limits and the schedule go by the busiest server.
        let most = sums.iter().copied().max().unwrap_or(0);
        let vectors = most * self.period as u64;
        let load = Load::of_windows(self.period, self.columns().len(), vectors, factors);
        let cost = Cost {
            period: self.period,
            results: (self.period * problem.store.data_shards) as u64,
            symbols: sums.iter().map(|own| own * residues).collect(),
            query_bytes: bytes(most),
            upload_bytes: sums.iter().copied().map(bytes).sum(),
            load: Load::all(vec![load; problem.residues()]),
        };
        cost.checked(problem)
    }
}

/// The monomials in order and without repeats, if a request can hold them.
fn checked_monomials(given: impl IntoIterator<Item = Monomial>) -> Result<Vec<Monomial>, Error> {
    let mut monomials = given.into_iter().take(Limit::Monomials.max() as usize + 1).collect_vec();
    Limit::Monomials.check(monomials.len())?;
    ensure(!monomials.is_empty(), "an outline needs at least one monomial")?;
    monomials.sort_unstable();
    monomials.dedup();
    for monomial in &monomials {
        // Padding must evaluate to zero, which a constant would not.
        check_range("the degree of a monomial", monomial.degree(), 1, MAX_DEGREE)?;
    }
    check_columns(&columns_of(&monomials), Task::MAX_COLUMNS)?;
    Ok(monomials)
}

fn columns_of(monomials: &[Monomial]) -> Vec<usize> {
    monomials.iter().flat_map(Monomial::factors).copied().sorted_unstable().dedup().collect()
}
