//! From the name of one of this crate's schemes to its construction.

use std::str::FromStr;

use ppc_field::Field;

use crate::{
    Error,
    construction::{self, Construction, Design, Setting},
    error::by_name,
    kind::{Label, SchemeKind, scheme_table},
};

macro_rules! define_lookup {
    ($($(#[$doc:meta])* $kind:ident, $name:literal, $module:ident::$construction:ident;)*) => {
        fn lookup<F: Field>(kind: SchemeKind) -> Result<&'static dyn Construction<F>, Error> {
            match kind {
                $(SchemeKind::$kind => Ok(&super::$module::$construction),)*
                SchemeKind::Outside => Err(NO_OUTSIDE_SCHEME),
            }
        }
    };
}
scheme_table!(define_lookup);

/// The kind alone does not say which scheme is meant.
pub(crate) const NO_OUTSIDE_SCHEME: Error =
    Error::Mismatch("an outside scheme must be given, to Scheme::outside or Plan::with_scheme");

/// The ways in which a scheme can meet a setting: at least one.
pub(crate) fn designs<F: Field>(
    kind: SchemeKind,
    setting: &Setting<F>,
) -> Result<Vec<Design<F>>, Error> {
    construction::designs(lookup(kind)?, Label::of(kind), setting)
}

impl FromStr for SchemeKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        by_name(Self::ALL, name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_of_the_table_leads_to_the_scheme_of_its_name() {
        for &kind in SchemeKind::ALL {
            assert_eq!(lookup::<ppc_field::Residue>(kind).unwrap().name(), kind.name());
        }
        assert!("outside".parse::<SchemeKind>().is_err());
    }
}
