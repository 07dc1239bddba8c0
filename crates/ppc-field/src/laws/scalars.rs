//! The field's size, the numbering of its elements, and the axioms.

use ark_std::{
    rand::{Rng, rngs::StdRng},
    vec::Vec,
};
use num_bigint::{BigInt, BigUint};

use super::{Violation, require};
use crate::{Field, field::below};

/// The largest field of which every element is tried.
const EXHAUSTIVE: u32 = 256;

pub(super) fn check<F: Field>(field: F, rng: &mut StdRng) -> Result<(), Violation> {
    check_size(field)?;
    let numbers = sample_numbers(&field.order(), rng);
    numbers.iter().try_for_each(|number| check_numbering(field, number))?;

    let elements: Vec<_> = numbers.iter().map(|number| field.unlift(number)).collect();
    for &a in &elements {
        for &b in &elements {
            // All triples would be too many, so each pair meets one third element.
            let c = elements[rng.gen_range(0..elements.len())];
            check_ring(field, a, b, c)?;
        }
    }
    elements.iter().try_for_each(|&a| check_element(field, a))?;
    check_integers(field, rng)
}

fn check_size<F: Field>(field: F) -> Result<(), Violation> {
    let prime = field.characteristic();
    let order = field.order();
    let mut power = prime.clone();
    while prime.bits() > 1 && power < order {
        power *= &prime;
    }
    let sizes = format_args!("the order {order} and the characteristic {prime}");
    require(
        prime.bits() > 1 && power == order,
        "the order is a power of the characteristic",
        sizes,
    )?;
    require(field.modulus() == prime, "the modulus is the characteristic", sizes)?;

    let zero = field.zero();
    let one = field.one();
    let both = format_args!("{zero:?} and {one:?}");
    require(zero == F::Element::default(), "zero is the default element", both)?;
    let numbered = field.lift(zero) == BigUint::ZERO && field.lift(one) == 1u8.into();
    require(numbered, "zero and one have the numbers 0 and 1", both)
}

/// All numbers of a small field. Of a large one, those at the edges and some at random.
fn sample_numbers(order: &BigUint, rng: &mut StdRng) -> Vec<BigUint> {
    if let Ok(order @ ..=EXHAUSTIVE) = u32::try_from(order) {
        return (0..order).map(BigUint::from).collect();
    }
    let edges = (0..4u8).flat_map(|i| [i.into(), order - 1u8 - i, (order >> 1) + i]);
    edges.chain((0..36).map(|_| below(order, rng))).collect()
}

fn check_numbering<F: Field>(field: F, number: &BigUint) -> Result<(), Violation> {
    let element = field.unlift(number);
    let witness = format_args!("the number {number}");
    require(field.lift(element) == *number, "lift undoes unlift", witness)?;
    require(field.contains(&[element]), "the field contains each numbered element", witness)
}

fn check_ring<F: Field>(
    field: F,
    a: F::Element,
    b: F::Element,
    c: F::Element,
) -> Result<(), Violation> {
    let witness = format_args!("a = {a:?}, b = {b:?}, c = {c:?}");
    let law = |holds: bool, law| require(holds, law, witness);
    let add = |x, y| field.add(x, y);
    let mul = |x, y| field.mul(x, y);

    // An unreduced result would compare unequal to the element that it stands for.
    law(field.contains(&[add(a, b), field.sub(a, b), mul(a, b)]), "results are in the field")?;
    law(add(a, b) == add(b, a), "a + b = b + a")?;
    law(mul(a, b) == mul(b, a), "ab = ba")?;
    law(add(field.sub(a, b), b) == a, "(a − b) + b = a")?;
    law(add(add(a, b), c) == add(a, add(b, c)), "(a + b) + c = a + (b + c)")?;
    law(mul(mul(a, b), c) == mul(a, mul(b, c)), "(ab)c = a(bc)")?;
    law(mul(a, add(b, c)) == add(mul(a, b), mul(a, c)), "a(b + c) = ab + ac")
}

fn check_element<F: Field>(field: F, a: F::Element) -> Result<(), Violation> {
    let witness = format_args!("a = {a:?}");
    let law = |holds: bool, law| require(holds, law, witness);
    let zero = field.zero();
    let one = field.one();

    law(field.add(a, zero) == a, "a + 0 = a")?;
    law(field.mul(a, one) == a, "a · 1 = a")?;
    law(field.neg(a) == field.sub(zero, a), "−a = 0 − a")?;
    let product = field.inverse(a).map(|inverse| field.mul(a, inverse));
    law(product == (a != zero).then_some(one), "exactly the nonzero elements have an inverse")?;
    let cube = field.mul(a, field.mul(a, a));
    law(field.pow(a, 0) == one && field.pow(a, 3) == cube, "pow multiplies repeatedly")?;

    // Fermat's theorem ties the arithmetic to the stated order.
    let power = repeat(a, &field.order(), one, |x, y| field.mul(x, y));
    law(power == a, "a to the power of the order is a")
}

fn check_integers<F: Field>(field: F, rng: &mut StdRng) -> Result<(), Violation> {
    let prime = field.characteristic();
    let order = field.order();
    let ones = |count: &BigUint| repeat(field.one(), count, field.zero(), |x, y| field.add(x, y));
    require(ones(&prime) == field.zero(), "p ones add up to zero", format_args!("p = {prime}"))?;

    for n in (0..300).chain([u64::MAX]).chain((0..20).map(|_| rng.r#gen())) {
        let witness = format_args!("n = {n}");
        let law = |holds: bool, law| require(holds, law, witness);
        let sum = ones(&n.into());
        law(field.element(n) == sum, "element(n) is the sum of n ones")?;
        law(field.nth(n) == field.unlift(&(n % &order)), "nth(n) has the number n modulo q")?;
        // Evaluation points come from `nth`, so stored shards depend on this.
        law(order != prime || field.nth(n) == sum, "a prime field numbers n ones as n")?;
        let negative = BigInt::from(n) - BigInt::from(prime.pow(3) << 64);
        let reduced = [n.into(), negative].map(|integer| field.reduce(&integer));
        law(reduced == [sum; 2], "reduce takes integers modulo the characteristic")?;
    }
    Ok(())
}

/// Combines `count` copies of `base` by an associative operation, in logarithmic time.
fn repeat<E: Copy>(base: E, count: &BigUint, identity: E, combine: impl Fn(E, E) -> E) -> E {
    (0..count.bits()).rev().fold(identity, |half, bit| {
        let double = combine(half, half);
        if count.bit(bit) { combine(double, base) } else { double }
    })
}
