//! Tries the plausible dialects on the sample, and takes the one whose rows are most even and most
//! numeric.

use super::{
    Start,
    shape::{common_width, has_figures, telling},
};
use crate::{
    DecimalMark, Error, Notice, Options, Quotes, Setting,
    delimited::{
        aligned,
        cell::Kind,
        dialect::{Dialect, Separator},
        sample::Line,
    },
    number,
};

/// Of two that score alike, the earlier wins. The comma is last, since cells often hold one.
const DELIMITERS: [u8; 4] = [b'\t', b';', b'|', b','];

/// How well a dialect explains the sample. The fields are compared in their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    /// Points for the lines in rows with figures: more if the row has the usual width, and more again
    /// if a header is split too.
    data: u64,
    /// Whether the header has exactly the usual width.
    named: bool,
    /// The rows of the usual width that hold no word.
    pure: usize,
    /// The lines in rows of the usual width, and so the only measure for a table of words. Prose
    /// splits evenly at spaces by chance, so there they do not count.
    even: u64,
}

struct Candidate<'a> {
    dialect: Dialect,
    sample: Vec<Line<'a>>,
    width: usize,
    /// `None` if it does not split the table.
    score: Option<Score>,
}

impl Candidate<'_> {
    /// Whether it splits all rows evenly, so that any spaces are within cells.
    fn is_flawless(&self) -> bool {
        let is_even = |line: &Line<'_>| line.cells.len() == self.width;
        let lines = telling(&self.sample);
        let Some(first) = lines.iter().position(|line| is_even(line)) else { return false };
        let table = &lines[first..];
        let even = table.iter().take_while(|line| is_even(line)).count();
        // Decimal commas split `1,5 2,5` evenly too, but not its header.
        let may_be_decimals = self.dialect.delimiter() == b',' && has_figures(table[0]);
        self.width > 1
            && 2 * even > table.len().max(2)
            && !table[even..].iter().any(|line| has_figures(line))
            && !may_be_decimals
    }
}

pub(super) fn dialect(separator: Separator, options: &Options) -> Dialect {
    let quotes = options.quotes.unwrap_or_default();
    Dialect { separator, quotes, comment: options.comment.clone() }
}

/// The best dialect, with the `given` delimiter if there is one.
pub(super) fn best(
    start: Start<'_>,
    given: Option<u8>,
    options: &Options,
    notices: &mut Vec<Notice>,
) -> Result<Dialect, Error> {
    let trial = Trial { start, options };
    let whole = trial.candidate(dialect(Separator::None, options))?;
    let mut candidates = Vec::new();
    match given {
        Some(delimiter) => candidates.push(trial.delimited(delimiter)?),
        None if is_one_column(&whole.sample, options) => {}
        None => {
            for delimiter in DELIMITERS
                .into_iter()
                .filter(|byte| memchr::memchr(*byte, start.text.as_bytes()).is_some())
            {
                candidates.push(trial.delimited(delimiter)?);
            }
        }
    }
    if given.map_or_else(
        || !candidates.iter().any(Candidate::is_flawless),
        |delimiter| delimiter == b' ',
    ) {
        let doubt = trial.spaced(&whole.sample, given.is_some(), &mut candidates);
        notices.extend(doubt.filter(|_| candidates.iter().all(|other| other.score.is_none())));
    }

    // `max_by_key` takes the last of equals.
    let best = candidates.into_iter().rev().max_by_key(|candidate| candidate.score);
    let Some(best) = best.filter(|best| best.score.is_some() || given.is_some()) else {
        return Ok(whole.dialect);
    };
    if given.is_none() && (best.dialect.splits_at_blanks() || best.dialect.delimiter() == b' ') {
        let line = best.sample.iter().find(|line| line.cells.len() == best.width && !line.marked);
        let line = line.map_or(start.line, |line| line.line);
        let message = format!("cells are read as separated by spaces, as on line {line}");
        notices.push(Notice::new(message, Setting::Delimiter));
    }
    if best.dialect.quotes != options.quotes.unwrap_or_default() {
        let standard = start.sample(&best.dialect.with_quotes(Quotes::Standard), options)?;
        let differing =
            best.sample.iter().zip(&standard).find(|(a, b)| a.cells != b.cells || b.broken);
        notices.push(quotes_notice(
            best.dialect.quotes,
            differing.map_or(start.line, |(a, _)| a.line),
        ));
    }
    Ok(best.dialect)
}

/// Says that `quotes` were guessed, for the sake of `line`.
pub(crate) fn quotes_notice(quotes: Quotes, line: u64) -> Notice {
    let reading = match quotes {
        Quotes::Backslash => "a backslash is read as shielding a quote or a delimiter",
        Quotes::Ditto => "a quote alone in its cell is read as a ditto mark, which is text",
        Quotes::Lines => "the quotes around a whole line are taken off",
        _ => "an apostrophe is read as text, not as a quote",
    };
    Notice::new(format!("{reading}, as on line {line}"), Setting::Quotes)
}

/// One column of numbers such as `1,5`, under a name without a delimiter, is not two columns.
fn is_one_column(whole: &[Line<'_>], options: &Options) -> bool {
    let lines: Vec<_> = whole.iter().filter(|line| line.is_ordinary()).collect();
    let is_cell =
        |line: &&Line<'_>| number::is_number(&line.cells[0]) || number::is_empty(&line.cells[0]);
    let (Some(first), Some(last)) =
        (lines.iter().position(is_cell), lines.iter().rposition(is_cell))
    else {
        return false;
    };
    let named = match lines[..first].last() {
        Some(name) => !name.cells[0].bytes().any(|byte| DELIMITERS.contains(&byte)),
        None => options.decimal_mark == Some(DecimalMark::Comma),
    };
    // Prose below the last number does not count against it, but rows do.
    let rows_below = lines[last + 1..]
        .iter()
        .filter(|line| line.text.split(DELIMITERS.map(char::from)).any(number::is_number));
    let cells = lines[first..].iter().filter(|line| is_cell(line)).count();
    named && 2 * cells > last + 1 - first + rows_below.count()
}

#[derive(Clone, Copy)]
struct Trial<'a, 'o> {
    start: Start<'a>,
    options: &'o Options,
}

impl<'a> Trial<'a, '_> {
    fn candidate(self, dialect: Dialect) -> Result<Candidate<'a>, Error> {
        let sample = self.start.sample(&dialect, self.options)?;
        let lines = telling(&sample);
        let width = common_width(&lines);
        let score = score(&lines, width, dialect.splits_at_blanks() || dialect.delimiter() == b' ');
        Ok(Candidate { dialect, sample, width, score })
    }

    /// The best way to read quotes with this delimiter.
    fn delimited(self, delimiter: u8) -> Result<Candidate<'a>, Error> {
        let standard = self.candidate(dialect(Separator::Byte(delimiter), self.options))?;
        if self.options.quotes.is_some() {
            return Ok(standard);
        }
        let has = |sign: char| standard.sample.iter().any(|line| line.text.contains(sign));
        let lone_quote = format!("{0}\"{0}", char::from(delimiter));
        let rivals = [
            (Quotes::Ditto, standard.sample.iter().any(|line| line.text.contains(&lone_quote))),
            (Quotes::Double, has('\'')),
            (Quotes::Backslash, has('\\')),
            (Quotes::Lines, has('"') && is_wrapped(&standard.sample, delimiter)),
        ];
        let mut best = standard;
        for (quotes, _) in rivals.into_iter().filter(|&(_, plausible)| plausible) {
            let rival = self.candidate(best.dialect.with_quotes(quotes))?;
            // A rival must make more rows even; that it finds more numbers is no reason.
            let even = |candidate: &Candidate<'_>| candidate.score.map(|score| score.even);
            if rival.score > best.score && even(&rival) > even(&best) {
                best = rival;
            }
        }
        Ok(best)
    }

    /// Adds the dialects in which spaces separate cells. If each line could as well be one number, like
    /// `1 234`, it adds none, and may have a notice.
    fn spaced(
        self,
        whole: &[Line<'_>],
        given: bool,
        candidates: &mut Vec<Candidate<'a>>,
    ) -> Option<Notice> {
        let with = |separator| self.candidate(dialect(separator, self.options)).ok();
        let words = with(Separator::Blanks(Vec::new())).filter(|words| words.score.is_some())?;
        let mut rows = words.sample.iter().filter(|line| {
            line.cells.len() == words.width && !line.marked && line.has(Kind::Value)
        });
        let first = rows.clone().next()?;
        if !given && rows.all(|line| number::is_number(line.text)) {
            let message = format!(
                "line {} is read as one number, though spaces could separate its cells",
                first.line
            );
            let is_doubtful =
                words.score.is_some_and(|score| score.named) && !first.has(Kind::Word);
            return is_doubtful.then(|| Notice::new(message, Setting::Delimiter));
        }
        // Among single numbers, a few lines with a space are slips.
        if !given && is_one_column(whole, self.options) && !words.score?.named {
            return None;
        }

        let spans = spans(&words.sample);
        let as_wide = spans.len() == words.width;
        // Most rows then have a gap, and only the places tell which of their cells is the empty one.
        let has_gaps = spans.len() > words.width && !words.score?.named;
        let aligned = (spans.len() > 1).then(|| with(Separator::Blanks(spans))).flatten();
        let is_named = |aligned: &Candidate<'_>| {
            aligned.sample.iter().any(|line| {
                !has_figures(line) && line.filled() > words.width && !line.has(Kind::Empty)
            })
        };
        let words = (!(has_gaps && aligned.as_ref().is_some_and(is_named))).then_some(words);
        // The places of the columns are worth knowing for later rows, even if they change nothing yet.
        candidates.extend(
            match as_wide {
                true => [aligned, words],
                false => [words, aligned],
            }
            .into_iter()
            .flatten(),
        );
        if !given {
            candidates.extend(
                with(Separator::Byte(b' '))
                    .filter(|single| single.score.is_some_and(|score| score.named)),
            );
        }
        None
    }
}

/// The places of the columns, going by the longest run of lines with figures and the line above it.
fn spans(sample: &[Line<'_>]) -> Vec<std::ops::Range<usize>> {
    let lines: Vec<_> = sample.iter().filter(|line| line.is_ordinary()).collect();
    let runs = lines.chunk_by(|a, b| has_figures(a) == has_figures(b));
    let Some(run) = runs.filter(|run| has_figures(run[0])).max_by_key(|run| run.len()) else {
        return Vec::new();
    };
    let header = lines.iter().rfind(|line| line.line < run[0].line);
    let rows: Vec<_> = run.iter().map(|line| line.text).collect();
    aligned::spans(header.map(|line| line.text), &rows)
}

/// Whether some lines are each in one pair of quotes, as a spreadsheet saves rows that it took for
/// single cells. The name `"price, net"` above `"3,5"` is one column all the same.
fn is_wrapped(sample: &[Line<'_>], delimiter: u8) -> bool {
    let is_wrapped = |line: &&Line<'_>| {
        line.quoted && line.filled() == 1 && line.cells[0].contains(char::from(delimiter))
    };
    let mut wrapped = sample.iter().filter(is_wrapped);
    let has_names =
        |first: &Line<'_>| first.kinds[0] == Kind::Word && !first.cells[0].contains(", ");
    wrapped.clone().next().is_some_and(has_names)
        || wrapped.any(|line| {
            line.kinds[0] == Kind::Word
                && line.cells[0].split(char::from(delimiter)).any(number::is_number)
        })
}

fn has_name_above_number(line: &Line<'_>, next: &Line<'_>) -> bool {
    line.cells_of(Kind::Word).any(|(column, word)| {
        word.contains(char::is_alphabetic) && next.kinds.get(column) == Some(&Kind::Value)
    })
}

fn score(lines: &[&Line<'_>], width: usize, at_spaces: bool) -> Option<Score> {
    let height = |line: &&Line<'_>| line.next_line - line.line;
    if width == 1 {
        // A table with many short rows is still split here, and the fault is theirs.
        let split = lines.iter().filter(|line| line.cells.len() > 1).count();
        let starts_split = lines.first().is_some_and(|line| line.cells.len() > 1);
        let is_split = 2 * split >= lines.len().max(1) || starts_split && split > 1;
        return (is_split && !at_spaces).then(Score::default);
    }
    let even: Vec<_> = lines.iter().copied().filter(|line| line.cells.len() == width).collect();
    let first = lines.iter().position(|line| line.cells.len() == width && has_figures(line));
    let header = first.and_then(|first| match &lines[first..] {
        // A header may have numbers too, as in `land,2019`.
        [own, next, ..] if has_name_above_number(own, next) => Some(own),
        _ => lines[..first].iter().rfind(|line| !has_figures(line)),
    });
    let header_width = header.map_or(0, |line| line.cells.len());
    // Any prose splits at spaces, so there the header must match, or lack only the name of the row names.
    let is_headed = header_width > 1 && (!at_spaces || (width - 1..=width).contains(&header_width));

    let points = |line: &&Line<'_>| match line.cells.len() {
        len if len == width => 2 * height(line),
        1 => 0,
        _ => u64::from(!at_spaces),
    };
    let data: u64 = lines.iter().filter(|line| has_figures(line)).map(points).sum();
    let score = Score {
        data: if is_headed { 2 * data } else { data },
        named: header_width == width,
        pure: even.iter().filter(|line| !line.has(Kind::Word)).count(),
        even: if at_spaces { 0 } else { even.iter().map(height).sum() },
    };
    (data > 0 || !at_spaces).then_some(score)
}
