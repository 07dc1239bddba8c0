//! Fills the outboxes. Each result gets its own randomness.

use itertools::Itertools;
use ppc_field::{
    Residue,
    rand::{CryptoRng, RngCore},
};
use ppc_poly::Monomial;
use zeroize::Zeroizing;

use super::{Decoding, Exchange};
use crate::{
    Coins, Error, Storage,
    error::ensure,
    exchange::{
        envelope::{Address, ClassId, put_count, put_list},
        fetched::Fetched,
        home::{Computation, Home},
        outbox::{AnswerSize, Contents, Outbox},
        quote::Quote,
        target::Target,
        terms::{Method, Terms},
        totals::Totals,
    },
    plan::Estimate,
    query::codec,
    wire::Session,
};

/// What a method makes: the contents and the answer's size for each server, and its decoder.
struct Asked {
    servers: Vec<(Contents, AnswerSize)>,
    decoding: Decoding,
}

struct Asker<'a> {
    quote: &'a Quote,
    terms: &'a Terms,
    targets: &'a [Target],
}

impl Exchange {
    /// Starts the exchange that `quote` describes, with fresh randomness. Where the servers add up
    /// totals, `classes` are all classes of the order's rows, in ascending order.
    ///
    /// # Errors
    ///
    /// If the scheme cannot run, or the targets or classes are not those of the quote.
    pub fn new<R: RngCore + CryptoRng + ?Sized>(
        quote: &Quote,
        address: Address,
        targets: Vec<Target>,
        classes: &[ClassId],
        rng: &mut R,
    ) -> Result<Self, Error> {
        Self::with_coins(quote, address, targets, classes, &mut Coins::new(rng))
    }

    /// [`Exchange::new`] with [`Coins`], through which the privacy checker can try every draw.
    ///
    /// # Errors
    ///
    /// As [`Exchange::new`].
    pub fn with_coins(
        quote: &Quote,
        address: Address,
        targets: Vec<Target>,
        classes: &[ClassId],
        coins: &mut Coins<'_>,
    ) -> Result<Self, Error> {
        let terms = quote.terms()?;
        quote.check_width()?;
        ensure(targets.len() == quote.order.results, "the order has another number of results")?;
        let asker = Asker { quote, terms, targets: &targets };
        let Asked { servers, decoding } = match &terms.method {
            Method::Rows { estimate, .. } => asker.rows(estimate, coins)?,
            Method::Home(fetched) => asker.home(fetched)?,
            Method::Totals { totals, monomials } => {
                asker.totals(totals, monomials, classes, coins)?
            }
        };
        let outboxes = terms
            .servers
            .iter()
            .zip(servers)
            .map(|(&server, (contents, size))| Outbox {
                address,
                server,
                contents,
                size,
                seal: Vec::new(),
            })
            .collect();
        Ok(Self { quote: quote.clone(), terms: terms.clone(), targets, outboxes, decoding })
    }
}

impl Asker<'_> {
    fn storages(&self) -> Result<Vec<Storage<Residue>>, Error> {
        let params = self.quote.params();
        self.terms.system.fields().iter().map(|&field| Storage::new(field, params)).collect()
    }

    /// Wraps one server's query for each result.
    fn wrap(&self, queries: Vec<Vec<u8>>) -> Contents {
        if self.terms.version_1 {
            return Contents::Version1(queries);
        }
        let bits = self.terms.rounding().map_or(0, |rounding| rounding.bits);
        let mut body = vec![self.terms.system.fields().len() as u8, bits as u8];
        put_count(&mut body, queries.len());
        for query in queries {
            put_count(&mut body, query.len());
            body.extend(query);
        }
        Contents::Rows(body)
    }

    fn rows(&self, estimate: &Estimate, coins: &mut Coins<'_>) -> Result<Asked, Error> {
        // Each result draws its own noise. Two queries with the same noise would differ by just the
        // difference of their polynomials.
        let sessions: Vec<_> = self
            .targets
            .iter()
            .map(|target| Session::with_coins(estimate, &target.asked, coins))
            .try_collect()?;
        let rounding = self.terms.rounding();
        let server = |place: usize| {
            let own =
                sessions.iter().map(|session| session.requests()[place].query_bytes().to_vec());
            let mut symbols = sessions[0].requests()[place].symbols().to_vec();
            if rounding.is_some() {
                // The server recombines its residues before rounding, so one count stands for all.
                symbols.truncate(1);
            }
            let size = AnswerSize {
                results: sessions.len(),
                period: Some(self.terms.cut.period),
                symbols,
                rounded_bits: rounding.map(|rounding| rounding.bits),
            };
            (self.wrap(own.collect()), size)
        };
        let servers = (0..self.terms.servers.len()).map(server).collect();
        let decoding = match rounding {
            Some(rounding) => Decoding::Rounded(rounding.weights(self.quote.params())),
            None => Decoding::Rows(sessions),
        };
        Ok(Asked { servers, decoding })
    }

    fn home(&self, fetched: &Fetched) -> Result<Asked, Error> {
        let system =
            if self.terms.version_1 { &self.quote.catalog.system } else { &fetched.system };
        // One download serves all results.
        let contents = self.wrap(vec![fetched.query(system.fields())?]);
        let symbols = vec![fetched.polynomials.len(); fetched.system.fields().len()];
        let size = AnswerSize { results: 1, period: Some(1), symbols, rounded_bits: None };
        let compute =
            |target: &Target| Computation::new(fetched.rewrite(&target.asked), &target.bound);
        let home = Home {
            fetched: fetched.clone(),
            storages: self.storages()?,
            results: self.targets.iter().map(compute).collect(),
        };
        Ok(Asked {
            servers: vec![(contents, size); self.terms.servers.len()],
            decoding: Decoding::Home(home),
        })
    }

    fn totals(
        &self,
        totals: &Totals,
        monomials: &[Monomial],
        classes: &[ClassId],
        coins: &mut Coins<'_>,
    ) -> Result<Asked, Error> {
        let catalog = &self.quote.catalog;
        let order = &self.quote.order;
        ensure(
            order.classes == Some(classes.len()) && classes.is_sorted_by(|a, b| a < b),
            "the classes must be those of the order, in ascending order",
        )?;
        let storages = self.storages()?;
        let mut shared = vec![storages.len() as u8];
        put_count(&mut shared, self.targets.len());
        put_list(&mut shared, &order.labels);
        put_count(&mut shared, classes.len());
        shared.extend(classes.as_flattened());
        if order.task.candidates().is_some() {
            shared.push(1);
            put_count(&mut shared, monomials.len());
            monomials.iter().for_each(|monomial| codec::put_monomial(&mut shared, monomial));
        } else {
            // Without a list the monomials are all those up to the degree, which two numbers name.
            shared.push(0);
            put_count(&mut shared, catalog.columns());
            put_count(&mut shared, order.task.degree(catalog.params));
        }

        let mut bodies = vec![shared; totals.servers.len()];
        for (storage, target) in storages.iter().cartesian_product(self.targets) {
            let field = storage.field();
            // Every public monomial gets a coefficient, zero or not, so the length tells nothing.
            let mut wanted = Zeroizing::new(vec![0; monomials.len()]);
            for (monomial, coefficient) in target.asked.reduce(field)?.terms() {
                let place = monomials.binary_search(monomial);
                wanted[place.map_err(|_| Error::NotCandidate)?] = coefficient;
            }
            let queries = totals.hide(storage, &wanted, |noise| coins.fill(field, noise));
            for (body, query) in bodies.iter_mut().zip(queries) {
                body.extend(query.into_iter().flat_map(u32::to_le_bytes));
            }
        }

        let symbols =
            vec![self.targets.len() * classes.len() * catalog.positions(); storages.len()];
        // The residue runs slowest in this answer, so all results are measured as one.
        let size = AnswerSize { results: 1, period: None, symbols, rounded_bits: None };
        let rows = order.padded_rows(catalog);
        let data_shards = catalog.params.data_shards() as u64;
        let server =
            |body| (Contents::Totals { body, rows: rows.clone(), data_shards }, size.clone());
        Ok(Asked {
            servers: bodies.into_iter().map(server).collect(),
            decoding: Decoding::Totals(storages),
        })
    }
}
