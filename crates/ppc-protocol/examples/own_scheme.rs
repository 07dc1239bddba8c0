//! A scheme of your own: planned beside the others, run, and checked for privacy.
//!
//! It is the oldest trick in private retrieval. One group of servers evaluates a random polynomial r,
//! another r + φ, and the client subtracts.

use ppc_protocol::construction::{Ask, Asked, Construction, Design, Outline, Secret, Setting};
use ppc_protocol::ppc_field::{Field, Residue, ResidueSystem};
use ppc_protocol::ppc_poly::{Names, Polynomial};
use ppc_protocol::{Coins, Error, Params, Requirement, Scheme, Storage, Task};
use ppc_protocol::{plan::Plan, privacy, rand::rngs::OsRng};

struct TwoGroups;

struct Fitted<F: Field> {
    setting: Setting<F>,
    outline: Outline,
}

impl<F: Field> Construction<F> for TwoGroups {
    fn name(&self) -> &'static str {
        "two-groups"
    }

    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
        setting.require(setting.threats().collude() == 1, Requirement::NoCollusion)?;
        setting.require_honest_servers()?;
        // Each group is k̃ servers, and each server returns one sum for each stripe.
        let servers = setting.first_servers(2 * setting.decoding_dimension())?;
        let outline = Outline::new(setting.monomials()?, 1, servers.iter().map(|&j| (j, 1)))?;
        let fitted = Fitted { setting: setting.clone(), outline: outline.clone() };
        Ok(vec![Design::outlined(setting, outline, fitted)?])
    }
}

impl<F: Field> Ask<F> for Fitted<F> {
    fn query(&self, secret: &Secret<F>, coins: &mut Coins<'_>) -> Result<Asked<F>, Error> {
        let field = secret.field();
        let group = self.setting.decoding_dimension();
        let noise = self.outline.noise(field, coins);
        let hidden = &noise + secret.polynomial();
        let mut queries = Vec::new();
        for (place, server) in self.outline.servers().enumerate() {
            let polynomial = if place < group { &noise } else { &hidden };
            queries.push(self.outline.query(field, server, [[(0, polynomial)]])?);
        }

        let storage = self.setting.storage(field)?;
        Ok(Asked::new(queries, move |heard| {
            let noise = storage.interpolate(heard.first_stripe(), &heard.answers()[..group])?;
            let hidden = storage.interpolate(heard.first_stripe(), &heard.answers()[group..])?;
            Ok(hidden.into_iter().zip(noise).map(|(a, b)| field.sub(a, b)).collect())
        }))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let params = Params::new(6, 2, 2)?;
    let plan = Plan::new(params, &Task::new(8), 1_000_000, &ResidueSystem::with_bits(50)?)?;
    for estimate in plan.with_scheme(&TwoGroups)?.estimates() {
        match estimate.traffic() {
            Ok(traffic) => println!("{:14}{} bytes", estimate.name(), traffic.total_bytes()),
            Err(reason) => println!("{:14}{reason}", estimate.name()),
        }
    }

    let storage = Storage::new(Residue::new(11)?, params)?;
    let shards = storage.encode(&[[1, 2, 3, 4]], &mut OsRng)?;
    let scheme = Scheme::outside(&TwoGroups, &storage, &Task::new(1))?;
    let wanted = Polynomial::parse("x^2 + 1", &Names::new(["x"]))?;
    let (queries, decoder) = scheme.query(&wanted, &mut OsRng)?;
    let answers = queries.iter().map(|query| query.answer(&shards[query.server()]));
    let answers = answers.collect::<Result<Vec<_>, _>>()?;
    let values = decoder.decode(0..4, &answers)?.values;
    assert_eq!(values, [2, 5, 10, 6]);
    let rate = scheme.counted_rate(4, &answers).ok_or("no answers")?;
    println!("\nx^2 + 1 = {values:?} modulo 11, at a counted rate of {rate}.");

    assert!(privacy::check(&scheme, 1)?.is_private());
    let verdict = privacy::check(&scheme, 2)?;
    println!("No server learns anything, but {}.", verdict.leak().ok_or("no leak")?);
    Ok(())
}
