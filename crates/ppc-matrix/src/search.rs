//! The search for an achievable rate matrix, by Edmonds's algorithm for partitioning a matroid.
//!
//! The task is to deal κ copies of each server into ν rows, so that the generator's columns stay
//! independent within each row. Copies are placed one at a time. A server that fits in no row may
//! take the place of another, which must then move on, and so along a chain that ends in a row with
//! room. If there is no such chain, the servers that were reached prove that no matrix exists.

use ark_std::{collections::VecDeque, vec, vec::Vec};
use ppc_codes::{
    LinearCode,
    ppc_field::{Field, Span},
};

use crate::Error;

/// `rows` information sets that cover all positions equally often, each ascending. Their sizes must
/// add up to a multiple of the code's length.
pub(crate) fn partition<F: Field>(
    code: &LinearCode<F>,
    rows: usize,
    steps: u64,
) -> Result<Vec<Vec<usize>>, Error> {
    let column = |j: usize| code.generator().iter().map(|row| row[j]).collect();
    let mut search = Search {
        code,
        columns: (0..code.length()).map(column).collect(),
        rows: vec![Row { servers: Vec::new(), span: Span::new(code.field()) }; rows],
        budget: Budget { allowed: steps, spent: 0 },
    };
    // In this order, the first row with room gives the cyclic matrix for as long as that works.
    for server in (0..code.length()).cycle().take(rows * code.dimension()) {
        search.place(server)?;
    }
    search.rows.iter_mut().for_each(|row| row.servers.sort_unstable());
    Ok(search.rows.into_iter().map(|row| row.servers).collect())
}

struct Search<'a, F: Field> {
    code: &'a LinearCode<F>,
    columns: Vec<Vec<F::Element>>,
    rows: Vec<Row<F>>,
    budget: Budget,
}

/// Servers with independent columns, in the order of their span's basis.
#[derive(Clone)]
struct Row<F: Field> {
    servers: Vec<usize>,
    span: Span<F>,
}

/// One link of a chain: `newcomer` takes a place in `row` from the server that is there.
#[derive(Clone, Copy)]
struct Eviction {
    newcomer: usize,
    row: usize,
    place: usize,
}

struct Budget {
    allowed: u64,
    spent: u64,
}

impl Budget {
    /// Pays for eliminating one column, of `dimension` entries, against as many others.
    fn eliminate(&mut self, dimension: usize) -> Result<(), Error> {
        self.spent = self.spent.saturating_add((dimension as u64).pow(2));
        if self.spent <= self.allowed { Ok(()) } else { Err(Error::GaveUp { steps: self.allowed }) }
    }
}

impl<F: Field> Search<'_, F> {
    /// Adds one copy of `first`, and moves other servers as needed.
    fn place(&mut self, first: usize) -> Result<(), Error> {
        let mut evicted_by = vec![None; self.columns.len()];
        // Breadth first, because only a shortest chain is sure to leave every row independent.
        let mut queue = VecDeque::from([first]);
        while let Some(server) = queue.pop_front() {
            if self.join_row_with_room(server)? {
                return self.follow_chain(server, &evicted_by);
            }
            for (index, row) in self.rows.iter().enumerate() {
                self.budget.eliminate(self.code.dimension())?;
                // The server can stand in for any member that its column depends on.
                let coordinates = row.span.coordinates(&self.columns[server]).unwrap_or_default();
                for (place, &member) in row.servers.iter().enumerate() {
                    // A server keeps the first chain that reached it, which is a shortest one.
                    let is_new = member != first && evicted_by[member].is_none();
                    if is_new && coordinates[place] != self.code.field().zero() {
                        evicted_by[member] = Some(Eviction { newcomer: server, row: index, place });
                        queue.push_back(member);
                    }
                }
            }
        }
        // Each row holds as many of the servers reached as any information set can, and yet a copy
        // of one is left over. More rows would bring more copies in the same proportion.
        let reached = |&server: &usize| server == first || evicted_by[server].is_some();
        let crowded: Vec<usize> = (0..self.columns.len()).filter(reached).collect();
        Err(Error::NoneExists { rank: self.code.rank_at(&crowded), crowded })
    }

    /// Adds `server` to the first row of which it is independent, if there is one.
    fn join_row_with_room(&mut self, server: usize) -> Result<bool, Error> {
        let dimension = self.code.dimension();
        for row in self.rows.iter_mut().filter(|row| row.servers.len() < dimension) {
            self.budget.eliminate(dimension)?;
            if row.span.insert(&self.columns[server]) {
                row.servers.push(server);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Makes the evictions that lead to `last`, which has found a new row.
    fn follow_chain(&mut self, last: usize, evicted_by: &[Option<Eviction>]) -> Result<(), Error> {
        let mut changed = Vec::new();
        let mut server = last;
        while let Some(Eviction { newcomer, row, place }) = evicted_by[server] {
            self.rows[row].servers[place] = newcomer;
            changed.push(row);
            server = newcomer;
        }
        // A span cannot lose a vector, so those of the changed rows are built anew.
        for index in changed {
            let row = &mut self.rows[index];
            row.span = Span::new(self.code.field());
            for &member in &row.servers {
                self.budget.eliminate(self.code.dimension())?;
                row.span.insert(&self.columns[member]);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use ppc_codes::ppc_field::Gf2;

    use super::*;

    /// (a, b, a + b, a + b)
    fn code() -> LinearCode<Gf2> {
        LinearCode::new(Gf2, 4, [vec![1, 0, 1, 1], vec![0, 1, 1, 1]]).unwrap()
    }

    #[test]
    fn a_server_that_fits_nowhere_evicts_another() {
        // Rows {0, 1} and {2} leave no room for server 3, which repeats server 2.
        assert_eq!(partition(&code(), 2, 1000).unwrap(), [[1, 3], [0, 2]]);
    }

    #[test]
    fn running_out_of_steps_is_not_a_proof() {
        assert_eq!(partition(&code(), 2, 10), Err(Error::GaveUp { steps: 10 }));
    }

    #[test]
    fn a_server_that_stores_nothing_is_crowded_by_itself() {
        let code = LinearCode::new(Gf2, 2, [vec![1, 0]]).unwrap();
        assert_eq!(partition(&code, 2, 1000), Err(Error::NoneExists { crowded: vec![1], rank: 0 }));
    }
}
