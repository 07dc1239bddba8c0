use clap::Args;
use itertools::Itertools;
use ppc_store::{Description, Manifest, StoredCategory, StoredColumn};
use ppc_table::Formatter;
use serde_json::{Value, json};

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
        if self.json {
            return Output::stdout().json(&self.facts()?);
        }
        Output::stdout().text(&to_text(&self.reaching.describe(self.server)?))
    }

    /// What `--json` prints.
    pub(crate) fn facts(self) -> Result<Value> {
        Ok(to_json(&self.reaching.describe(self.server)?))
    }
}

/// The largest magnitude, as a decimal.
fn bound(column: &StoredColumn) -> String {
    let mut text = Vec::new();
    Formatter::with_scale(column.scale()).write_wide(&mut text, &column.bound().clone().into());
    String::from_utf8_lossy(&text).into()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The columns that the table had. Indicators are shown as their categories.
fn own_columns(manifest: &Manifest) -> impl Iterator<Item = &StoredColumn> {
    manifest.columns().iter().filter(|column| !column.is_indicator())
}

/// The facts of the newest generation.
pub(crate) fn to_json(description: &Description) -> Value {
    let manifest = description.newest();
    let params = manifest.params();
    let column = |column: &StoredColumn| {
        json!({
            "name": column.name(),
            "scale": column.scale(),
            "bound": bound(column),
            "has_empty": column.has_empty(),
        })
    };
    let category = |category: &StoredCategory| {
        json!({
            "name": category.name(),
            "numeric": category.is_numeric(),
            "values": category.values().map(|(value, _)| value).collect_vec(),
        })
    };
    json!({
        "store": hex(&manifest.identity()),
        "shard": description.index() + 1,
        "rows": manifest.rows(),
        "n": params.shards(),
        "k": params.data_shards(),
        "degree": params.degree(),
        "secure": params.secure(),
        "layout": params.layout().to_string(),
        "bits": manifest.system().bits(),
        "residues": manifest.system().fields().len(),
        "columns": own_columns(&manifest).map(column).collect_vec(),
        "labels": manifest.labels().collect_vec(),
        "categories": manifest.categories().iter().map(category).collect_vec(),
        "seal": manifest.seal().map(|seal| seal.to_string()),
        "complete_rows": manifest.complete_rows(),
        "format": manifest.format(),
        "generation": manifest.generation_number(),
        "generation_id": hex(&manifest.generation_id()),
        "parts": manifest.parts().len(),
    })
}

fn to_text(description: &Description) -> String {
    let manifest = description.newest();
    let summary = summary(&manifest, description.index());
    format!("{}\n{}", columns(&summary), columns(&column_lines(&manifest)))
}

fn summary(manifest: &Manifest, index: usize) -> Vec<Vec<String>> {
    let params = manifest.params();
    let system = manifest.system();
    let code = format!(
        "n = {}, k = {}, degree {}, secure {}, {} layout",
        params.shards(),
        params.data_shards(),
        params.degree(),
        params.secure(),
        params.layout()
    );
    let mut lines = vec![
        ("store", hex(&manifest.identity())),
        ("shard", format!("{} of {}", index + 1, params.shards())),
        ("rows", manifest.rows().to_string()),
        ("code", code),
        ("width", format!("{} bits in {} residues", system.bits(), system.fields().len())),
    ];
    if let (Some(seal), Some(complete)) = (manifest.seal(), manifest.complete_rows()) {
        lines.push(("seal", format!("{seal}, with {complete} complete rows")));
    }
    if let parts @ [_, _, ..] = manifest.parts() {
        let generation = manifest.generation_number();
        lines.push(("parts", format!("{}, in generation {generation}", parts.len())));
    }
    lines.into_iter().map(|(name, value)| vec![name.into(), value]).collect()
}

fn column_lines(manifest: &Manifest) -> Vec<Vec<String>> {
    let mut lines = vec![["column", "decimals", "bound", "empty cells"].map(String::from).into()];
    for column in own_columns(manifest) {
        let has_empty = if column.has_empty() { "yes" } else { "no" };
        let scale = column.scale().to_string();
        lines.push(vec![column.name().into(), scale, bound(column), has_empty.into()]);
    }
    for category in manifest.categories() {
        // Quotes show where a value ends, unless it is one plain word or number.
        let is_plain = |value: &str| {
            !value.is_empty() && value.chars().all(|c| c.is_alphanumeric() || "-._".contains(c))
        };
        let show = |(value, _)| if is_plain(value) { value.into() } else { format!("{value:?}") };
        let values: Vec<String> = category.values().map(show).collect();
        lines.push(vec![category.name().into(), format!("a category: {}", values.join(", "))]);
    }
    lines.extend(manifest.labels().map(|name| vec![name.into(), "a label, in the clear".into()]));
    lines
}
