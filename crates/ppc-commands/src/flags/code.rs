use clap::{Args, value_parser};
use ppc_protocol::{Layout, Params, Threats, ppc_field::ResidueSystem};

use super::range;
use crate::failure::Result;

#[derive(Args, Clone, Copy, PartialEq, Default)]
#[command(next_help_heading = "Store")]
pub(crate) struct CodeFlags {
    /// The number of servers [default: the least from 5 up that leaves room for a good rate]
    #[arg(short = 'n', long, value_name = "N", value_parser = range(1, Params::MAX_SHARDS))]
    pub(crate) shards: Option<usize>,
    /// The rows in a stripe; any K shards give the table back [default: 2]
    #[arg(short = 'k', long, value_name = "K", value_parser = range(1, Params::MAX_SHARDS))]
    pub(crate) data_shards: Option<usize>,
    /// Use the systematic layout, in which the first K shards hold plain rows
    #[arg(long)]
    pub(crate) systematic: bool,
    /// Pad with randomness, so that any X shards reveal no value
    #[arg(long, value_name = "X", default_value_t = 0, value_parser = range(0, Params::MAX_SHARDS))]
    pub(crate) secure: usize,
}

impl CodeFlags {
    pub(crate) fn params(&self, degree: usize, threats: Threats) -> Result<Params> {
        let k = self.data_shards.unwrap_or(2);
        let n =
            self.shards.unwrap_or_else(|| Params::default_shards(k, degree, self.secure, threats));
        let layout = if self.systematic { Layout::Systematic } else { Layout::Staggered };
        Ok(Params::new(n, k, degree)?.with_layout(layout)?.with_secure(self.secure)?)
    }
}

#[derive(Args, Clone, Copy)]
pub(crate) struct DegreeFlag {
    /// The highest degree that can be asked; it is public [default: the list's, else the store's, else 2; `run` raises it to fit]
    #[arg(long, value_name = "G", value_parser = range(1, ppc_poly::MAX_DEGREE))]
    pub(crate) degree: Option<usize>,
}

impl DegreeFlag {
    pub(crate) const DEFAULT: usize = 2;
}

#[derive(Args, Clone, Copy)]
pub(crate) struct BitsFlag {
    /// The width of a result, sign included [default: room for coefficients of 9 digits; `run` raises it to fit; `plan` takes 100]
    #[arg(long, value_name = "B", value_parser = value_parser!(u64).range(1..=ResidueSystem::MAX_BITS))]
    pub(crate) bits: Option<u64>,
}
