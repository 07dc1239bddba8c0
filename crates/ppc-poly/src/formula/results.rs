use std::fmt;

use zeroize::Zeroizing;

use crate::{Error, Names, ParseError, Polynomial, parse};

/// The name of a formula's only result, unless it has its own.
const VALUE: &str = "value";

/// One or more results, split by `;`, each with an optional `name:` in front.
///
/// It may be a secret, so `Debug` shows nothing of it and dropping it overwrites it.
///
/// ```
/// use ppc_poly::{Names, formula::Formula};
///
/// let formula = Formula::parse("span: hi - lo; lo^2", &Names::new(["lo", "hi"]))?;
/// let names: Vec<_> = formula.results().iter().map(|result| result.name()).collect();
/// assert_eq!(names, ["span", "value_2"]);
/// # Ok::<(), ppc_poly::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Formula {
    results: Vec<NamedPolynomial>,
}

/// One result of a [`Formula`].
#[derive(Clone, PartialEq, Eq)]
pub struct NamedPolynomial {
    name: Zeroizing<String>,
    polynomial: Polynomial,
}

impl Formula {
    /// Reads a formula of the columns and categories in `names`.
    ///
    /// # Errors
    ///
    /// With the place of the fault: as [`Polynomial::parse`], if two results have one name, or if
    /// there are more than [`MAX_RESULTS`](crate::formula::MAX_RESULTS).
    pub fn parse(text: &str, names: &Names) -> Result<Self, Error> {
        let parsed = parse::results(text, names)?;
        let is_alone = parsed.len() == 1;
        let mut results: Vec<NamedPolynomial> = Vec::new();
        for (result, position) in parsed.into_iter().zip(1..) {
            let name = result.name.unwrap_or_else(|| {
                Zeroizing::new(if is_alone { VALUE.into() } else { format!("{VALUE}_{position}") })
            });
            if name.is_empty() {
                return Err(ParseError::new(text, result.span, "a result's name is empty").into());
            }
            if results.iter().any(|earlier| earlier.name == name) {
                let message =
                    format!("two results are called {:?}; give one another name", name.as_str());
                return Err(ParseError::new(text, result.span, message).into());
            }
            results.push(NamedPolynomial { name, polynomial: result.polynomial });
        }
        Ok(Self { results })
    }

    /// The results in the order written. There is at least one.
    pub fn results(&self) -> &[NamedPolynomial] {
        &self.results
    }
}

/// The formula whose one result is called `value`.
impl From<Polynomial> for Formula {
    fn from(polynomial: Polynomial) -> Self {
        Self { results: vec![NamedPolynomial { name: Zeroizing::new(VALUE.into()), polynomial }] }
    }
}

impl NamedPolynomial {
    /// Its own name; else `value` for the only result, and `value_2` for the second of several.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it computes.
    pub fn polynomial(&self) -> &Polynomial {
        &self.polynomial
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formula").finish_non_exhaustive()
    }
}

impl fmt::Debug for NamedPolynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NamedPolynomial").finish_non_exhaustive()
    }
}
