//! What is sent: for each server, the public template with the secret assignment in its slots.

use std::sync::Arc;

use itertools::Itertools;
use ppc_field::Field;

use super::{
    assignment::Assignment,
    decode::RoundsDecoder,
    extension::{Code, Extension},
    first_round::{FirstRound, Opening},
    groups::Groups,
};
use crate::{
    Coins, Error, Query,
    construction::{Ask, Asked, Secret},
    field_list::{FieldList, column_polynomials},
    problem::Problem,
    query::{
        Body,
        rounds::{Polynomials, RoundsQuery},
        template::Template,
    },
};

/// A multi-round scheme, fitted to a code, a task and a rate matrix.
pub(crate) struct Rounds<F: Field> {
    pub(super) problem: Arc<Problem<F>>,
    pub(super) code: Code<F>,
    pub(crate) groups: Arc<Groups>,
    /// The servers that are asked for any sum, ascending.
    pub(super) servers: Vec<usize>,
    /// By residue.
    pub(super) openings: Vec<Opening>,
}

impl<F: Field> Rounds<F> {
    /// What the servers evaluate in one residue.
    pub(crate) fn polynomials(
        &self,
        residue: usize,
        list: &FieldList<F>,
        template: &Template,
    ) -> Polynomials<F> {
        let first = match self.openings[residue] {
            Opening::Columns => column_polynomials(self.problem.fields[residue], &list.columns),
            Opening::Basis => list.basis_polynomials(),
        };
        if template.rounds() == 1 {
            // There are no sums of candidates, and the list may be far too long to send.
            return Polynomials::only(first);
        }
        let basis = list.basis.members().iter().copied().collect();
        Polynomials { first, later: list.candidates().to_vec(), basis }
    }

    fn decoder(
        &self,
        residue: usize,
        assignment: &Arc<Assignment>,
    ) -> Result<RoundsDecoder<F>, Error> {
        let template = &assignment.template;
        let list = self.problem.list(residue)?;
        let field = self.problem.fields[residue];
        let first = FirstRound {
            opening: self.openings[residue],
            polynomials: Arc::new(self.polynomials(residue, &list, template)),
            list,
            table_columns: self.problem.task.columns,
        };
        let extension = Extension::new(field, &self.problem, &self.code, &self.groups, template)?;
        Ok(RoundsDecoder::new(self.problem.clone(), first, extension, assignment.clone()))
    }
}

impl<F: Field> Ask<F> for Rounds<F> {
    fn query(&self, secret: &Secret<F>, coins: &mut Coins<'_>) -> Result<Asked<F>, Error> {
        Ok(self.query_each(std::slice::from_ref(secret), coins)?.remove(0))
    }

    /// All residues want the same candidate, so they share one assignment and its slots are sent once.
    fn query_each(
        &self,
        secrets: &[Secret<F>],
        coins: &mut Coins<'_>,
    ) -> Result<Vec<Asked<F>>, Error> {
        let wanted = secrets[0].candidate().ok_or(Error::NotCandidate)?;
        let template = self.groups.template(self.problem.profiles[0].candidates.count());
        // The wanted candidate decides which slots repeat, and the shuffle hides that from each server.
        let plain = Assignment::plain(&self.groups.matrix, &template, wanted);
        let assignment = Arc::new(plain.shuffled(coins));
        // Only `slots` depends on the secret. The rest of a query follows from the public list.
        let columns =
            self.servers.iter().map(|&server| self.problem.column_of(server)).collect_vec();
        let slots = columns.iter().map(|&column| assignment.slots(column)).collect_vec();

        let mut asked = Vec::new();
        for secret in secrets {
            let decoder = self.decoder(secret.residue, &assignment)?;
            let mut queries = Vec::new();
            for (&server, &column, slots) in itertools::izip!(&self.servers, &columns, &slots) {
                let query = RoundsQuery::new(
                    template.clone(),
                    decoder.polynomials().clone(),
                    self.groups.least_degrees(column).to_vec(),
                    slots.clone(),
                );
                queries.push(Query { field: secret.field(), server, body: Body::Sums(query) });
            }
            asked.push(Asked::new(queries, move |heard| decoder.decode(heard)));
        }
        Ok(asked)
    }
}
