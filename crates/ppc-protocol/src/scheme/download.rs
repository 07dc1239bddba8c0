//! Fetch the data and compute at home. The query is the same for every polynomial, so it is
//! private against any collusion.

use itertools::Itertools;
use ppc_field::Field;
use ppc_poly::{FieldPolynomial, Monomial};

use super::{
    Parts, SchemeKind, Secret,
    design::{Cost, Design, Family, Input, Rate},
};
use crate::{
    Error, Storage,
    decoder::{Decode, Heard},
    limits::Limit,
    profile::{FieldList, Tally, column_polynomials},
    query::{
        Body, Load, size,
        sums::{self, Sums},
    },
};

#[derive(Clone, Debug)]
pub(crate) struct Download {
    /// For each residue, whether the list's basis is fetched in place of the columns.
    basis: Vec<bool>,
}

pub(super) fn design(input: &Input<'_>) -> Result<Design, Error> {
    let (kind, setting) = (SchemeKind::Download, input.setting);
    let threats = setting.task.threats;
    let asked = setting.params.dimension().saturating_add(threats.redundancy());
    kind.require_servers(setting, asked)?;

    // Systematic servers hold plain rows, on which they can evaluate. Nothing checks those values.
    let plain = setting.has_systematic_servers() && threats.redundancy() == 0;
    let all = Tally::of_columns(setting.task.columns);
    let choose = |residue: usize| match input.profiles.get(residue) {
        Some(profile) if plain && (1..profile.columns.count()).contains(&profile.basis.count()) => {
            (true, &profile.basis)
        }
        Some(profile) => (false, &profile.columns),
        None => (false, &all),
    };
    let (basis, fetched): (Vec<bool>, Vec<&Tally>) = (0..input.residues).map(choose).unzip();

    let (k, none) = (setting.params.data_shards(), Tally::default());
    let symbols = fetched.iter().map(|tally| tally.count() as u64).sum::<u64>();
    let columns = input.profiles.first().map_or(&all, |profile| &profile.columns).count();
    let cost = Cost {
        period: 1,
        results: k as u64,
        symbols: vec![symbols; asked],
        query_bytes: size::sums(1, 1)
            + fetched
                .iter()
                .map(|tally| size::sums_residue(tally.bytes(), none.bytes()))
                .sum::<u64>(),
        load: Load::all(fetched.iter().map(|tally| sums::load(1, columns, tally, &none))),
    };
    Ok(Design {
        kind,
        setting: setting.clone(),
        servers: setting.servers[..asked].to_vec(),
        rate: Rate::new(k * input.residues, symbols * (asked - threats.offline()) as u64),
        cost: Limit::Terms
            .check(fetched.iter().map(|tally| tally.items()).sum::<u64>())
            .and_then(|_| cost.checked(input)),
        family: Family::Download(Download { basis }),
    })
}

impl Download {
    pub(super) fn query<F: Field>(
        &self,
        design: &Design,
        storages: &[Storage<F>],
        secret: &Secret<F>,
    ) -> Result<Vec<Parts<F>>, Error> {
        let task = &design.setting.task;
        let columns =
            task.candidates().map_or_else(|| (0..task.columns).collect(), |list| list.columns());
        let parts = |(storage, image, &basis): (&Storage<F>, &FieldPolynomial<F>, &bool)| {
            let field = storage.field();
            // The wanted polynomial is rewritten in terms of what is fetched.
            let (fetched, terms) = match task.candidates().filter(|_| basis) {
                Some(list) => {
                    let list = FieldList::new(field, list)?;
                    let terms =
                        list.over_basis(*secret.index).map(|(i, c)| (Monomial::new([i]), c));
                    (list.basis_polynomials(), terms.collect_vec())
                }
                None => {
                    let position =
                        |&column: &usize| columns.partition_point(|&other| other < column);
                    let terms = image.terms().map(|(monomial, c)| {
                        (Monomial::new(monomial.factors().iter().map(position)), c)
                    });
                    (column_polynomials(field, &columns), terms.collect_vec())
                }
            };
            let decoder: Box<dyn Decode<F>> = Box::new(AtHome(FieldPolynomial::new(field, terms)));
            Ok((vec![Body::Sums(Sums::plain(fetched)); design.servers.len()], decoder))
        };
        itertools::izip!(storages, &secret.images, &self.basis).map(parts).collect()
    }
}

struct AtHome<F: Field>(FieldPolynomial<F>);

impl<F: Field> Decode<F> for AtHome<F> {
    fn decode(
        &self,
        storage: &Storage<F>,
        first_stripe: u64,
        run: usize,
        heard: &mut Heard<'_, F>,
    ) -> Result<Vec<F::Element>, Error> {
        heard.keep_right(storage, storage.params().dimension())?;
        let interpolator = storage.interpolator(heard.answers.iter().map(|answer| answer.0))?;
        let column = |i: usize| {
            let parts =
                heard.answers.iter().map(|answer| &answer.1[i * run..][..run]).collect_vec();
            storage.evaluate_rows(first_stripe, &parts, |z| interpolator.weights(z))
        };
        let columns = (0..heard.answers[0].1.len() / run).map(column).collect_vec();
        let mut rows = vec![storage.field().zero(); run * storage.params().data_shards()];
        self.0.evaluate(&mut rows, &columns.iter().map(Vec::as_slice).collect_vec());
        Ok(rows)
    }
}
