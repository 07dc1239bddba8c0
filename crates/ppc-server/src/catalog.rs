//! A manifest in the terms of the protocol.

use ppc_protocol::exchange::{Access, Catalog};
use ppc_store::{Manifest, Part, Seal};

/// What a server lists among its [abilities](ppc_store::Description::can) if it answers requests of
/// version 2.
pub const VERSION_2: &str = "requests-2";

/// The facts of a manifest that an exchange rests on.
///
/// # Errors
///
/// If the table, with the padding between its parts, has too many rows.
pub fn catalog(manifest: &Manifest) -> Result<Catalog, ppc_protocol::Error> {
    let access = match manifest.seal() {
        None if manifest.format() == 1 => Access::Open,
        None => Access::OpenSinceVersion2,
        Some(Seal::Rows) => Access::SealedRows,
        // Any later kind of seal gets the strictest rules.
        Some(_) => Access::SealedTotals,
    };
    let rows = manifest.parts().iter().map(Part::rows);
    let bounds = manifest.columns().iter().map(|column| column.bound().clone()).collect();
    Ok(Catalog::new(manifest.params(), rows, manifest.system().clone(), bounds)?
        .with_access(access))
}
