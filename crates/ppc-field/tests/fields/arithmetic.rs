//! Every prime field and backend against big-integer arithmetic.

use ark_ff::{Fp64, MontBackend, MontConfig};
use ark_std::rand::{Rng, SeedableRng, rngs::StdRng};
use num_bigint::{BigInt, BigUint};
use ppc_field::{Ark, Backend, Field, QuadraticForm, Residue, ResidueSystem, Span};

#[derive(MontConfig)]
#[modulus = "5"]
#[generator = "2"]
struct Five;

/// Compares all three slice operations, with `terms` inputs of length `len` drawn by `draw`.
fn check_slices<F: Field>(
    field: F,
    terms: usize,
    len: usize,
    draw: &mut dyn FnMut() -> F::Element,
) {
    let big = |x: F::Element| field.lift(x);
    let columns: Vec<Vec<_>> = (0..terms).map(|_| (0..len).map(|_| draw()).collect()).collect();
    let inputs: Vec<&[_]> = columns.iter().map(Vec::as_slice).collect();
    let reversed: Vec<&[_]> = inputs.iter().rev().copied().collect();
    let rows: Vec<(usize, Vec<usize>)> = (0..terms).map(|i| (i, (i..terms).collect())).collect();
    let form = QuadraticForm::new(rows.clone());
    let c: Vec<_> = (0..form.coefficients()).map(|_| draw()).collect();

    let [mut linear, mut products, mut quadratic] = [(); 3].map(|()| vec![field.one(); len]);
    field.linear_combination(&mut linear, &c[..terms], &inputs);
    field.sum_of_products(&mut products, c[0], &inputs, &reversed);
    field.quadratic(&mut quadratic, &form, &c, &inputs);

    for i in 0..len {
        let x = |j: usize| big(inputs[j][i]);
        let sum: BigUint = (0..terms).map(|j| big(c[j]) * x(j)).sum();
        assert_eq!(big(linear[i]), sum % field.modulus(), "{field:?}, {terms} terms");
        let sum: BigUint = (0..terms).map(|j| x(j) * x(terms - 1 - j)).sum();
        assert_eq!(big(products[i]), (sum + big(c[0])) % field.modulus());
        let mut next = c.iter().map(|&c| big(c));
        let mut sum = next.next().unwrap();
        for (outer, inner) in &rows {
            sum += next.next().unwrap() * x(*outer);
            sum += inner.iter().map(|&j| next.next().unwrap() * x(j) * x(*outer)).sum::<BigUint>();
        }
        assert_eq!(big(quadratic[i]), sum % field.modulus());
    }
}

fn check_field<F: Field>(field: F) {
    let mut rng = StdRng::seed_from_u64(1);
    let top = field.neg(field.one());
    let mut draw = || {
        let mut choices = [field.zero(), field.one(), top, top, top, top];
        field.fill_uniform(&mut choices[4..], &mut rng);
        choices[rng.gen_range(0..6)]
    };
    let p = field.modulus();
    for _ in 0..200 {
        let [a, b] = [draw(), draw()];
        let [x, y] = [a, b].map(|element| field.lift(element));
        assert_eq!(field.lift(field.add(a, b)), (&x + &y) % &p);
        assert_eq!(field.lift(field.sub(a, b)), (&x + &p - &y) % &p);
        assert_eq!(field.lift(field.mul(a, b)), &x * &y % &p);
        assert_eq!(field.inverse(a).map(|i| field.lift(i)), x.modinv(&p));
        assert_eq!(field.reduce(&(BigInt::from(x) - BigInt::from(p.pow(3)))), a);
    }
    check_slices(field, 9, 83, &mut draw);
}

#[test]
fn every_shipped_prime_and_ark_field_agrees_with_big_integers() {
    ResidueSystem::with_bits(ResidueSystem::MAX_BITS)
        .unwrap()
        .fields()
        .iter()
        .for_each(|&f| check_field(f));
    check_field(Ark::<Fp64<MontBackend<Five, 1>>>::new());
    check_field(Ark::<ark_bls12_381::Fr>::new());
}

#[test]
fn every_backend_is_exact_at_each_overflow_edge_and_ragged_length() {
    let mut rng = StdRng::seed_from_u64(2);
    for backend in Backend::supported() {
        for prime in [3, 7, 65537, 998_244_353, 1_073_741_789] {
            let field = Residue::new(prime).unwrap().with_backend(backend).unwrap();
            // Linear combinations scale their coefficients by 2^32: this one becomes p − 1.
            let worst = field.neg(field.inverse(field.element(1 << 32)).unwrap());
            for terms in (0..=17).chain([23, 24, 25, 33]) {
                check_slices(field, terms, 81, &mut || prime - 1);
                check_slices(field, terms, 81, &mut || {
                    prime - 1 - rng.gen_range(0..prime.min(999))
                });
                let mut out = [0; 81];
                field.linear_combination(
                    &mut out,
                    &vec![worst; terms],
                    &vec![&[prime - 1; 81][..]; terms],
                );
                let sum = terms as u128 * u128::from(worst) * u128::from(prime - 1);
                assert_eq!(out, [(sum % u128::from(prime)) as u32; 81]);
            }
            for len in 0..=145 {
                check_slices(field, 3, len, &mut || rng.gen_range(0..prime));
            }
        }
    }
}

#[test]
fn unreduced_inner_sums_of_a_quadratic_form_cannot_overflow() {
    let p = 1_073_741_789u32;
    for (backend, inner) in Backend::supported()
        .flat_map(|backend| (0..=17).chain([24, 25, 40]).map(move |inner| (backend, inner)))
    {
        let field = Residue::new(p).unwrap().with_backend(backend).unwrap();
        // Equal rows reach their worst together, and some of these values make that worst nearly the bound.
        let form = QuadraticForm::new(vec![(0, vec![0; inner]); 40]);
        let x = Vec::from_iter(p - 2000..p);
        let mut out = vec![0; x.len()];
        field.quadratic(&mut out, &form, &vec![p - 1; form.coefficients()], &[&x]);
        let exact = |&x: &u32| {
            u128::from(p - 1) * (1 + 40 * u128::from(x) * (1 + inner as u128 * u128::from(x)))
                % u128::from(p)
        };
        assert!(
            out.iter().map(|&value| u128::from(value)).eq(x.iter().map(exact)),
            "{backend}, {inner}"
        );
    }
}

#[test]
fn long_totals_are_exact_on_the_largest_elements() {
    let p = 1_073_741_789u32;
    let values = Vec::from_iter((p - 9000..p).rev());
    for backend in Backend::supported() {
        let field = Residue::new(p).unwrap().with_backend(backend).unwrap();
        for len in (0..=1200).chain([9000]) {
            // The values are −1, −2, …, so the totals are the sums of integers and of squares.
            let n = len as u64;
            let part = &values[..len];
            assert_eq!(field.neg(field.sum(part)), field.element(n * (n + 1) / 2));
            assert_eq!(field.dot(part, part), field.element(n * (n + 1) * (2 * n + 1) / 6));
        }
    }
}

#[test]
#[should_panic(expected = "differ in length")]
fn a_short_input_never_reaches_the_vector_code() {
    Residue::new(7).unwrap().linear_combination(&mut [0; 64], &[1], &[&[0; 63]]);
}

#[test]
fn primality_agrees_with_trial_division() {
    for n in (0..5000).chain((1 << 30) - 500..(1 << 30) + 10) {
        let prime = n > 2 && n < 1 << 30 && (2..).take_while(|d| d * d <= n).all(|d| n % d != 0);
        assert_eq!(Residue::new(n).is_ok(), prime, "{n}");
    }
}

#[test]
fn sampling_gives_every_element_equally_often() {
    fn check<F: Field>(field: F) {
        let mut draws = vec![field.zero(); 50_000];
        field.fill_uniform(&mut draws, &mut StdRng::seed_from_u64(3));
        for value in 0..5 {
            let count = draws.iter().filter(|&&x| x == field.element(value)).count();
            assert!((9600..10_400).contains(&count), "{value} came {count} times");
        }
    }
    check(Residue::new(5).unwrap());
    check(Ark::<Fp64<MontBackend<Five, 1>>>::new());
}

#[test]
fn foreign_data_is_checked_and_reduced() {
    let field = Residue::new(1_073_741_789).unwrap();
    let p = field.prime();
    assert!(field.contains(&[0, p - 1]));
    assert!([p, 1 << 31, u32::MAX].iter().all(|&x| !field.contains(&[0, x])));
    for value in [0, -1, 1, i64::from(p), -i64::from(p), -i64::from(p) - 1, i64::MIN, i64::MAX] {
        let mut out = [0];
        field.reduce_slice(&mut out, &[value]);
        assert_eq!(i128::from(out[0]), i128::from(value).rem_euclid(p.into()));
    }
}

#[test]
fn recombination_is_exact_to_the_edge_of_the_width() {
    for bits in [1, 29, 30, 59, 60, 119, 120, 127, 128, 340, 4000] {
        let system = ResidueSystem::with_bits(bits).unwrap();
        assert!((bits..bits + 30).contains(&system.bits()));
        let edge = BigInt::from(system.capacity());
        for shift in (0..system.bits()).step_by(1 + bits as usize / 100) {
            let values = [&edge >> shift, -(&edge >> shift), BigInt::ZERO, BigInt::from(-1)];
            let residues: Vec<Vec<u32>> = system
                .fields()
                .iter()
                .map(|f| values.iter().map(|v| f.reduce(v)).collect())
                .collect();
            let slices: Vec<&[u32]> = residues.iter().map(Vec::as_slice).collect();
            assert_eq!(system.recombine(&slices).into_wide(), values);
        }
    }
    assert!(ResidueSystem::with_bits(4001).is_err());
    assert!(ResidueSystem::new(&[7, 7]).is_err());
}

#[test]
fn a_span_gives_coordinates_in_the_inserted_basis() {
    let mut span = Span::new(Residue::new(7).unwrap());
    assert!(span.insert(&[0, 2, 1]) && span.insert(&[3, 1]));
    assert!(!span.insert(&[3, 3, 1]));
    assert_eq!(span.coordinates(&[6, 1, 3]), Some(vec![3, 2]));
    assert_eq!(span.coordinates(&[0, 0, 1]), None);
}
