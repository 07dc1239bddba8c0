//! One query from start to end: plan, fetch side by side, decode in parallel, deliver in order.

mod census;
mod clear;
mod groups;
mod output;
mod precision;
mod rows;
mod share;
mod tally;
mod totals;

use std::fmt;

use itertools::Itertools;
pub use output::{Line, Row};
use ppc_poly::Polynomial;
use ppc_protocol::{
    SchemeKind, Threats,
    exchange::{Exchange, Order, Quote, Target},
    rand::{CryptoRng, RngCore, rngs::OsRng},
    wire::Batch,
};
use ppc_server::class::{Census, Classifier};
pub use share::{Portion, Ticket};
use zeroize::Zeroizing;

use self::{census::Classes, tally::Tally};
use crate::{
    connect::{Client, Weighed},
    error::Error,
    fetch::{Errand, Fetch, Round},
    layout::Layout,
    options::{QueryOptions, of_integers},
    question::Question,
};

/// A query that has passed every check. Nothing that hides its polynomials has been sent yet.
pub struct Query<'a> {
    client: &'a Client,
    options: QueryOptions,
    layout: Layout,
    /// The name of each result of the formula.
    names: Vec<String>,
    /// For each of them, the columns that it uses and that have empty cells.
    gaps: Zeroizing<Vec<Vec<usize>>>,
    /// For each cell of the layout, whether the filters leave it any row.
    possible: Zeroizing<Vec<bool>>,
    order: Order,
    exchange: Exchange,
    baseline_bytes: Option<u128>,
    classifier: Classifier,
    /// There are none unless the servers add up totals.
    classes: Classes,
    /// What the servers did while the classes were counted.
    tally: Tally,
}

/// Counts the classes of an order's rows, with the quote's servers.
type CountClasses<'a> =
    dyn FnMut(&Order, &Quote, &Classifier, &mut Tally) -> Result<Census, Error> + 'a;

impl Client {
    /// Plans and checks a query. For totals over labels or empty cells, it also asks the servers for the
    /// classes of the rows, which are public.
    ///
    /// # Errors
    ///
    /// If no scheme can run, the store's seal forbids the query, or a result is not in the list, is above
    /// the degree or does not fit the width. Also if the servers fail to give the classes.
    pub fn prepare(&self, question: &Question, options: &QueryOptions) -> Result<Query<'_>, Error> {
        let mut count =
            |order: &Order, quote: &Quote, classifier: &Classifier, tally: &mut Tally| {
                census::count(self, options, order, quote, classifier, tally)
            };
        Query::new(self, question, options, &mut count, &mut OsRng)
    }

    /// Whether enough servers hold this generation for the scheme of `options`. If not, the client may
    /// [step back](Client::step_back). The answer does not depend on any polynomial.
    pub fn has_enough_servers(&self, options: &QueryOptions) -> bool {
        let task = |threats| options.task(self.manifest(), threats);
        // One exact result is planned for, as a total since every seal allows that.
        let weighed =
            self.weigh(options.scheme, |threats| Order::new(task(threats)).with_totals(1));
        weighed.is_ok_and(|weighed| weighed.quotes.choose(options.scheme).is_ok())
    }
}

impl<'a> Query<'a> {
    fn new<R: RngCore + CryptoRng>(
        client: &'a Client,
        question: &Question,
        options: &QueryOptions,
        count_classes: &mut CountClasses<'_>,
        rng: &mut R,
    ) -> Result<Self, Error> {
        let manifest = client.manifest();
        let layout = Layout::new(manifest, question)?;
        let classifier =
            Classifier::new(manifest, &layout.labels).expect("the labels are the manifest's");

        // The plan is made without the polynomials.
        let task = options.task(manifest, client.threats);
        let order =
            |threats: Threats| options.order_of(task.clone().with_threats(threats), &layout);
        let mut weighed = client.weigh(options.scheme, order)?;
        let polynomials = layout.polynomials(manifest, question, &task)?;
        let targets = |weighed: &Weighed| {
            targets(client, weighed.quotes.choose(options.scheme)?, &layout, &polynomials)
        };
        // A polynomial that does not fit is refused here, before any server is asked for classes.
        let mut asked = targets(&weighed)?;

        let mut tally = Tally::default();
        let mut classes = Classes::default();
        let quote = weighed.quotes.choose(options.scheme)?;
        if quote.adds_up() {
            classes = Classes::new(&count_classes(&weighed.order, quote, &classifier, &mut tally)?);
            if classes.len() != 1 {
                // With many classes, the rows may be cheaper than their totals.
                weighed = client
                    .weigh(options.scheme, |threats| order(threats).with_totals(classes.len()))?;
                asked = targets(&weighed)?;
            }
        }

        let quote = weighed.quotes.choose(options.scheme)?;
        let mut exchange = Exchange::new(quote, client.address(), asked, &classes.ids(), rng)?;
        if client.catalog().access().is_sealed() {
            exchange.seal(|server, asked| ppc_server::commit(server, asked, rng));
        }
        let download = weighed.quotes.choose(Some(SchemeKind::Download)).and_then(Quote::traffic);
        let results = question.formula.results();
        let gaps = |polynomial: &Polynomial| {
            let mut columns = polynomial.columns();
            columns.retain(|&column| manifest.columns()[column].has_empty());
            columns
        };
        // A cell that the filters rule out is still asked for, or the number of results would show
        // them. It is only left out of the output.
        let possible =
            layout.indicators(manifest, &task)?.iter().map(|one| one.terms().len() > 0).collect();
        Ok(Self {
            client,
            options: options.clone(),
            names: results.iter().map(|result| result.name().into()).collect(),
            gaps: Zeroizing::new(results.iter().map(|result| gaps(result.polynomial())).collect()),
            possible: Zeroizing::new(possible),
            layout,
            order: weighed.order,
            exchange,
            baseline_bytes: download.ok().map(|traffic| traffic.total_bytes()),
            classifier,
            classes,
            tally,
        })
    }

    /// The scheme that it follows, and its cost.
    pub fn quote(&self) -> &Quote {
        self.exchange.quote()
    }

    /// The rows of the table that it covers, from 0.
    pub fn rows(&self) -> std::ops::Range<u64> {
        self.order.rows(self.client.catalog())
    }

    /// Whether it gives totals, and not a line for each row.
    pub fn is_total(&self) -> bool {
        self.layout.total.is_some()
    }

    /// The threats that it is planned for. They are less than the client's only where servers refused
    /// or dissented at the start, and too few remain.
    pub fn threats(&self) -> Threats {
        self.order.task().threats()
    }

    /// Fetches `batches`, and calls `take` with each and its replies.
    ///
    /// Whether `take` fails can depend on the secret: a lie may spoil only some polynomials, and a pipe
    /// or a disk fills sooner with long values. So an error is held until all is fetched and decoded.
    fn fetch(
        &self,
        batches: &[Batch],
        mut take: impl FnMut(&Batch, &Round, &mut Tally) -> Result<(), Error>,
    ) -> Result<Tally, Error> {
        let outboxes = self.exchange.outboxes();
        let threats = self.threats();
        let clear = self.clear_source();
        let errand = |place: usize, round: usize| Errand {
            calls: outboxes[place].calls(&batches[round]),
            clear: clear.calls(place, outboxes[place].server(), &batches[round]),
        };
        let options = &self.options;
        let fetch = Fetch {
            servers: outboxes
                .iter()
                .map(|own| (own.server(), self.client.server(own.server())))
                .collect(),
            rounds: batches.len(),
            errand: &errand,
            allowed: threats.offline() + threats.faulty(),
            is_stopped: &|| options.is_stopped(),
        };

        let mut tally = self.tally.clone();
        // The gatherer's thread counts the traffic while this one has the tally, so it gets a copy.
        let mut traffic = tally.traffic.clone();
        fetch.run(&mut traffic, |rounds| {
            let mut held = Ok(());
            for (batch, round) in batches.iter().zip(rounds).take_while(|_| !options.is_stopped()) {
                let taken = round.and_then(|round| {
                    tally.count(&self.exchange, threats, batch, &round);
                    take(batch, &round, &mut tally)
                });
                tally.failed |= taken.is_err();
                // The first error is kept, and later rounds are still decoded, so the load stays the
                // same.
                held = held.and(taken);
            }
            held
        })?;
        tally.traffic = traffic;
        if options.is_stopped() { Err(Error::Stopped) } else { Ok(tally) }
    }

    fn batches(&self) -> Vec<Batch> {
        self.exchange.batches().collect_vec()
    }
}

/// The target of each polynomial. The count behind a mean is never rounded.
fn targets(
    client: &Client,
    quote: &Quote,
    layout: &Layout,
    polynomials: &[Polynomial],
) -> Result<Vec<Target>, Error> {
    let target = |(place, polynomial): (usize, &Polynomial)| {
        let new = if place % layout.cell_width() < layout.width {
            Target::new
        } else {
            Target::unrounded
        };
        Ok(new(quote, &of_integers(client.manifest(), polynomial))?)
    };
    polynomials.iter().enumerate().map(target).collect()
}

impl fmt::Debug for Query<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").finish_non_exhaustive()
    }
}
