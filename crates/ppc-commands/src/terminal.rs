//! All that goes to stderr, and the layout of text for people. Users' text is made printable here.

use std::{
    fmt::Display,
    io::{IsTerminal, Write, stderr},
    time::Duration,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use ppc_table::printable;

pub(crate) struct Terminal {
    quiet: bool,
    colour: bool,
}

impl Terminal {
    pub(crate) fn new(quiet: bool) -> Self {
        let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        Self { quiet, colour: stderr().is_terminal() && !plain }
    }

    fn line(&self, label: &str, colour: u8, message: &str) {
        let label =
            if self.colour { format!("\x1b[1;{colour}m{label}\x1b[0m") } else { label.into() };
        // With stderr gone, there is no one left to tell.
        let _ = writeln!(stderr(), "{label} {}", printable(message));
    }

    pub(crate) fn error(&self, message: &str, help: Option<&str>) {
        self.line("error:", 31, message);
        help.into_iter().for_each(|help| self.line("  help:", 36, help));
    }

    pub(crate) fn notice(&self, message: impl Display) {
        if !self.quiet {
            self.line("note:", 33, &message.to_string());
        }
    }

    /// Says what may make a result other than was meant, also under `--quiet`.
    pub(crate) fn warning(&self, message: impl Display) {
        self.line("warning:", 33, &message.to_string());
    }

    /// The closing line of a command.
    pub(crate) fn done(&self, message: impl Display) {
        if !self.quiet {
            self.line("done:", 32, &message.to_string());
        }
    }

    /// A bar over `rows`, or a spinner if their number is not known. It shows only on a terminal.
    pub(crate) fn progress(&self, activity: &'static str, rows: Option<u64>) -> ProgressBar {
        if self.quiet || !stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let (bar, template) = match rows {
            Some(rows) => (
                ProgressBar::new(rows),
                "{msg} {wide_bar} {human_pos}/{human_len} rows, {eta} left",
            ),
            None => (ProgressBar::new_spinner(), "{msg} {spinner} {elapsed}"),
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            bar.with_style(style).with_message(activity).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        bar
    }
}

pub(crate) fn bytes(count: impl Into<u128>) -> String {
    let (count, units) = (count.into(), ["kB", "MB", "GB", "TB", "PB"]);
    match (count.max(1).ilog10() / 3).min(units.len() as u32) {
        0 => format!("{count} B"),
        power => format!(
            "{:.1} {}",
            count as f64 / 1000f64.powi(power as i32),
            units[power as usize - 1]
        ),
    }
}

/// Shards counted from 1.
pub(crate) fn numbers(indices: &[usize]) -> Vec<usize> {
    indices.iter().map(|index| index + 1).collect()
}

/// Rows of cells in aligned columns. The last cell of a row does not widen its column.
pub(crate) fn columns(rows: &[Vec<String>]) -> String {
    let rows: Vec<Vec<_>> =
        rows.iter().map(|row| row.iter().map(|cell| one_line(cell)).collect()).collect();
    let width = |column: usize| {
        rows.iter()
            .filter(|row| column + 1 < row.len())
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect::<String>()
    };
    rows.iter().map(|row| format!("{}\n", line(row).trim_end())).collect()
}

pub(crate) fn one_line(text: &str) -> String {
    printable(text).replace('\n', "\\n").replace('\t', "\\t")
}
