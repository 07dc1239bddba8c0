//! The paper's Example 1, step by step: a [4, 2] code, two columns, and the candidates x, y and xy.

use ppc_protocol::rand::rngs::OsRng;
use ppc_protocol::{
    Layout, Params, Scheme, SchemeKind, Storage, Task,
    ppc_field::Residue,
    ppc_poly::{Candidates, Names, Polynomial},
    rates,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let params = Params::new(4, 2, 2)?.with_layout(Layout::Lagrange)?;
    let storage = Storage::new(Residue::new(65537)?, params)?;
    println!("1. The decoding code has dimension {}.", params.decoding_dimension());

    let names = Names::new(["x", "y"]);
    let task = Task::new(2).with_candidates(Candidates::parse("x\ny\nx*y", &names)?);
    let scheme = Scheme::new(SchemeKind::Lagrange, &storage, &task)?;
    println!("2. The rate matrix is\n{}", scheme.matrix().ok_or("no matrix")?);

    let rows = scheme.period() * params.data_shards();
    let table: [Vec<u32>; 2] = [(1..).take(rows).collect(), (101..).take(rows).collect()];
    let shards = storage.encode(&table, &mut OsRng)?;
    println!("3. One query covers {} stripes, so the table gets {rows} rows.", scheme.period());

    let wanted = Polynomial::parse("x*y", &names)?;
    let mut sums = [0; 3];
    scheme.explain(&wanted, |sum| {
        sums[sum.round - 1] += usize::from(sum.server == 0 && !sum.dropped)
    })?;
    println!("4. In its three rounds, each server is asked for {sums:?} sums.");

    let (queries, decoder) = scheme.query(&wanted, &mut OsRng)?;
    let answers = queries
        .iter()
        .map(|query| query.answer(&shards[query.server()]))
        .collect::<Result<Vec<_>, _>>()?;
    let download: usize = answers.iter().map(|answer| answer.symbols().len()).sum();
    println!(
        "5. The answers hold {download} symbols. Theorem 1 gives the rate {}.",
        rates::theorem_1(params, 2, 3)?
    );

    let values = decoder.decode(0..rows as u64, &answers)?.values;
    assert!((0..rows).all(|i| values[i] == table[0][i] * table[1][i]));
    println!("6. The result starts with {:?}.", &values[..4]);
    Ok(())
}
