//! The sums of a multi-round query, as in the paper's Tables I and II.
//!
//! Stripes keep the paper's numbering. A real query shuffles and signs them first.

use ppc_field::Field;
use ppc_matrix::RateMatrix;
use ppc_poly::{FieldPolynomial, Polynomial};

use crate::{
    Error, Scheme,
    profile::FieldList,
    query::sums::{Slot, members},
    scheme::{
        design::Family,
        rounds::{column_of, slots::Assignment},
    },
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

/// A τ-sum at one server.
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
        match &self.design.family {
            Family::Rounds(rounds) => Some(&rounds.matrix),
            _ => None,
        }
    }

    /// Calls `visit` with each sum of a query for `wanted`, by server and round.
    ///
    /// # Errors
    ///
    /// If the scheme is not multi-round, or `wanted` is not in its list.
    pub fn explain(&self, wanted: &Polynomial, mut visit: impl FnMut(Sum)) -> Result<(), Error> {
        let (design, field) = (&self.design, self.storage.field());
        let (Family::Rounds(rounds), Some(candidates)) =
            (&design.family, design.setting.task.candidates())
        else {
            return Err(Error::Mismatch("only the multi-round schemes have sums to explain"));
        };
        let wanted = candidates.find(wanted).ok_or(Error::NotCandidate)?.index();
        let (list, template) =
            (FieldList::new(field, candidates)?, rounds.template(candidates.as_slice().len()));
        let polynomials = rounds.polynomials(field, 0, &list, &template);
        let assignment = Assignment::plain(&rounds.matrix, &template, wanted);

        // Round 1 has each candidate, asked or not, after any columns that are asked in their place.
        let index =
            |p: &FieldPolynomial<F>| list.candidates.iter().position(|candidate| candidate == p);
        let asked: Vec<_> = polynomials.first.iter().map(index).collect();
        let columns = asked
            .iter()
            .zip(&list.columns)
            .filter(|(index, _)| index.is_none())
            .map(|(_, &c)| (Source::Column(c), 1, true));
        let listed = list
            .candidates
            .iter()
            .enumerate()
            .map(|(m, p)| (Source::Candidate(m), p.degree(), asked.contains(&Some(m))));
        let first: Vec<_> = columns.chain(listed).collect();

        for &server in &design.servers {
            let column = column_of(&design.setting, server);
            for block in assignment.blocks_of(column) {
                let term = |source, slot: Slot| Term {
                    source,
                    stripe: slot.stripe(),
                    negative: slot.negative(),
                };
                let mut sum = |terms: Vec<Term>, degree: usize, kept: bool| {
                    let desired = terms.iter().any(|term| term.source == Source::Candidate(wanted));
                    let dropped = !kept || !rounds.asked(block.row, degree).contains(&column);
                    visit(Sum { server, round: block.round, terms, desired, dropped });
                };
                if block.round == 1 {
                    first.iter().for_each(|&(source, degree, kept)| {
                        sum(vec![term(source, assignment.fresh(block, 0))], degree, kept)
                    });
                    continue;
                }
                for &set in template.subsets.of_size(block.round) {
                    let slot = |position: usize, m: usize| {
                        assignment.slot(column, block, set ^ 1 << m).flip(position % 2 == 1)
                    };
                    let terms = members(set)
                        .enumerate()
                        .map(|(position, m)| term(Source::Candidate(m), slot(position, m)));
                    sum(terms.collect(), polynomials.degree(set), set & polynomials.basis != 0);
                }
            }
        }
        Ok(())
    }
}
