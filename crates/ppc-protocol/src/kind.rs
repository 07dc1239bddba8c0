//! The table of the schemes that come with this crate.

use std::fmt;

/// Hands the table to a macro. A row has a scheme's variant, its name on the command line, and the
/// type under `scheme/` that implements `Construction` for it. New rows go last, since programs may
/// cast a variant to its number.
macro_rules! scheme_table {
    ($reader:ident) => {
        $reader! {
            /// Theorem 1: multi-round, on the cyclic rate matrix.
            Lagrange, "lagrange", rounds::Lagrange;
            /// Theorem 2: multi-round, on the systematic rate matrix.
            Systematic, "systematic", rounds::Systematic;
            /// Multi-round on the best rate matrix, asking only as many servers as each sum's degree needs.
            Pruned, "pruned", rounds::Pruned;
            /// One-shot on the systematic layout, at the rate of Karpuk.
            Karpuk, "karpuk", one_shot::Karpuk;
            /// One-shot, at the rate of Raviv and Karpuk.
            RavivKarpuk, "raviv-karpuk", one_shot::RavivKarpuk;
            /// One-shot on the staggered layout, at the rate of Zhu, Yan, Tang and Li.
            Aligned, "aligned", one_shot::Aligned;
            /// Fetches the columns and computes at home.
            Download, "download", download::Download;
        }
    };
}
pub(crate) use scheme_table;

macro_rules! define_kinds {
    ($($(#[$doc:meta])* $kind:ident, $name:literal, $construction:path;)*) => {
        /// The schemes, in the order that settles a tie.
        ///
        /// ```
        /// use ppc_protocol::SchemeKind;
        ///
        /// assert_eq!("raviv-karpuk".parse(), Ok(SchemeKind::RavivKarpuk));
        /// assert_eq!(SchemeKind::ALL.len(), 7);
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum SchemeKind {
            $($(#[$doc])* $kind,)*
            /// Any scheme that is written outside this crate. Each has a name of its own.
            Outside = 127,
        }

        impl SchemeKind {
            /// Every scheme of this crate.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// Its name on the command line.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                    Self::Outside => "outside",
                }
            }
        }
    };
}
scheme_table!(define_kinds);

impl fmt::Display for SchemeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What a scheme is called in plans and errors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Label {
    pub(crate) kind: SchemeKind,
    pub(crate) name: &'static str,
}

impl Label {
    pub(crate) fn of(kind: SchemeKind) -> Self {
        Self { kind, name: kind.name() }
    }

    pub(crate) fn outside(name: &'static str) -> Self {
        Self { kind: SchemeKind::Outside, name }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kind_casts_to_its_place_in_the_table() {
        assert!(SchemeKind::ALL.iter().enumerate().all(|(place, &kind)| kind as usize == place));
        assert_eq!(SchemeKind::Download as usize, 6);
    }
}
