//! The sums of a multi-round query, as in the paper's Tables I and II.
//!
//! Stripes keep the paper's numbering. A real query shuffles and signs them first.

use ppc_field::Field;
use ppc_matrix::RateMatrix;
use ppc_poly::{FieldPolynomial, Polynomial};

use crate::{
    Error, Scheme,
    field_list::FieldList,
    problem::Problem,
    query::{
        rounds::Polynomials,
        sum_type::{Sign, SumType},
        template::{Block, Slot},
    },
    scheme::rounds::{Rounds, assignment::Assignment},
};

/// What a term evaluates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// The candidate with this index.
    Candidate(usize),
    /// A column that is not in the list. Round 1 may ask for one.
    Column(usize),
}

/// One term of a [`Sum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Term {
    /// What is evaluated.
    pub source: Source,
    /// The stripe that it is evaluated on, from 0.
    pub stripe: usize,
    /// Whether it is subtracted.
    pub negative: bool,
}

/// A τ-sum at one server (Definition 4).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Sum {
    /// The server, from 0.
    pub server: usize,
    /// The round τ, from 1.
    pub round: usize,
    /// The τ terms.
    pub terms: Vec<Term>,
    /// Whether it has a term of the wanted candidate.
    pub desired: bool,
    /// Whether it is left out of the query, as redundant or pruned.
    pub dropped: bool,
}

impl<F: Field> Scheme<F> {
    /// The rate matrix of a multi-round scheme. Its columns are the task's servers, in order.
    pub fn matrix(&self) -> Option<&RateMatrix> {
        self.design.fitted::<Rounds<F>>().map(|rounds| &*rounds.groups.matrix)
    }

    /// Calls `visit` with each sum of a query for `wanted`, by server and round.
    ///
    /// ```
    /// use ppc_protocol::{Params, Scheme, SchemeKind, Storage, Task, ppc_field::Residue};
    /// use ppc_protocol::ppc_poly::{Candidates, Names, Polynomial};
    ///
    /// // Two copies of two columns: each server returns one of each, and then a difference.
    /// let names = Names::new(["a", "b"]);
    /// let storage = Storage::new(Residue::new(101)?, Params::new(2, 1, 1)?)?;
    /// let task = Task::new(2).with_candidates(Candidates::parse("a\nb", &names)?);
    /// let scheme = Scheme::new(SchemeKind::Lagrange, &storage, &task)?;
    /// let mut terms = Vec::new();
    /// scheme.explain(&Polynomial::parse("a", &names)?, |sum| terms.push(sum.terms.len()))?;
    /// assert_eq!(terms, [1, 1, 2, 1, 1, 2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the scheme is not multi-round, or `wanted` is not in its list.
    pub fn explain(&self, wanted: &Polynomial, visit: impl FnMut(Sum)) -> Result<(), Error> {
        let problem = &self.design.problem;
        let Some(list) = problem.task.candidates() else {
            return self.explain_in_field(&wanted.reduce(problem.fields[0])?, visit);
        };
        let explainer = Explainer::new(self, |_| list.find(wanted).map(|found| found.index()))?;
        explainer.sums(&self.design.servers, visit);
        Ok(())
    }

    /// [`Scheme::explain`] for a polynomial with coefficients from the whole field.
    ///
    /// # Errors
    ///
    /// As [`Scheme::explain`].
    pub fn explain_in_field(
        &self,
        wanted: &FieldPolynomial<F>,
        visit: impl FnMut(Sum),
    ) -> Result<(), Error> {
        let explainer =
            Explainer::new(self, |own| own.list.find(wanted).map(|found| found.index()))?;
        explainer.sums(&self.design.servers, visit);
        Ok(())
    }
}

/// A query without its shuffle.
struct Explainer<'a, F: Field> {
    problem: &'a Problem<F>,
    rounds: &'a Rounds<F>,
    polynomials: Polynomials<F>,
    /// The single terms of round 1.
    singles: Vec<Single>,
    assignment: Assignment,
    wanted: usize,
}

struct Single {
    source: Source,
    degree: usize,
    asked: bool,
}

impl<'a, F: Field> Explainer<'a, F> {
    /// `find` gives the place of the wanted candidate.
    fn new(
        scheme: &'a Scheme<F>,
        find: impl FnOnce(&FieldList<F>) -> Option<usize>,
    ) -> Result<Self, Error> {
        let Some(rounds) = scheme.design.fitted::<Rounds<F>>() else {
            return Err(Error::Mismatch("only the multi-round schemes have sums to explain"));
        };
        let problem = &scheme.design.problem;
        let list = problem.list(0)?;
        let wanted = find(&list).ok_or(Error::NotCandidate)?;
        let template = rounds.groups.template(list.candidates().len());
        let polynomials = rounds.polynomials(0, &list, &template);
        let singles = singles(&list, &polynomials.first);
        let assignment = Assignment::plain(&rounds.groups.matrix, &template, wanted);
        Ok(Self { problem, rounds, polynomials, singles, assignment, wanted })
    }

    fn sums(&self, servers: &[usize], mut visit: impl FnMut(Sum)) {
        for &server in servers {
            for block in self.assignment.blocks_of(self.problem.column_of(server)) {
                if block.round == 1 {
                    self.singles.iter().for_each(|single| visit(self.first(server, block, single)));
                } else {
                    let types = self.assignment.template.types.of_size(block.round);
                    types.iter().for_each(|&sum_type| visit(self.later(server, block, sum_type)));
                }
            }
        }
    }

    fn first(&self, server: usize, block: Block, single: &Single) -> Sum {
        let terms = vec![term(single.source, self.assignment.fresh(block, SumType::EMPTY))];
        let desired = single.source == Source::Candidate(self.wanted);
        let dropped = !single.asked || self.is_pruned(server, block, single.degree);
        Sum { server, round: block.round, terms, desired, dropped }
    }

    fn later(&self, server: usize, block: Block, sum_type: SumType) -> Sum {
        let column = self.problem.column_of(server);
        let terms = sum_type.summands().map(|summand| {
            let slot = self.assignment.slot(column, block, summand.others) * summand.sign;
            term(Source::Candidate(summand.candidate), slot)
        });
        let redundant = !sum_type.meets(self.polynomials.basis);
        let dropped = redundant || self.is_pruned(server, block, self.polynomials.degree(sum_type));
        let desired = sum_type.contains(self.wanted);
        Sum { server, round: block.round, terms: terms.collect(), desired, dropped }
    }

    fn is_pruned(&self, server: usize, block: Block, degree: usize) -> bool {
        !self.rounds.groups.asked(block.row, degree).contains(&self.problem.column_of(server))
    }
}

/// Round 1 shows each candidate, asked or not, after any columns that are asked in their place.
fn singles<F: Field>(list: &FieldList<F>, asked: &[FieldPolynomial<F>]) -> Vec<Single> {
    let place = |asked: &FieldPolynomial<F>| list.candidates().iter().position(|p| p == asked);
    let places: Vec<Option<usize>> = asked.iter().map(place).collect();
    let mut singles = Vec::new();
    for (_, &column) in places.iter().zip(&list.columns).filter(|(place, _)| place.is_none()) {
        singles.push(Single { source: Source::Column(column), degree: 1, asked: true });
    }
    for (index, candidate) in list.candidates().iter().enumerate() {
        let asked = places.contains(&Some(index));
        singles.push(Single {
            source: Source::Candidate(index),
            degree: candidate.degree(),
            asked,
        });
    }
    singles
}

fn term(source: Source, slot: Slot) -> Term {
    Term { source, stripe: slot.stripe(), negative: slot.sign() == Sign::Minus }
}
