use std::{fmt, str::FromStr};

use crate::{
    Error, Threats,
    error::{by_name, check_range},
};

/// Where the rows of a stripe lie on its polynomial: the choice of the message points γ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Stripes take turns among several sets of points, all apart from the servers' points.
    Staggered,
    /// One set of points, apart from the servers' points.
    Lagrange,
    /// The points of the first k servers, which therefore hold plain rows.
    Systematic,
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Staggered => "staggered",
            Self::Lagrange => "lagrange",
            Self::Systematic => "systematic",
        })
    }
}

impl FromStr for Layout {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        by_name(&[Self::Staggered, Self::Lagrange, Self::Systematic], name)
    }
}

/// How a table is coded, apart from the field. It always has k̃ ≤ n.
///
/// ```
/// use ppc_protocol::Params;
///
/// // A product of two lines is a parabola, which three points determine.
/// assert_eq!(Params::new(5, 2, 2)?.decoding_dimension(), 3);
/// assert!(Params::new(5, 3, 3).is_err());
/// # Ok::<(), ppc_protocol::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Params {
    shards: usize,
    data_shards: usize,
    degree: usize,
    secure: usize,
    layout: Layout,
}

impl Params {
    /// The most shards.
    pub const MAX_SHARDS: usize = 1000;

    /// n `shards`, k rows in a stripe, and polynomials up to `degree` g, on the staggered layout.
    ///
    /// # Errors
    ///
    /// If a number is out of range, or g(k − 1) + 1 > n.
    pub fn new(shards: usize, data_shards: usize, degree: usize) -> Result<Self, Error> {
        Self { shards, data_shards, degree, secure: 0, layout: Layout::Staggered }.checked()
    }

    /// The same on another layout.
    ///
    /// # Errors
    ///
    /// If secure storage would be systematic.
    pub fn with_layout(self, layout: Layout) -> Result<Self, Error> {
        Self { layout, ..self }.checked()
    }

    /// The same, with random padding so that any X = `secure` shards reveal no value.
    ///
    /// # Errors
    ///
    /// If the layout is systematic, or g(k + X − 1) + 1 > n.
    pub fn with_secure(self, secure: usize) -> Result<Self, Error> {
        Self { secure, ..self }.checked()
    }

    /// The least n ≥ 5 at which a one-shot scheme has room for two results in each answer word.
    pub fn default_shards(
        data_shards: usize,
        degree: usize,
        secure: usize,
        threats: Threats,
    ) -> usize {
        let dimension = degree
            .saturating_mul(data_shards.saturating_add(secure).saturating_sub(1))
            .saturating_add(1);
        dimension.saturating_add(threats.overhead()).saturating_add(2).max(5)
    }

    fn checked(self) -> Result<Self, Error> {
        let Self { shards, data_shards, degree, secure, layout } = self;
        // The ranges come first, so that k̃ cannot overflow.
        check_range("the degree", degree, 1, ppc_poly::MAX_DEGREE)?;
        check_range("the number of data shards", data_shards, 1, Self::MAX_SHARDS)?;
        check_range("the number of secure shards", secure, 0, Self::MAX_SHARDS)?;
        check_range("the number of shards", shards, 1, Self::MAX_SHARDS)?;
        if secure > 0 && layout == Layout::Systematic {
            return Err(Error::SecureSystematic);
        }
        match self.decoding_dimension() {
            needed if needed > shards => {
                Err(Error::TooFewShards { degree, data_shards, secure, needed, shards })
            }
            _ => Ok(self),
        }
    }

    /// The number of shards and of servers (n).
    pub fn shards(&self) -> usize {
        self.shards
    }

    /// The rows in a stripe (k).
    pub fn data_shards(&self) -> usize {
        self.data_shards
    }

    /// The highest degree that can be asked (g).
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The number of shards that together reveal no value (X).
    pub fn secure(&self) -> usize {
        self.secure
    }

    /// The layout.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The number of shards that give the table back: k + X.
    pub fn dimension(&self) -> usize {
        self.data_shards + self.secure
    }

    /// The dimension of the code's g-fold star product: k̃ = g(k + X − 1) + 1.
    pub fn decoding_dimension(&self) -> usize {
        self.dimension_at(self.degree)
    }

    pub(crate) fn dimension_at(&self, degree: usize) -> usize {
        degree * (self.dimension() - 1) + 1
    }

    /// The sets of message points that stripes take turns among (H).
    pub fn point_sets(&self) -> usize {
        match self.layout {
            Layout::Staggered => {
                // Enough for the n − k̃ results of a window of `aligned` to lie on different points.
                (self.shards - self.decoding_dimension()).div_ceil(self.data_shards).max(1)
            }
            Layout::Lagrange | Layout::Systematic => 1,
        }
    }

    /// The stripes that hold `rows` rows.
    pub fn stripes(&self, rows: u64) -> u64 {
        rows.div_ceil(self.data_shards as u64)
    }
}
