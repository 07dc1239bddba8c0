//! Fetch the data and compute at home. The query is the same for every polynomial, so it is
//! private against any collusion.

use itertools::Itertools;
use ppc_field::Field;
use ppc_poly::{FieldPolynomial, Monomial};

use crate::{
    Coins, Error, Query, SchemeKind, Storage,
    construction::{Ask, Asked, Construction, Design, Heard, Secret, Setting, cost::Cost},
    field_list::column_polynomials,
    limits::Limit,
    problem::Problem,
    query::{Load, size, tally::Tally},
    rate::Rate,
};

pub(super) struct Download;

/// What is fetched in one residue.
#[derive(Clone, Copy)]
enum Fetch {
    /// The columns that the secret may use.
    Columns,
    /// The values of the list's basis.
    Basis,
}

struct Fitted<F: Field> {
    setting: Setting<F>,
    servers: Vec<usize>,
    /// By residue.
    fetches: Vec<Fetch>,
}

impl<F: Field> Construction<F> for Download {
    fn name(&self) -> &'static str {
        SchemeKind::Download.name()
    }

    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
        let problem = &setting.problem;
        let threats = setting.threats();
        // Any k + X shards are the table. The others are asked only to make up for failures.
        let needed = setting.params().dimension().saturating_add(threats.redundancy());
        let servers = setting.first_servers(needed)?.to_vec();

        // Systematic servers hold plain rows, on which they can evaluate. Nothing checks those values.
        let plain = setting.has_systematic_servers() && threats.redundancy() == 0;
        let columns = Tally::of_columns(problem.columns.len());
        let choose = |residue: usize| match problem.profiles.get(residue) {
            Some(profile) if plain && (1..columns.count()).contains(&profile.basis.count()) => {
                (Fetch::Basis, &profile.basis)
            }
            _ => (Fetch::Columns, &columns),
        };
        let (fetches, fetched): (Vec<Fetch>, Vec<&Tally>) =
            (0..problem.residues()).map(choose).unzip();

        let symbols: usize = fetched.iter().map(|tally| tally.count()).sum();
        let results = problem.store.data_shards * problem.residues();
        let rate = Rate::new(results, symbols * (needed - threats.offline()));
        let cost = cost(problem, &fetched, needed);
        let fitted = Fitted { setting: setting.clone(), servers: servers.clone(), fetches };
        Ok(vec![Design::new(problem, servers, rate, cost, fitted)])
    }
}

/// The query is one of rounds, with a single round, row and slot.
fn cost<F: Field>(problem: &Problem<F>, fetched: &[&Tally], servers: usize) -> Result<Cost, Error> {
    Limit::Terms.check(fetched.iter().map(|tally| tally.items()).sum::<u64>())?;
    let none = Tally::default();
    let bytes = fetched.iter().map(|tally| size::rounds_residue(tally.bytes(), none.bytes()));
    let query_bytes = size::rounds(1, 1) + bytes.sum::<u64>();
    let loads = fetched.iter().map(|tally| Load::of_rounds(1, problem.columns.len(), tally, &none));
    let cost = Cost {
        period: 1,
        results: problem.store.data_shards as u64,
        symbols: vec![fetched.iter().map(|tally| tally.count() as u64).sum(); servers],
        query_bytes,
        upload_bytes: query_bytes * servers as u64,
        load: Load::all(loads),
    };
    cost.checked(problem)
}

impl<F: Field> Ask<F> for Fitted<F> {
    fn query(&self, secret: &Secret<F>, _: &mut Coins<'_>) -> Result<Asked<F>, Error> {
        let field = secret.field();
        let problem = &self.setting.problem;
        // The secret is rewritten over what is fetched, whose i-th member becomes column i.
        let fetched;
        let at_home;
        if let (Fetch::Basis, Some(wanted)) = (self.fetches[secret.residue], secret.candidate()) {
            let list = problem.list(secret.residue)?;
            let terms = list.over_basis(wanted).map(|(place, c)| (Monomial::new([place]), c));
            fetched = list.basis_polynomials();
            at_home = FieldPolynomial::new(field, terms);
        } else {
            let place = |column: usize| problem.columns.partition_point(|&other| other < column);
            fetched = column_polynomials(field, &problem.columns);
            at_home = secret.polynomial().renumber_columns(place);
        }

        let count = fetched.len();
        let storage = self.setting.storage(field)?;
        let queries = Query::plain(field, self.servers.iter().copied(), fetched);
        Ok(Asked::new(queries, move |heard| decode(&storage, count, &at_home, heard)))
    }
}

/// Rebuilds the `count` columns that were fetched, and evaluates `at_home` on them.
fn decode<F: Field>(
    storage: &Storage<F>,
    count: usize,
    at_home: &FieldPolynomial<F>,
    heard: &mut Heard<'_, F>,
) -> Result<Vec<F::Element>, Error> {
    heard.keep_right(storage, storage.params().dimension())?;
    let interpolator = storage.interpolator(heard.servers())?;
    let rebuild = |column: usize| {
        let parts = heard.sums(column).collect_vec();
        storage.evaluate_rows(heard.first_stripe(), &parts, |z| interpolator.weights(z))
    };
    let columns = (0..count).map(rebuild).collect_vec();
    let mut rows = vec![storage.field().zero(); heard.periods() * storage.params().data_shards()];
    at_home.evaluate(&mut rows, &columns.iter().map(Vec::as_slice).collect_vec());
    Ok(rows)
}
