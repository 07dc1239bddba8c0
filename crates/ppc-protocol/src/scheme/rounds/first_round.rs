//! Round 1 has no side information. It must give every candidate on each of its stripes, and the
//! client can compute them all from less.

use std::sync::Arc;

use itertools::Itertools;
use ppc_field::Field;

use super::{
    assignment::Assignment,
    extension::Extension,
    known::{KnownSums, Segment},
};
use crate::{
    field_list::FieldList,
    query::{
        rounds::Polynomials,
        sum_type::{Sign, SumType},
        template::Block,
    },
};

/// What round 1 asks for in place of the candidates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Opening {
    /// The columns that the list uses, as in the paper. The client evaluates the candidates on them.
    Columns,
    /// The list's basis. The client combines the other candidates from it.
    Basis,
}

pub(super) struct FirstRound<F: Field> {
    pub(super) opening: Opening,
    pub(super) list: FieldList<F>,
    pub(super) polynomials: Arc<Polynomials<F>>,
    pub(super) table_columns: usize,
}

impl<F: Field> FirstRound<F> {
    /// The sums of round 1, each a single candidate. Those of the wanted one go into the result.
    pub(super) fn decode(
        &self,
        extension: &Extension<F>,
        assignment: &Assignment,
        segment: &mut Segment<'_, F>,
    ) -> KnownSums<F> {
        let field = extension.field;
        let template = &assignment.template;
        let blocks = || template.blocks_of(1, 0..template.rows);
        let word_len = extension.known * segment.run;
        // Round 1 is answered polynomial by polynomial, and the answers can be read only in order.
        let degrees = self.polynomials.first.iter().map(|polynomial| polynomial.degree());
        let asked = degrees.map(|d| self.read(extension, assignment, segment, d)).collect_vec();

        // The other candidates are only ever side information, and a single round needs none.
        let wanted = assignment.wanted();
        let needed =
            if template.rounds() > 1 { 0..template.candidates } else { wanted..wanted + 1 };
        let mut sums = KnownSums::new(template, 1, needed.len(), word_len);
        let mut words = vec![field.zero(); template.rows * template.blocks(1) * word_len];
        for (rank, candidate) in needed.clone().enumerate() {
            self.compute(field, candidate, &asked, &mut words);
            for (block, word) in blocks().zip(words.chunks(word_len)) {
                // Round 2 repeats these slots with their signs, so the side information must have
                // them too.
                let sign = self.lifted_sign(assignment, block).element(field);
                let out = &mut sums.block_mut(block)[rank * word_len..][..word_len];
                field.linear_combination(out, &[sign], &[word]);
            }
        }
        for block in blocks() {
            let word = sums.word(block, wanted - needed.start);
            segment.record(assignment.fresh(block, SumType::EMPTY), word);
        }
        sums
    }

    /// The sign that is taken off a block's answers before computing, and put back after. A candidate
    /// is not linear in the columns, so they must lose theirs. A combination of the basis keeps it.
    fn lifted_sign(&self, assignment: &Assignment, block: Block) -> Sign {
        match self.opening {
            Opening::Columns => assignment.fresh(block, SumType::EMPTY).sign(),
            Opening::Basis => Sign::Plus,
        }
    }

    /// The next polynomial of the answers, which has this degree: a word for each row and block.
    fn read(
        &self,
        extension: &Extension<F>,
        assignment: &Assignment,
        segment: &mut Segment<'_, F>,
        degree: usize,
    ) -> Vec<F::Element> {
        let field = extension.field;
        let template = &assignment.template;
        let run = segment.run;
        let blocks = template.blocks(1);
        let mut words = vec![field.zero(); template.rows * blocks * extension.known * run];
        let mut outputs = words.chunks_mut(run);
        let mut signed = Vec::new();
        for row in 0..template.rows {
            let mut answers = segment.read(extension.groups.asked(row, degree), blocks);
            // Without pruning, a polynomial of a low degree has more answers than it needs.
            answers.truncate(extension.groups.used(row, degree).len());
            for block in template.blocks_of(1, [row]) {
                let symbols =
                    answers.iter().map(|all| &all[block.index * run..][..run]).collect_vec();
                // Extending is linear, so the sign can ride on its weights.
                let sign = self.lifted_sign(assignment, block);
                for (weights, out) in extension.weights(row, degree).iter().zip(&mut outputs) {
                    signed.clear();
                    signed.extend(weights.iter().map(|&weight| sign.apply(field, weight)));
                    field.linear_combination(out, &signed, &symbols);
                }
            }
        }
        words
    }

    /// One candidate from what was `asked`, symbol by symbol, as each server would compute it.
    fn compute(
        &self,
        field: F,
        candidate: usize,
        asked: &[Vec<F::Element>],
        out: &mut [F::Element],
    ) {
        match self.opening {
            Opening::Columns => {
                // Candidates name columns by their place in the table. Those outside the list are
                // never read.
                let mut columns = vec![&[][..]; self.table_columns];
                for (&column, words) in self.list.columns.iter().zip(asked) {
                    columns[column] = words;
                }
                self.list.candidates()[candidate].evaluate(out, &columns);
            }
            Opening::Basis => {
                let terms = self.list.over_basis(candidate).map(|(i, c)| (c, asked[i].as_slice()));
                let (coefficients, members): (Vec<_>, Vec<_>) = terms.unzip();
                field.linear_combination(out, &coefficients, &members);
            }
        }
    }
}
