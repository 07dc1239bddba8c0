//! A private polynomial over bytes, in GF(2⁸), with coefficients from the whole field.

use ppc_protocol::ppc_field::{Field, Gf256};
use ppc_protocol::ppc_poly::FieldPolynomial;
use ppc_protocol::rand::rngs::OsRng;
use ppc_protocol::{Answer, Params, Scheme, SchemeKind, Storage, Task, Threats};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let field = Gf256::new();
    let table = [b"coded storage", b"secret bytes!"];
    let storage = Storage::new(field, Params::new(9, 2, 2)?)?;
    let shards = storage.encode(&table, &mut OsRng)?;

    // 0x57·xy + x. An integer formula could not say this: its coefficients would be 0 or 1 here.
    let [x, y] = [0, 1].map(|column| FieldPolynomial::column(field, column));
    let wanted = &(&x * &y).scale(0x57) + &x;

    // Any two servers may collude, and one may lie.
    let task = Task::new(2).with_threats(Threats::default().with_collude(2).with_faulty(1));
    let scheme = Scheme::new(SchemeKind::Aligned, &storage, &task)?;
    let (queries, decoder) = scheme.query_in_field(&wanted, &mut OsRng)?;
    let answers = queries.iter().map(|query| query.answer(&shards[query.server()]));
    let mut answers = answers.collect::<Result<Vec<_>, _>>()?;
    answers[3] = Answer::new(3, answers[3].symbols().iter().map(|byte| !byte).collect());

    let decoded = decoder.decode(0..13, &answers)?;
    let plain = |(&x, &y): (&u8, &u8)| field.mul(0x57, field.mul(x, y)) ^ x;
    assert_eq!(decoded.values, table[0].iter().zip(table[1]).map(plain).collect::<Vec<_>>());
    println!("The result is {:02x?}, at rate {}.", decoded.values, scheme.rate());
    println!("Server {} lied, and was corrected.", decoded.faulty[0] + 1);
    Ok(())
}
