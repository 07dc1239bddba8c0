use clap::Args;
use ppc_store::{Description, StoredColumn};
use ppc_table::Formatter;
use serde_json::json;

use crate::{failure::Result, flags::ServerFlags, output::Output, terminal::columns};

#[derive(Args)]
pub(crate) struct Inspect {
    /// A URL or a shard file
    #[arg(required_unless_present = "server_list")]
    server: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reaching: ServerFlags,
}

impl Inspect {
    pub(super) fn run(self) -> Result {
        let description = self.reaching.describe(self.server)?;
        if self.json {
            Output::stdout().json(&to_json(&description))
        } else {
            Output::stdout().text(&to_text(&description))
        }
    }
}

/// The largest magnitude, as a decimal.
fn bound(column: &StoredColumn) -> String {
    let mut text = Vec::new();
    Formatter::with_scale(column.scale()).write_wide(&mut text, &column.bound().clone().into());
    String::from_utf8_lossy(&text).into()
}

fn identity(description: &Description) -> String {
    format!("{:032x}", u128::from_be_bytes(description.manifest().identity()))
}

fn to_json(description: &Description) -> serde_json::Value {
    let (manifest, params) = (description.manifest(), description.manifest().params());
    let column = |c: &StoredColumn| json!({"name": c.name(), "scale": c.scale(), "bound": bound(c), "has_empty": c.has_empty()});
    json!({
        "store": identity(description),
        "shard": description.index() + 1,
        "rows": manifest.rows(),
        "n": params.shards(),
        "k": params.data_shards(),
        "degree": params.degree(),
        "secure": params.secure(),
        "layout": params.layout().to_string(),
        "bits": manifest.system().bits(),
        "residues": manifest.system().fields().len(),
        "columns": manifest.columns().iter().map(column).collect::<Vec<_>>(),
        "labels": manifest.labels().collect::<Vec<_>>(),
    })
}

fn to_text(description: &Description) -> String {
    let (manifest, params) = (description.manifest(), description.manifest().params());
    let (n, k, degree, secure) =
        (params.shards(), params.data_shards(), params.degree(), params.secure());
    let facts = [
        ("store", identity(description)),
        ("shard", format!("{} of {n}", description.index() + 1)),
        ("rows", manifest.rows().to_string()),
        (
            "code",
            format!(
                "n = {n}, k = {k}, degree {degree}, secure {secure}, {} layout",
                params.layout()
            ),
        ),
        (
            "width",
            format!(
                "{} bits in {} residues",
                manifest.system().bits(),
                manifest.system().fields().len()
            ),
        ),
    ];
    let header = ["column", "decimals", "bound", "empty cells"].map(String::from).into();
    let row = |c: &StoredColumn| {
        vec![
            c.name().into(),
            c.scale().to_string(),
            bound(c),
            if c.has_empty() { "yes" } else { "no" }.into(),
        ]
    };
    let labels = manifest.labels().map(|name| vec![name.into(), "a label, in the clear".into()]);
    let rows: Vec<_> =
        [header].into_iter().chain(manifest.columns().iter().map(row)).chain(labels).collect();
    format!("{}\n{}", columns(&facts.map(|(name, value)| vec![name.into(), value])), columns(&rows))
}
