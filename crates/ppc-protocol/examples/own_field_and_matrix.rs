//! A field of your own, GF(13), and a rate matrix of your own.

use ark_ff::{Fp64, MontBackend, MontConfig};
use ppc_protocol::rand::rngs::OsRng;
use ppc_protocol::{
    Layout, Params, Scheme, SchemeKind, Storage, Task, ark_ff,
    ppc_field::Ark,
    ppc_matrix::{RateMatrix, Rule},
    ppc_poly::{Candidates, Names, Polynomial},
};

#[derive(MontConfig)]
#[modulus = "13"]
#[generator = "2"]
struct Thirteen;
type F = Fp64<MontBackend<Thirteen, 1>>;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let params = Params::new(6, 2, 2)?.with_layout(Layout::Lagrange)?;
    let storage = Storage::new(Ark::<F>::new(), params)?;
    let shards = storage.encode(&[[1, 2, 3].map(F::from), [4, 5, 6].map(F::from)], &mut OsRng)?;

    // The odd servers form one information set, and the even ones another.
    let matrix = RateMatrix::new(&[[1, 0, 1, 0, 1, 0], [0, 1, 0, 1, 0, 1]], Rule::achievable(3))?;
    let names = Names::new(["x", "y"]);
    let task = Task::new(2).with_candidates(Candidates::parse("x\ny\nx*y", &names)?);
    let scheme = Scheme::with_matrix(SchemeKind::Lagrange, &storage, &task, &matrix)?;

    let (queries, decoder) = scheme.query(&Polynomial::parse("x*y", &names)?, &mut OsRng)?;
    let answers = queries
        .iter()
        .map(|query| query.answer(&shards[query.server()]))
        .collect::<Result<Vec<_>, _>>()?;
    let values = decoder.decode(0..3, &answers)?.values;
    assert_eq!(values, [4, 10, 5].map(F::from));
    println!("x*y = {values:?} modulo 13, at rate {}", scheme.rate());
    Ok(())
}
