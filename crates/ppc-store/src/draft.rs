//! Drafts the manifest of a table that is still to be encoded.

use num_bigint::BigUint;
use ppc_field::ResidueSystem;
use ppc_protocol::Params;
use ppc_table::Table;

use crate::{Error, Manifest, StoredColumn, manifest::Label};

/// The digits of the coefficients that the default width has room for.
const COEFFICIENT_DIGITS: u32 = 9;

impl Manifest {
    /// A draft for storing some `columns` of a table as numbers, and some as `labels` in the clear.
    ///
    /// Its width holds every polynomial of the store's degree whose coefficients have up to 9 digits
    /// when written with a common number of decimals, as far as [`ResidueSystem::MAX_BITS`] goes.
    ///
    /// # Errors
    ///
    /// If there is no column, one is repeated, missing or not numeric, or the labels are too long.
    pub fn draft(
        table: &Table,
        columns: &[usize],
        labels: &[usize],
        params: Params,
    ) -> Result<Self, Error> {
        let find = |&i: &usize| table.columns().get(i).ok_or(Error::Range);
        let column = |i| {
            let (column, numeric) = (find(i)?, find(i)?.numeric()?);
            let rounded = (BigUint::from(1u8) << numeric.bound().bits()) - 1u8;
            let bound = if params.secure() > 0 { rounded } else { numeric.bound().clone() };
            Ok(StoredColumn {
                name: column.name().into(),
                scale: numeric.scale(),
                bound,
                has_empty: numeric.empty_cells() > 0,
            })
        };
        let label = |i| {
            Ok(Label { name: find(i)?.name().into(), max_bytes: find(i)?.longest_cell() as u32 })
        };
        let columns: Vec<_> = columns.iter().map(column).collect::<Result<_, Error>>()?;
        let labels: Vec<_> = labels.iter().map(label).collect::<Result<_, Error>>()?;
        if columns.is_empty() {
            return Err(Error::NoColumns);
        }

        // A page of one residue has up to 64 KiB. It has less where one page of every shard, or its
        // labels, would take more than a few MiB.
        let label_bytes: usize = labels.iter().map(|label| label.max_bytes as usize + 4).sum();
        let symbols = (1 << 14).min((1 << 20) / params.shards());
        let stripes = (symbols / columns.len())
            .clamp(16, 4096)
            .min((4 << 20) / (1 + label_bytes * params.data_shards()));
        let manifest = Self {
            identity: [0; 16],
            rows: table.rows(),
            params,
            system: ResidueSystem::with_bits(default_bits(&columns, params.degree()))?,
            page_stripes: 1 << stripes.max(1).ilog2(),
            columns,
            labels,
        };
        manifest.checked()
    }

    /// The same draft with room for results of `bits` bits, sign included.
    ///
    /// # Errors
    ///
    /// If that is past [`ResidueSystem::MAX_BITS`], or too little for the columns themselves.
    pub fn with_bits(self, bits: u64) -> Result<Self, Error> {
        Self { system: ResidueSystem::with_bits(bits)?, ..self }.checked()
    }
}

fn default_bits(columns: &[StoredColumn], degree: usize) -> u64 {
    let ten_to = |exponent: u32| BigUint::from(10u8).pow(exponent);
    let scale = columns.iter().map(|column| column.scale).max().unwrap_or(0);
    // `sums[d]` bounds the sum of all monomials of degree d, in units of 10^−(d · scale).
    let mut sums = vec![BigUint::ZERO; degree + 1];
    sums[0] = 1u8.into();
    for column in columns {
        let bound = &column.bound * ten_to(scale - column.scale);
        for d in 1..=degree {
            sums[d] = &sums[d] + &sums[d - 1] * &bound;
            if sums[d].bits() > ResidueSystem::MAX_BITS {
                return ResidueSystem::MAX_BITS;
            }
        }
    }
    let total = sums[1..].iter().fold(BigUint::ZERO, |total, sum| total * ten_to(scale) + sum);
    ((total * ten_to(COEFFICIENT_DIGITS)).bits() + 1).min(ResidueSystem::MAX_BITS)
}
