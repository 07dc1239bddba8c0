//! Agrees on a store with the servers, before anything about a query is sent.

use std::thread;

use ppc_poly::Names;
use ppc_protocol::{
    SchemeKind, Threats,
    exchange::{Address, Catalog, Order, Quotes},
    plan::Plan,
};
use ppc_server::{Failure, FailureKind, Server, VERSION_2};
use ppc_store::{Description, Manifest};

use crate::{
    agree::{Agreement, Member},
    allowance::{caught, ladder},
    error::Error,
    options::QueryOptions,
    report::{Fault, Incident},
};

/// Servers that agree on one store and each hold a different shard of it.
#[derive(Debug)]
pub struct Client {
    pub(crate) servers: Vec<Box<dyn Server>>,
    /// What each of them said of itself.
    pub(crate) replies: Vec<Result<Description, Failure>>,
    pub(crate) agreement: Agreement,
    /// As the user gave them.
    pub(crate) threats: Threats,
    state: State,
}

/// The generation that queries are for.
#[derive(Debug)]
struct State {
    generation: usize,
    manifest: Manifest,
    catalog: Catalog,
    /// The members that hold it.
    members: Vec<Member>,
    incidents: Vec<Incident>,
    left_out: Vec<(String, Failure)>,
}

/// The schemes, weighed for the safest threats that the chosen one can meet.
pub(crate) struct Weighed {
    pub(crate) order: Order,
    pub(crate) quotes: Quotes,
}

impl State {
    fn new(
        servers: &[Box<dyn Server>],
        agreement: &Agreement,
        generation: usize,
    ) -> Result<Self, Error> {
        let (members, lagging): (Vec<_>, Vec<_>) =
            agreement.members.iter().cloned().partition(|member| member.holds(generation));
        let mut incidents = agreement.absent.clone();
        for member in lagging {
            let held = member.description.generations().len();
            let cause = format!("it lags, with generation {held} in place of {}", generation + 1);
            let name = servers[member.place].name();
            let failure = Failure::new(FailureKind::Silent, cause);
            incidents.push(Incident::new(&name, Some(member.shard()), Fault::Lagging, failure));
        }
        let left_out =
            incidents.iter().map(|one| (one.server.clone(), one.cause.clone())).collect::<Vec<_>>();
        let Some(holder) = members.first() else {
            return Err(Error::NoServers { failures: left_out });
        };
        // A generation's id is a hash of its manifest, so any holder gives the same one.
        let manifest = holder.description.at(generation);
        let catalog = ppc_server::catalog(&manifest)?;
        Ok(Self { generation, manifest, catalog, members, incidents, left_out })
    }
}

impl Client {
    /// Fetches all manifests side by side and compares them.
    ///
    /// Servers that are down are left out. So are up to `threats.faulty()` that refuse, give another
    /// manifest, or claim the shard of another, which is then left out too. Queries still guard against
    /// that many liars among the rest, as far as the servers suffice; see [`Report`](crate::Report).
    ///
    /// It takes the newest generation that more servers hold than may be faulty, and leaves out those
    /// that lag. If too few remain for any scheme, it [steps back](Client::step_back).
    ///
    /// # Errors
    ///
    /// If no server answers, more are [busy](Failure::busy) than may fail, too many dissent, or two hold the same shard.
    pub fn connect(
        servers: impl IntoIterator<Item = Box<dyn Server>>,
        threats: Threats,
    ) -> Result<Self, Error> {
        let servers: Vec<_> = servers.into_iter().collect();
        let replies = describe_all(&servers)?;
        // A plan for fewer servers costs them more, so it would only add to an overload.
        let busy = |(server, reply): (String, &Result<_, Failure>)| {
            Some((server, reply.as_ref().err().filter(|failure| failure.is_busy())?.clone()))
        };
        let names = servers.iter().map(|server| server.name());
        let failures: Vec<_> = names.zip(&replies).filter_map(busy).collect();
        if failures.len() > threats.offline().saturating_add(threats.faulty()) {
            return Err(Error::Busy { failures });
        }
        Self::with_replies(servers, replies, threats)
    }

    pub(crate) fn with_replies(
        servers: Vec<Box<dyn Server>>,
        replies: Vec<Result<Description, Failure>>,
        threats: Threats,
    ) -> Result<Self, Error> {
        let named: Vec<_> =
            servers.iter().map(|server| server.name()).zip(replies.clone()).collect();
        let agreement = Agreement::new(&named, threats)?;
        // Twins may have been the ones that held the newest generation.
        let held =
            |&generation: &usize| agreement.members.iter().any(|member| member.holds(generation));
        let newest = (0..=agreement.newest).rfind(held).unwrap_or(0);
        let state = State::new(&servers, &agreement, newest)?;
        let mut client = Self { servers, replies, agreement, threats, state };
        while client.shards().len() < client.fewest_servers() && client.step_back() {}
        Ok(client)
    }

    /// With fewer, no scheme can run.
    fn fewest_servers(&self) -> usize {
        // This is the last step of the ladder, where every dissenter is taken for one of the liars.
        let liars = self.threats.faulty().saturating_sub(self.agreement.dissenters);
        let spare = self.threats.offline().saturating_add(liars.saturating_mul(2));
        self.manifest().params().dimension().saturating_add(spare)
    }

    /// Goes back to the newest generation that more of the servers hold, for when too few hold this one.
    /// Returns whether it did.
    ///
    /// It does so only if more servers lag than may be offline or faulty. Then some honest one lags,
    /// so liars alone cannot force an old table on the client.
    pub fn step_back(&mut self) -> bool {
        let older = self.older_generation();
        let state = older.and_then(|older| State::new(&self.servers, &self.agreement, older).ok());
        state.map(|state| self.state = state).is_some()
    }

    /// Whether [`Client::step_back`] would.
    #[doc(hidden)]
    pub fn can_step_back(&self) -> bool {
        self.older_generation().is_some()
    }

    fn older_generation(&self) -> Option<usize> {
        let lagging =
            self.agreement.members.iter().filter(|member| !member.holds(self.state.generation));
        let held: Vec<_> =
            lagging.map(|member| member.description.generations().len() - 1).collect();
        // Up to this many that lag could all be failing servers, which must not turn the table back.
        let allowed = self.threats.offline().saturating_add(self.threats.faulty());
        held.iter().copied().max().filter(|_| held.len() > allowed)
    }

    /// The threats that it was told to allow for.
    pub fn threats(&self) -> Threats {
        self.threats
    }

    /// The store, at the generation that queries are for.
    pub fn manifest(&self) -> &Manifest {
        &self.state.manifest
    }

    /// Whether some server claims a newer generation than that.
    pub fn has_newer_generation(&self) -> bool {
        let taken = self.manifest().generation_id();
        // A later generation counts only if it extends this one. Another store's says nothing.
        let is_ahead = |reply: &Description| matches!(reply.generations().get(self.state.generation..), Some([own, _, ..]) if *own == taken);
        self.replies.iter().flatten().any(is_ahead)
    }

    /// The names of its columns, for reading formulas.
    pub fn names(&self) -> Names {
        self.manifest().names()
    }

    /// The shards that can be asked, from 0 and ascending.
    pub fn shards(&self) -> impl ExactSizeIterator<Item = usize> {
        self.state.members.iter().map(Member::shard)
    }

    /// The servers that were down, dissented or lag, each with its name.
    pub fn left_out(&self) -> &[(String, Failure)] {
        &self.state.left_out
    }

    /// What each scheme would cost with these servers, for one exact result on every row and in all
    /// residues. [`Query::quote`](crate::Query::quote) has the cost of a real query.
    ///
    /// # Errors
    ///
    /// If the options do not fit the store.
    pub fn plan(&self, options: &QueryOptions) -> Result<Plan, Error> {
        let manifest = self.manifest();
        let plan = |threats| {
            let task = options.task(manifest, threats).with_servers(self.shards());
            Ok(Plan::new(manifest.params(), &task, manifest.rows(), manifest.system())?)
        };
        self.safest(options.scheme, plan, |plan| plan.choose(options.scheme).is_ok())
    }

    /// Weighs the schemes for `order`, which gives the order for some threats.
    pub(crate) fn weigh(
        &self,
        scheme: Option<SchemeKind>,
        order: impl Fn(Threats) -> Order,
    ) -> Result<Weighed, Error> {
        let weigh = |threats| {
            let order = order(threats).with_servers(self.shards());
            let order =
                if self.outdated().next().is_some() { order.with_version_1() } else { order };
            Ok(Weighed { quotes: Quotes::new(self.catalog(), &order)?, order })
        };
        self.safest(scheme, weigh, |weighed| weighed.quotes.choose(scheme).is_ok())
    }

    /// The plan for the first threats of the [`ladder`] at which it `runs`, or else for the last.
    fn safest<P>(
        &self,
        scheme: Option<SchemeKind>,
        plan: impl Fn(Threats) -> Result<P, Error>,
        runs: impl Fn(&P) -> bool,
    ) -> Result<P, Error> {
        // If no step runs, the last is kept: it asks the least, so its refusal is the one to show.
        // An open store lacks a spare server only when just k are left. A sealed one has no `download`
        // and gets there much sooner, so it goes unguarded only under a scheme that the user named.
        let stays_guarded = scheme.is_none() && self.catalog().access().is_sealed();
        let mut steps = ladder(self.threats, self.agreement.dissenters)
            .filter(|&step| !stays_guarded || caught(step) >= caught(self.threats));
        let mut planned = plan(steps.next().unwrap_or(self.threats))?;
        while let Some(threats) = steps.next().filter(|_| !runs(&planned)) {
            planned = plan(threats)?;
        }
        Ok(planned)
    }

    /// The names of the servers that know only requests of version 1. With any, a query fetches rows,
    /// in all residues. A store of a later format has none.
    pub fn outdated(&self) -> impl Iterator<Item = String> {
        let old =
            |member: &&Member| self.manifest().format() == 1 && !member.description.can(VERSION_2);
        self.state.members.iter().filter(old).map(|member| self.servers[member.place].name())
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.state.catalog
    }

    pub(crate) fn address(&self) -> Address {
        Address::new(self.manifest().identity(), self.manifest().generation_id())
    }

    /// Why each server that is left out is so.
    pub(crate) fn incidents(&self) -> &[Incident] {
        &self.state.incidents
    }

    /// The server of one of [`Client::shards`].
    pub(crate) fn server(&self, shard: usize) -> &dyn Server {
        // Members are sorted by shard, and no two claim the same.
        let members = &self.state.members;
        &*self.servers[members[members.partition_point(|member| member.shard() < shard)].place]
    }
}

fn describe_all(servers: &[Box<dyn Server>]) -> Result<Vec<Result<Description, Failure>>, Error> {
    thread::scope(|scope| {
        let spawn = |place: usize| {
            thread::Builder::new().spawn_scoped(scope, move || servers[place].describe())
        };
        // All are started before any is joined, so the slowest server alone sets the time.
        let threads =
            (0..servers.len()).map(spawn).collect::<Result<Vec<_>, _>>().map_err(Error::Thread)?;
        let join = |thread: thread::ScopedJoinHandle<'_, _>| {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        Ok(threads.into_iter().map(join).collect())
    })
}
