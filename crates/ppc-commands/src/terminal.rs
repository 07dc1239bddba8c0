//! All that goes to stderr, and the layout of text for people. Users' text is made printable here.

use std::{
    fmt::{self, Display},
    io::{IsTerminal, Write, stderr},
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use ppc_table::printable;

/// Takes what a command says beside its result. No message has a character that steers a terminal.
pub trait Messages: Send + Sync {
    /// Something was guessed, skipped or left out.
    fn notice(&self, message: &str);

    /// The result may be other than was meant.
    fn warning(&self, message: &str);

    /// The closing line of a command.
    fn done(&self, message: &str);
}

/// Writes each message to stderr, after a label.
struct Stderr;

impl Stderr {
    const RED: u8 = 31;
    const GREEN: u8 = 32;
    const YELLOW: u8 = 33;
    const CYAN: u8 = 36;

    fn line(label: &str, colour: u8, message: &str) {
        let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        // With stderr gone, there is no one left to tell.
        let _ = if plain || !stderr().is_terminal() {
            writeln!(stderr(), "{label} {message}")
        } else {
            writeln!(stderr(), "\x1b[1;{colour}m{label}\x1b[0m {message}")
        };
    }
}

impl Messages for Stderr {
    fn notice(&self, message: &str) {
        Self::line("note:", Self::YELLOW, message);
    }

    fn warning(&self, message: &str) {
        Self::line("warning:", Self::YELLOW, message);
    }

    fn done(&self, message: &str) {
        Self::line("done:", Self::GREEN, message);
    }
}

/// A command's line to its user: messages go out, and a request to stop comes in.
#[derive(Clone)]
pub struct Terminal {
    messages: Arc<dyn Messages>,
    quiet: bool,
    stop: Arc<AtomicBool>,
}

impl Terminal {
    /// Writes to stderr. If `quiet`, it writes only warnings, and shows no progress.
    pub fn new(quiet: bool) -> Self {
        Self::with_messages(Stderr, quiet)
    }

    /// Hands all to `messages`. Progress still shows on stderr, if that is a terminal.
    pub fn with_messages(messages: impl Messages + 'static, quiet: bool) -> Self {
        Self { messages: Arc::new(messages), quiet, stop: Arc::default() }
    }

    /// The flag that long work watches. Set it from any thread, and the command soon fails.
    pub fn stop(&self) -> Arc<AtomicBool> {
        self.stop.clone()
    }

    /// The same, but also quiet if `quiet`.
    pub(crate) fn quieted(&self, quiet: bool) -> Self {
        Self { quiet: self.quiet || quiet, ..self.clone() }
    }

    /// Goes to stderr always: a caller in the same process gets the failure itself.
    pub(crate) fn error(&self, message: &str, help: Option<&str>) {
        Stderr::line("error:", Stderr::RED, &printable(message));
        if let Some(help) = help {
            Stderr::line("  help:", Stderr::CYAN, &printable(help));
        }
    }

    pub(crate) fn notice(&self, message: impl Display) {
        if !self.quiet {
            self.messages.notice(&printable(&message.to_string()));
        }
    }

    /// Says what may make a result other than was meant, also under `--quiet`.
    pub(crate) fn warning(&self, message: impl Display) {
        self.messages.warning(&printable(&message.to_string()));
    }

    /// The closing line of a command.
    pub(crate) fn done(&self, message: impl Display) {
        if !self.quiet {
            self.messages.done(&printable(&message.to_string()));
        }
    }

    /// A bar over `rows`, or a spinner if their number is not known. It shows only on a terminal.
    pub(crate) fn progress(&self, activity: &'static str, rows: Option<u64>) -> ProgressBar {
        if self.quiet || !stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let bar = rows.map_or_else(ProgressBar::new_spinner, ProgressBar::new);
        let template = match rows {
            Some(_) => "{msg} {wide_bar} {human_pos}/{human_len} rows, {eta} left",
            None => "{msg} {spinner} {elapsed}",
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            bar.with_style(style).with_message(activity).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        bar
    }
}

impl fmt::Debug for Terminal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Terminal").field("quiet", &self.quiet).finish_non_exhaustive()
    }
}

pub(crate) fn bytes(count: impl Into<u128>) -> String {
    const UNITS: [&str; 5] = ["kB", "MB", "GB", "TB", "PB"];
    let count = count.into();
    match (count.max(1).ilog10() / 3).min(UNITS.len() as u32) {
        0 => format!("{count} B"),
        power => format!(
            "{:.1} {}",
            count as f64 / 1000f64.powi(power as i32),
            UNITS[power as usize - 1]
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
