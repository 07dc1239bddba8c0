//! Every random choice of an exchange, at small sizes: the bytes that a coalition sees are distributed
//! alike for all secrets.

use ppc_protocol::{
    Layout, Params, SchemeKind, Task, Threats,
    exchange::{Address, Catalog, Exchange, Order, Quote, Quotes, Target},
    ppc_field::ResidueSystem,
    ppc_poly::{Names, Polynomial},
    privacy::check_views,
};

/// A store of one column with the bound 1, so that small primes hold its results.
fn quote(params: Params, primes: &[u32], rows: u64, order: &Order, scheme: SchemeKind) -> Quote {
    let system = ResidueSystem::new(primes).unwrap();
    let catalog = Catalog::new(params, [rows], system, vec![1u8.into()]).unwrap();
    // A seal keeps totals from being traded for rows, which are cheaper on so short a table.
    let catalog = match scheme {
        SchemeKind::Aligned => catalog.with_access(ppc_protocol::exchange::Access::SealedRows),
        _ => catalog,
    };
    Quotes::new(&catalog, order).unwrap().choose(Some(scheme)).unwrap().clone()
}

/// Each secret is the results of one formula.
fn is_private(quote: &Quote, secrets: &[&[&str]], collude: usize) -> bool {
    let target = |text: &&str| {
        Target::new(quote, &Polynomial::parse(text, &Names::new(["x"])).unwrap()).unwrap()
    };
    let secrets: Vec<Vec<_>> =
        secrets.iter().map(|results| results.iter().map(target).collect()).collect();
    let verdict = check_views(&secrets, collude, |targets, coins| {
        let address = Address::new([0; 16], [0; 32]);
        let exchange = Exchange::with_coins(quote, address, targets.clone(), &[[0; 16]], coins)?;
        let view = |outbox: &ppc_protocol::exchange::Outbox| {
            let calls = exchange.batches().flat_map(|batch| outbox.calls(&batch));
            calls.map(|call| call.request).collect::<Vec<_>>()
        };
        Ok(exchange.outboxes().iter().map(view).collect())
    });
    verdict.unwrap().is_private()
}

fn order(collude: usize) -> Order {
    Order::new(Task::new(1).with_threats(Threats::default().with_collude(collude)))
}

#[test]
fn totals_are_private_against_t_servers_and_no_more() {
    for collude in [1, 2] {
        let params = Params::new(3, 1, 1).unwrap();
        let aligned = quote(params, &[7], 3, &order(collude).with_totals(1), SchemeKind::Aligned);
        let params = params.with_layout(Layout::Systematic).unwrap();
        let karpuk = quote(params, &[61], 30, &order(collude).with_totals(1), SchemeKind::Karpuk);
        for quote in [aligned, karpuk] {
            assert!(quote.adds_up());
            assert!(is_private(&quote, &[&["x"], &["5"]], collude));
            assert!(!is_private(&quote, &[&["x"], &["5"]], collude + 1));
        }
    }
}

#[test]
fn several_results_have_randomness_of_their_own() {
    let params = Params::new(2, 1, 1).unwrap();
    for order in [order(1), order(1).with_totals(1)] {
        let quote = quote(params, &[7], 3, &order.with_results(2), SchemeKind::Aligned);
        assert!(is_private(&quote, &[&["x", "x"], &["x", "0"], &["0", "x"], &["0", "0"]], 1));
    }
}

#[test]
fn rounded_answers_and_fewer_residues_are_private() {
    let params = Params::new(2, 1, 1).unwrap();
    let rounded = quote(params, &[43, 41], 400, &order(1).with_digits(1), SchemeKind::Aligned);
    assert_eq!((rounded.residues(), rounded.symbol_bits().is_some()), (1, true));
    let narrow =
        quote(params, &[43, 41], 400, &order(1).with_bits(3).with_rows(7..9), SchemeKind::Aligned);
    for quote in [rounded, narrow] {
        assert!(is_private(&quote, &[&["x"], &["-0.123456789x + 4"], &["0"]], 1));
    }
}
