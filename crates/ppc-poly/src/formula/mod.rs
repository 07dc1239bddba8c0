//! Formulas with several results, and conditions on categories.
//!
//! ```
//! use ppc_poly::{Names, formula::{Category, Formula}};
//!
//! // Columns 1 and 2 are 1 on the rows of their island, and 0 elsewhere.
//! let islands = [("Biscoe".to_string(), 1), ("Dream".to_string(), 2)];
//! let names = Names::new(["mass", "island=Biscoe", "island=Dream"])
//!     .with_categories(vec![Category::new("island", false, islands)]);
//!
//! let formula = Formula::parse("kg: mass/1000; mass * [island != Dream]", &names)?;
//! let [kg, second] = formula.results() else { unreachable!() };
//! assert_eq!(kg.name(), "kg");
//! assert_eq!(second.name(), "value_2");
//! assert_eq!(second.polynomial().to_formula(&names), "mass*[island = Biscoe]");
//! # Ok::<(), ppc_poly::Error>(())
//! ```

mod condition;
mod header;
mod outline;
mod results;

pub use condition::Condition;
pub use header::column_names;
pub use outline::Outline;
pub use results::{Formula, NamedPolynomial};

use crate::{
    Names,
    parse::{self, Layout},
};
pub use crate::{
    names::category::Category,
    parse::{MAX_RESULTS, misread::Warning},
};

/// The places, up to 20, where a formula may not say what was meant: a column's whole name that
/// stands unquoted and is read as arithmetic, a number that is or swallows a column's name, and
/// a product without a sign after a division.
///
/// ```
/// use ppc_poly::{Names, formula::warnings};
///
/// let names = Names::new(["PM", "PM-10"]);
/// assert!(warnings("2*PM-10", &names)[0].to_string().ends_with(r#"write "PM-10""#));
/// assert!(warnings("2*PM - 10", &names).is_empty());
/// ```
pub fn warnings(text: &str, names: &Names) -> Vec<Warning> {
    parse::warnings(text, Layout::Results, names)
}

/// The same as [`warnings`], for a candidate list.
pub fn list_warnings(text: &str, names: &Names) -> Vec<Warning> {
    parse::warnings(text, Layout::List, names)
}
