use std::{
    collections::{BTreeMap, HashMap},
    io::{BufWriter, Write},
    path::PathBuf,
};

use clap::Args;
use ppc_poly::{Candidates, Names, Polynomial};
use ppc_protocol::{
    Scheme, SchemeKind, Storage, Task, Threats,
    explain::{Source, Sum},
    plan::Plan,
    ppc_field::{Residue, ResidueSystem},
};

use crate::{
    delivery::fraction,
    failure::{Failure, Result},
    flags::{CodeFlags, DegreeFlag, SchemeFlag},
    formula::Formula,
    formula::ListFile,
    output::Output,
    terminal::{columns, one_line},
};

#[derive(Args)]
pub(crate) struct Explain {
    /// The wanted polynomial, or @FILE
    #[arg(allow_hyphen_values = true)]
    polynomial: String,
    /// The public list; its names, sorted, are the columns
    #[arg(long, value_name = "FILE")]
    candidates: PathBuf,
    #[command(flatten)]
    scheme: SchemeFlag,
    /// Print `server,round,sum` for each sum that is asked
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    degree: DegreeFlag,
}

impl Explain {
    pub(super) fn run(self) -> Result {
        let formula = Formula::new(self.polynomial)?;
        let file = ListFile::read(&self.candidates)?;
        let names = file.names()?;
        let candidates = file.parse(&names)?;
        let wanted = formula.parse(&names)?;
        let degree = self.degree.degree.unwrap_or(candidates.degree());
        let task = Task::new(names.as_slice().len())
            .with_candidates(candidates.clone())
            .with_degree(degree);
        let kind = self.scheme.kind().unwrap_or(if self.code.systematic {
            SchemeKind::Systematic
        } else {
            SchemeKind::Lagrange
        });

        // The plan picks the layout that the scheme needs.
        let system = ResidueSystem::with_bits(1).map_err(Failure::usage)?;
        let plan = Plan::with_best_layouts(
            self.code.params(degree, Threats::default())?,
            &task,
            0,
            &system,
        )?;
        let storage = Storage::new(system.fields()[0], plan.choose(Some(kind))?.params())?;
        let scheme = Scheme::new(kind, &storage, &task)?;
        if scheme.matrix().is_none() {
            return Err(Failure::new(
                format!("{kind} has no rounds to explain"),
                "use --scheme lagrange, systematic or pruned",
            ));
        }
        let subject = Subject { scheme, names, candidates, wanted };
        if self.csv {
            subject.print_csv()
        } else {
            Output::stdout().text(&(subject.preamble() + &subject.table()?))
        }
    }
}

struct Subject {
    scheme: Scheme<Residue>,
    names: Names,
    candidates: Candidates,
    wanted: Polynomial,
}

/// A sum, and how many sums follow from it by going up one stripe in each term.
struct Run {
    first: Sum,
    count: usize,
}

/// a … z, aa, ab, ….
fn letters(index: usize, first: u8) -> String {
    let before = if index < 26 { String::new() } else { letters(index / 26 - 1, first) };
    format!("{before}{}", char::from(first + (index % 26) as u8))
}

/// A sum, or `count` sums whose stripes go up in step.
fn formula(sum: &Sum, count: usize) -> String {
    let mut text = String::new();
    for term in &sum.terms {
        text += if term.negative {
            "-"
        } else if text.is_empty() {
            ""
        } else {
            "+"
        };
        text += &match term.source {
            Source::Candidate(index) => letters(index, b'a'),
            Source::Column(index) => letters(index, b'A'),
            _ => "?".into(),
        };
        text += &if count > 1 {
            format!("{}:{}", term.stripe + 1, term.stripe + count)
        } else {
            (term.stripe + 1).to_string()
        };
    }
    text
}

impl Subject {
    fn print_csv(&self) -> Result {
        self.candidates.find(&self.wanted).ok_or(ppc_protocol::Error::NotCandidate)?;
        let mut out = BufWriter::new(std::io::stdout());
        let mut written = writeln!(out, "server,round,sum");
        self.scheme.explain(&self.wanted, |sum| {
            if written.is_ok() && !sum.dropped {
                written = writeln!(out, "{},{},{}", sum.server + 1, sum.round, formula(&sum, 1));
            }
        })?;
        Ok(written.and_then(|()| out.flush())?)
    }

    fn preamble(&self) -> String {
        let mut text = format!(
            "scheme {}, β = {} stripes, rate {}\n\n",
            self.scheme.kind(),
            self.scheme.period(),
            fraction(&self.scheme.rate())
        );
        for (index, candidate) in self.candidates.as_slice().iter().enumerate() {
            let wanted =
                self.candidates.find(&self.wanted).is_some_and(|found| found.index() == index);
            text += &format!(
                "{} = {}{}\n",
                letters(index, b'a'),
                one_line(&candidate.to_formula(&self.names)),
                if wanted { "   (wanted)" } else { "" }
            );
        }
        if let Some(matrix) = self.scheme.matrix() {
            let interference = matrix.interference_matrices();
            let numbered = |rows: &[Vec<usize>]| {
                columns(
                    &rows
                        .iter()
                        .map(|row| row.iter().map(|u| (u + 1).to_string()).collect())
                        .collect::<Vec<_>>(),
                )
            };
            text += &format!("\nRate matrix Λ\n{}\n", matrix.to_string().replace(' ', "  "));
            text += &format!(
                "\nInterference matrix A\n{}\nInterference matrix B\n{}\n",
                numbered(interference.holding()),
                numbered(interference.lacking())
            );
        }
        text
    }

    /// A column for each server, and for each round its desired and then its undesired sums.
    fn table(&self) -> Result<String> {
        let mut groups: BTreeMap<(usize, bool), BTreeMap<usize, Vec<Run>>> = BTreeMap::new();
        let mut latest = HashMap::new();
        let mut raw = BTreeMap::new();
        self.scheme.explain(&self.wanted, |sum| {
            if let Source::Column(index) = sum.terms[0].source {
                raw.entry(index).or_insert_with(|| {
                    format!(
                        "{} is the column {:?}.\n",
                        letters(index, b'A'),
                        self.names.as_slice()[index]
                    )
                });
            }
            let runs =
                groups.entry((sum.round, !sum.desired)).or_default().entry(sum.server).or_default();
            // A sum extends the latest run that it could be printed with.
            let kind = (
                sum.server,
                sum.dropped,
                sum.terms.iter().map(|term| (term.source, term.negative)).collect::<Vec<_>>(),
            );
            let continues = |Run { first, count }: &Run| {
                first.terms.iter().zip(&sum.terms).all(|(a, b)| a.stripe + count == b.stripe)
            };
            match latest.get(&kind).copied().filter(|&at: &usize| continues(&runs[at])) {
                Some(at) => runs[at].count += 1,
                None => {
                    latest.insert(kind, runs.len());
                    runs.push(Run { first: sum, count: 1 });
                }
            }
        })?;

        let servers: Vec<usize> =
            groups.values().next().into_iter().flat_map(BTreeMap::keys).copied().collect();
        let mut rows = vec![
            [String::new()]
                .into_iter()
                .chain(servers.iter().map(|server| format!("server {}", server + 1)))
                .collect(),
        ];
        for ((round, undesired), cells) in &groups {
            rows.push(Vec::new());
            for line in 0..cells.values().map(Vec::len).max().unwrap_or(0) {
                let label = (line == 0).then(|| {
                    format!("round {round}, {}desired", if *undesired { "un" } else { "" })
                });
                let cell = |server: &usize| {
                    let Run { first: sum, count } = cells.get(server)?.get(line)?;
                    Some(if sum.dropped {
                        format!("[{}]", formula(sum, *count))
                    } else {
                        formula(sum, *count)
                    })
                };
                rows.push(
                    [label]
                        .into_iter()
                        .chain(servers.iter().map(cell))
                        .map(Option::unwrap_or_default)
                        .collect(),
                );
            }
        }
        let notes = "a1:4 stands for candidate a on each of the stripes 1 to 4.\nSums in [brackets] are dropped: they follow from the others.\n";
        Ok(format!("{}\n{notes}{}", columns(&rows), raw.into_values().collect::<String>()))
    }
}
