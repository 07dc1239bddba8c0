use std::collections::HashSet;

/// The column of the rows' numbers.
const ROW: &str = "row";

/// The names of an output's columns, no two alike: `row` if it is wanted, the labels or groups,
/// then the results.
///
/// Programs find the rows' numbers and the results by name, so a label gives way to both, and
/// gets `_label` after its name. A result gives way only to `row`, with `_result`.
///
/// ```
/// use ppc_poly::formula::column_names;
///
/// assert_eq!(column_names(true, &["id", "value"], &["value"]), ["row", "id", "value_label", "value"]);
/// ```
pub fn column_names(
    row: bool,
    labels: &[impl AsRef<str>],
    results: &[impl AsRef<str>],
) -> Vec<String> {
    let labels: Vec<&str> = labels.iter().map(AsRef::as_ref).collect();
    let results: Vec<&str> = results.iter().map(AsRef::as_ref).collect();
    let mut header =
        Header { wanted: labels.iter().chain(&results).copied().collect(), taken: HashSet::new() };
    // Whoever claims a name first keeps it.
    let row = row.then(|| header.claim(ROW, ""));
    let results: Vec<_> = results.iter().map(|name| header.claim(name, "result")).collect();
    let labels = labels.iter().map(|name| header.claim(name, "label"));
    row.into_iter().chain(labels).chain(results).collect()
}

struct Header<'a> {
    /// The columns' own names, which no substitute may take.
    wanted: HashSet<&'a str>,
    taken: HashSet<String>,
}

impl Header<'_> {
    fn claim(&mut self, name: &str, role: &str) -> String {
        if self.taken.insert(name.into()) {
            return name.into();
        }
        let mut substitute = format!("{name}_{role}");
        let mut count = 1;
        while self.wanted.contains(substitute.as_str()) || !self.taken.insert(substitute.clone()) {
            count += 1;
            substitute = format!("{name}_{role}_{count}");
        }
        substitute
    }
}
