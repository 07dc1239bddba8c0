//! Polynomials and lists to and from formulas. The parser builds on their arithmetic, so this
//! stands above both.

use itertools::Itertools;
use num_traits::{One, Signed};

use crate::{Candidates, Error, Names, Polynomial, parse};

impl Polynomial {
    /// Reads a formula such as `2x^2 - "Body Mass (g)"/1000`. The crate's page gives the grammar.
    ///
    /// ```
    /// use ppc_poly::{Names, Polynomial};
    ///
    /// let names = Names::new(["x", "y"]);
    /// let polynomial = Polynomial::parse("(x + y)(x - y)", &names)?;
    /// assert_eq!(polynomial.to_formula(&names), "x^2 - y^2");
    /// # Ok::<(), ppc_poly::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// With the place of the fault, if `text` is no polynomial of `names` or is past a limit.
    pub fn parse(text: &str, names: &Names) -> Result<Self, Error> {
        Ok(parse::formula(text, names)?)
    }

    /// A formula that [`Polynomial::parse`] reads back. A column past `names` shows as `c1`, `c2`, ….
    pub fn to_formula(&self, names: &Names) -> String {
        let mut text = String::new();
        for (monomial, coefficient) in self.terms() {
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let magnitude = coefficient.abs();
            let number =
                (!magnitude.is_one() || monomial.degree() == 0).then(|| magnitude.to_string());
            let powers = monomial.powers().map(|(column, exponent)| match exponent {
                1 => names.quoted(column),
                _ => format!("{}^{exponent}", names.quoted(column)),
            });
            text += &number.into_iter().chain(powers).join("*");
        }
        if text.is_empty() { "0".into() } else { text }
    }
}

impl Candidates {
    /// Reads one formula from each line, and puts them in canonical form. `#` starts a comment.
    ///
    /// # Errors
    ///
    /// For the first formula that [`Polynomial::parse`] refuses, and as [`Candidates::new`].
    pub fn parse(text: &str, names: &Names) -> Result<Self, Error> {
        Ok(Self::new(parse::lines(text, names)?)?.canonical())
    }
}
