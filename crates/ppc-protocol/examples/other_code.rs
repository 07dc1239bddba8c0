//! The multi-round scheme on bits, stored in the Reed–Muller code RM(1, 3).

use ppc_protocol::ppc_codes::{Encoding, LinearCode};
use ppc_protocol::ppc_field::Gf2;
use ppc_protocol::ppc_poly::{Candidates, Names, Polynomial};
use ppc_protocol::rand::rngs::OsRng;
use ppc_protocol::{LinearStorage, Scheme, SchemeKind, Task};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let code = LinearCode::reed_muller(Gf2, 1, 3)?;

    // The encoding matters as much as the code. With the usual generator, a product of codewords does
    // not give the product of their messages.
    let usual = Encoding::new(Gf2, code.generator().to_vec())?;
    println!("1. Refused: {}", LinearStorage::new(usual, 2).err().ok_or("accepted")?);
    let storage = LinearStorage::new(Encoding::systematic(&code)?, 2)?;
    println!("2. Products lie in a code of dimension {}.", storage.decoding_code().dimension());

    let names = Names::new(["x", "y"]);
    let task = Task::new(2).with_candidates(Candidates::parse("x\ny\nx*y", &names)?);
    let scheme = Scheme::on_code(SchemeKind::Lagrange, &storage, &task, None)?;
    println!("3. The search finds this rate matrix:\n{}", scheme.matrix().ok_or("no matrix")?);

    let table = [[0, 0, 1, 1, 1, 0, 1], [0, 1, 0, 1, 1, 1, 0]];
    let shards = storage.encode(&table)?;
    let (queries, decoder) = scheme.query(&Polynomial::parse("x*y", &names)?, &mut OsRng)?;
    let answers = queries.iter().map(|query| query.answer(&shards[query.server()]));
    let values = decoder.decode(0..7, &answers.collect::<Result<Vec<_>, _>>()?)?.values;
    assert_eq!(values, [0, 0, 0, 1, 1, 0, 0]);
    println!("4. x AND y = {values:?}, at rate {}.", scheme.rate());
    Ok(())
}
