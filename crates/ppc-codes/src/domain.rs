//! Reed–Solomon codes on the evaluation domains of ark-poly, which encode by FFT.

use core::iter::zip;

use ark_poly::{EvaluationDomain, univariate::DensePolynomial};
use ark_std::{vec, vec::Vec};
use ppc_field::{
    Ark,
    ark_ff::{FftField, batch_inversion},
};

use crate::{
    Error, ReedSolomon,
    check::{check_dimension, check_length},
    shards,
};

/// A systematic Reed–Solomon code whose points are an ark-poly [`EvaluationDomain`].
///
/// A codeword takes two FFTs for any dimension, where [`ReedSolomon::encode`] takes n · k products.
/// Both give the same codeword, and [`DomainCode::code`] decodes it.
///
/// ```
/// use ark_bls12_381::Fr;
/// use ppc_codes::{DomainCode, ark_poly::{EvaluationDomain, Radix2EvaluationDomain}};
///
/// let fast = DomainCode::new(Radix2EvaluationDomain::<Fr>::new(8).unwrap(), 3)?;
/// let message = [5, 6, 7].map(Fr::from);
/// let word = fast.encode(&message)?;
///
/// let last_three = [5, 6, 7].map(|position| (position, word[position]));
/// assert_eq!(fast.code().decode(&last_three, 0)?.message, message);
/// # Ok::<(), ppc_codes::Error>(())
/// ```
//
// Let P be the message's polynomial, and let Z vanish at the parity points. The product PZ has
// degree below n and is known on the whole domain, so an inverse FFT gives its coefficients. At a
// parity point x, the derivative (PZ)′(x) is P(x) · Z′(x), and one more FFT gives all of these.
#[derive(Clone, Debug)]
pub struct DomainCode<F: FftField, D> {
    domain: D,
    code: ReedSolomon<Ark<F>>,
    /// Z(x) at each message point, and then 1/(x · Z′(x)) at each parity point.
    scales: Vec<F>,
    /// The integers below n. They take the coefficients of a polynomial Q to those of x · Q′(x).
    exponents: Vec<F>,
}

impl<F: FftField, D: EvaluationDomain<F>> DomainCode<F, D> {
    /// The code of this dimension on all points of `domain`, which may be a coset.
    ///
    /// # Errors
    ///
    /// Unless 1 ≤ k ≤ n ≤ 65536, and the domain's points all differ.
    pub fn new(domain: D, dimension: usize) -> Result<Self, Error> {
        check_dimension(domain.size(), dimension)?;
        let points: Vec<F> = domain.elements().collect();
        let message_points = points[..dimension].to_vec();
        Ok(Self {
            domain,
            code: ReedSolomon::new(Ark::new(), points, message_points)?,
            scales: scales(domain.group_gen(), domain.size(), dimension),
            exponents: (0..domain.size() as u64).map(F::from).collect(),
        })
    }

    /// The domain.
    pub fn domain(&self) -> D {
        self.domain
    }

    /// The same code and encoding, for decoding, star powers and storage.
    pub fn code(&self) -> &ReedSolomon<Ark<F>> {
        &self.code
    }

    /// The codeword that starts with `message`.
    ///
    /// # Errors
    ///
    /// If `message` does not have k symbols.
    pub fn encode(&self, message: &[F]) -> Result<Vec<F>, Error> {
        check_length(self.code.dimension(), message.len())?;
        let mut word: Vec<F> = zip(message, &self.scales).map(|(&value, z)| value * z).collect();
        word.resize(self.code.length(), F::ZERO);
        self.domain.ifft_in_place(&mut word);
        zip(&mut word, &self.exponents)
            .for_each(|(coefficient, exponent)| *coefficient *= exponent);
        self.domain.fft_in_place(&mut word);

        word[..message.len()].copy_from_slice(message);
        zip(&mut word, &self.scales).skip(message.len()).for_each(|(value, scale)| *value *= scale);
        Ok(word)
    }

    /// The n shards of k slices, as [`ReedSolomon::encode_shards`] gives them.
    ///
    /// # Errors
    ///
    /// Unless `data` is k slices of one length.
    pub fn encode_shards(&self, data: &[&[F]]) -> Result<Vec<Vec<F>>, Error> {
        shards::encode_all(self.code.length(), data, |slots| {
            shards::check_shapes(self.code.length(), self.code.dimension(), data, slots)?;
            for i in 0..data[0].len() {
                let message: Vec<F> = data.iter().map(|slice| slice[i]).collect();
                zip(&mut *slots, self.encode(&message)?)
                    .for_each(|(slot, symbol)| slot.1[i] = symbol);
            }
            Ok(())
        })
    }

    /// The codeword of a polynomial, by one FFT.
    ///
    /// # Errors
    ///
    /// If its degree is k or more.
    pub fn encode_polynomial(&self, polynomial: &DensePolynomial<F>) -> Result<Vec<F>, Error> {
        Ok(self.domain.fft(self.code.coefficients(polynomial)?))
    }
}

/// [`DomainCode::scales`] for the n powers of ω, in linear time. A coset would multiply Z by a
/// constant, which cancels.
///
/// A difference ωⁱ − ωʲ is ωⁱ · (1 − ωʲ⁻ⁱ), and the j of the parity points are consecutive. So Z and
/// Z′ are quotients of the products T(m) = (1 − ω) ⋯ (1 − ωᵐ), which are not zero for m < n.
fn scales<F: FftField>(omega: F, n: usize, k: usize) -> Vec<F> {
    let mut t = vec![F::ONE; n];
    let mut power = F::ONE;
    for m in 1..n {
        power *= omega;
        t[m] = t[m - 1] * (F::ONE - power);
    }
    let mut over_t = t.clone();
    batch_inversion(&mut over_t);

    // Each of the n − k factors brings one ωⁱ with it.
    let step = omega.pow([(n - k) as u64]);
    let powers = |step: F| core::iter::successors(Some(F::ONE), move |&power| Some(power * step));
    let at_message =
        zip(0..k, powers(step)).map(|(i, power)| power * t[n - 1 - i] * over_t[k - 1 - i]);
    let at_parity = zip(0..n, powers(omega.pow([k as u64])))
        .skip(k)
        .map(|(j, over_power)| over_power * over_t[n - 1 - j] * over_t[n - 1] * t[n - 1 - (j - k)]);
    at_message.chain(at_parity).collect()
}
