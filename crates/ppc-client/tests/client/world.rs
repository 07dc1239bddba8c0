//! A random table in a real store, and what any question about it should give by plain fractions.

use std::{collections::BTreeMap, fs, ops::Range, path::Path, sync::Arc};

use num_bigint::BigInt;
use num_rational::BigRational;
use ppc_client::{Client, Error, Line, LocalServer, QueryOptions, Question, Report, Total};
use ppc_poly::formula::{Condition, Formula};
use ppc_protocol::{
    Params, Threats,
    rand::{Rng, SeedableRng, rngs::StdRng},
};
use ppc_store::{
    Appender, Choice, Encoder, Seal, Selection, Survey,
    ppc_table::{Options, Table},
};

use crate::meddle::{Fleet, Mischief};

pub(crate) const SITES: [&str; 3] = ["north", "south", "west"];
pub(crate) const KINDS: [&str; 3] = ["ash", "elm", "oak"];

pub(crate) fn seeded(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

pub(crate) fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

/// One row. `site` can be stored as a label, and `kind` as a category.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// x and y, in hundredths.
    pub(crate) cells: [Option<i64>; 2],
    pub(crate) site: &'static str,
    pub(crate) kind: &'static str,
}

#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub(crate) params: Params,
    /// The rows of each part.
    pub(crate) parts: Vec<usize>,
    pub(crate) gaps: bool,
    pub(crate) label: bool,
    pub(crate) category: bool,
    pub(crate) seal: Option<Seal>,
    pub(crate) bits: u64,
}

impl Spec {
    /// Two numeric columns without gaps, at degree 2.
    pub(crate) fn new(shards: usize, rows: usize) -> Self {
        let params = Params::new(shards, 2, 2).unwrap();
        Self {
            params,
            parts: vec![rows],
            gaps: false,
            label: false,
            category: false,
            seal: None,
            bits: 85,
        }
    }

    /// The same with gaps, a label and a category.
    pub(crate) fn full(shards: usize, rows: usize) -> Self {
        Self { gaps: true, label: true, category: true, ..Self::new(shards, rows) }
    }

    pub(crate) fn records(&self, rng: &mut StdRng) -> Vec<Record> {
        let record = |row: usize| {
            let mut cell = || {
                (!self.gaps || row < 3 || rng.gen_range(0..6) > 0)
                    .then(|| rng.gen_range(-9999..=9999))
            };
            // The first row fixes the scale, and the first three have every kind.
            let cells = if row == 0 { [Some(101), Some(-9999)] } else { [cell(), cell()] };
            let kind = KINDS[if row < 3 { row } else { rng.gen_range(0..3) }];
            Record { cells, site: SITES[rng.gen_range(0..3)], kind }
        };
        (0..self.parts.iter().sum()).map(record).collect()
    }
}

fn table(records: &[Record]) -> Table {
    let cell = |cell: Option<i64>| {
        cell.map_or(String::new(), |x| {
            format!("{}{}.{:02}", if x < 0 { "-" } else { "" }, x.abs() / 100, x.abs() % 100)
        })
    };
    let line =
        |r: &Record| format!("{},{},{},{}\n", cell(r.cells[0]), cell(r.cells[1]), r.site, r.kind);
    let text = format!("x,y,site,kind\n{}", records.iter().map(line).collect::<String>());
    Table::from_reader(std::io::Cursor::new(text), &Options::default().with_header(true)).unwrap()
}

pub(crate) fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &target)
        } else {
            _ = fs::copy(entry.path(), target).unwrap()
        }
    }
}

pub(crate) struct World {
    pub(crate) spec: Spec,
    pub(crate) records: Vec<Record>,
    pub(crate) folder: tempfile::TempDir,
    pub(crate) servers: Vec<Arc<LocalServer>>,
}

impl World {
    pub(crate) fn new(spec: Spec, seed: u64) -> Self {
        let records = spec.records(&mut seeded(seed));
        Self::of(spec, records)
    }

    /// The store is in `store`. `first` has a copy of its first generation, if it has more.
    pub(crate) fn of(spec: Spec, records: Vec<Record>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = folder.path().join("store");
        let blank = spec.gaps && spec.seal.is_some();
        let mut source = table(&records[..spec.parts[0]]);
        let choice = Choice::default()
            .with_selected([0, 1])
            .with_labels(spec.label.then_some(2))
            .with_categories(spec.category.then_some(3));
        let selection = Selection::new(&source, &choice).unwrap();
        let selection = spec
            .seal
            .into_iter()
            .fold(selection, Selection::with_seal)
            .with_blank_incomplete(blank);
        let draft = Survey::new(&mut source, &selection).unwrap().draft(spec.params).unwrap();
        Encoder::new(&mut source, &draft.with_bits(spec.bits).unwrap()).write_to(&store).unwrap();
        if spec.parts.len() > 1 {
            copy_folder(&store, &folder.path().join("first"));
        }
        let mut start = spec.parts[0];
        for rows in &spec.parts[1..] {
            let mut source = table(&records[start..start + rows]);
            Appender::new(&mut source).with_blank_incomplete(blank).append_to(&store).unwrap();
            start += rows;
        }
        let mut world = Self { spec, records, folder, servers: Vec::new() };
        world.servers =
            (0..world.spec.params.shards()).map(|shard| world.open("store", shard)).collect();
        world
    }

    pub(crate) fn open(&self, store: &str, shard: usize) -> Arc<LocalServer> {
        let path = self.folder.path().join(format!("{store}/shard-{}.ppc", shard + 1));
        Arc::new(LocalServer::open(path).unwrap())
    }

    /// The servers, of which some misbehave.
    pub(crate) fn fleet(&self, mischief: &[(usize, Mischief)]) -> Fleet {
        Fleet::new(self, mischief)
    }

    pub(crate) fn client(&self) -> Client {
        self.fleet(&[]).connect(Threats::default()).unwrap()
    }

    /// What `ask` should give on some rows.
    pub(crate) fn expected(&self, ask: &Ask, rows: Range<usize>) -> Vec<Expected> {
        let sealed = self.spec.seal.is_some();
        let is_blank = |record: &Record| sealed && record.cells.contains(&None);
        let value = |terms: &[Term], record: &Record| {
            let constant = terms.iter().all(|term| term.factors.is_empty());
            // A store that is sealed for totals counts only its complete rows.
            if is_blank(record) && (!constant || self.spec.seal == Some(Seal::Totals)) {
                return None;
            }
            terms.iter().map(|term| term.value(record)).sum::<Option<BigRational>>()
        };
        let records = self.records[rows.clone()].iter();
        let Some(total) = ask.total else {
            let line = |(row, record): (usize, &Record)| Expected {
                row: Some(row as u64),
                labels: self.spec.label.then(|| record.site.into()).into_iter().collect(),
                values: ask.results.iter().map(|terms| value(terms, record)).collect(),
            };
            return rows.zip(records).map(line).collect();
        };

        // Labels make a group where they have a row, and categories for each value that a filter leaves.
        let by = |column: &str| ask.by.contains(&column);
        let passes = |column: &str, cell: &str| !ask.without.contains(&(column, cell));
        let mut sites: Vec<_> =
            records.clone().map(|r| r.site).filter(|site| passes("site", site)).map(Some).collect();
        let seen = |kind: &&str| {
            self.records[..rows.end.max(self.spec.parts[0])].iter().any(|r| r.kind == *kind)
        };
        let mut kinds: Vec<_> =
            KINDS.into_iter().filter(seen).filter(|kind| passes("kind", kind)).map(Some).collect();
        if !by("site") {
            sites = vec![None];
        }
        if !by("kind") {
            kinds = vec![None];
        }
        let by_kind = by("kind") || ask.without.iter().any(|(column, _)| *column == "kind");
        let mut groups = BTreeMap::new();
        for (site, kind) in
            sites.iter().flat_map(|site| kinds.iter().map(move |kind| (*site, *kind)))
        {
            let own = records.clone().filter(|r| {
                site.is_none_or(|site| r.site == site)
                    && kind.is_none_or(|kind| r.kind == kind)
                    && passes("site", r.site)
                    && passes("kind", r.kind)
                    && !(by_kind && is_blank(r))
            });
            let total = |terms: &Vec<Term>| {
                let values: Vec<_> =
                    own.clone().filter_map(|record| value(terms, record)).collect();
                let sum: BigRational = values.iter().sum();
                match total {
                    Total::Sum => Some(sum),
                    _ => (!values.is_empty()).then(|| sum / BigInt::from(values.len())),
                }
            };
            let key =
                |column: &&str| if *column == "site" { site } else { kind }.unwrap().to_owned();
            groups
                .insert(ask.by.iter().map(key).collect(), ask.results.iter().map(total).collect());
        }
        groups.into_iter().map(|(labels, values)| Expected { row: None, labels, values }).collect()
    }

    /// Checks that `answered` is right on its rows, within the error that it reports.
    #[track_caller]
    pub(crate) fn check(&self, ask: &Ask, answered: &Answered) {
        let Answered { lines, report } = answered;
        let expected = self.expected(ask, report.rows.start as usize..report.rows.end as usize);
        assert_eq!(lines.len(), expected.len(), "{ask:?} on {:?}", self.spec);
        for (line, expected) in lines.iter().zip(expected) {
            let near =
                |(got, wanted): (&Option<BigRational>, &Option<BigRational>)| match (got, wanted) {
                    (Some(got), Some(wanted)) => {
                        got - wanted <= report.max_error && wanted - got <= report.max_error
                    }
                    _ => got == wanted,
                };
            assert!(
                (line.row, &line.labels) == (expected.row, &expected.labels)
                    && line.values.len() == expected.values.len()
                    && line.values.iter().zip(&expected.values).all(near),
                "{line:?} should be {expected:?}, for {ask:?} under {} on {:?}",
                report.scheme,
                self.spec
            );
        }
    }
}

#[derive(Debug)]
pub(crate) struct Expected {
    pub(crate) row: Option<u64>,
    pub(crate) labels: Vec<String>,
    pub(crate) values: Vec<Option<BigRational>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub(crate) coefficient: BigRational,
    /// `x`, `y`, or a kind, which stands for its bracket.
    pub(crate) factors: Vec<&'static str>,
}

impl Term {
    fn value(&self, record: &Record) -> Option<BigRational> {
        let factor = |name: &&str| match *name {
            "x" => record.cells[0].map(|x| ratio(x, 100)),
            "y" => record.cells[1].map(|y| ratio(y, 100)),
            kind => Some(ratio((record.kind == kind).into(), 1)),
        };
        Some(self.factors.iter().map(factor).product::<Option<BigRational>>()? * &self.coefficient)
    }

    fn text(&self) -> String {
        let factor = |name: &&str| {
            if name.len() == 1 { format!("*{name}") } else { format!("*[kind = {name}]") }
        };
        format!("({}){}", self.coefficient, self.factors.iter().map(factor).collect::<String>())
    }
}

/// A question, in a form that [`World::expected`] can work out without the product's parser.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ask {
    pub(crate) results: Vec<Vec<Term>>,
    pub(crate) total: Option<Total>,
    pub(crate) by: Vec<&'static str>,
    /// Each column with a value that a filter leaves out.
    pub(crate) without: Vec<(&'static str, &'static str)>,
}

pub(crate) struct Answered {
    pub(crate) lines: Vec<Line>,
    pub(crate) report: Report,
}

impl Ask {
    /// Results split by `;`, of terms split by `+`, each a fraction and its factors, as in `-3/2 x oak + 7`.
    pub(crate) fn new(text: &'static str) -> Self {
        let term = |text: &'static str| {
            let mut words = text.split_whitespace();
            Term { coefficient: words.next().unwrap().parse().unwrap(), factors: words.collect() }
        };
        Self {
            results: text.split(';').map(|result| result.split('+').map(term).collect()).collect(),
            ..Self::default()
        }
    }

    pub(crate) fn total(text: &'static str, total: Total) -> Self {
        Self { total: Some(total), ..Self::new(text) }
    }

    pub(crate) fn question(&self, client: &Client) -> Question {
        let result =
            |terms: &Vec<Term>| terms.iter().map(Term::text).collect::<Vec<_>>().join(" + ");
        let text = self.results.iter().map(result).collect::<Vec<_>>().join("; ");
        let question = Question::new(Formula::parse(&text, &client.names()).unwrap());
        let question = self.total.into_iter().fold(question, Question::with_total);
        let question = self.by.iter().copied().fold(question, Question::with_group);
        let filter = |(column, value): &(&str, &str)| {
            Condition::parse(&format!("{column} != {value}")).unwrap()
        };
        self.without.iter().map(filter).fold(question, Question::with_filter)
    }

    pub(crate) fn run(&self, client: &Client, options: &QueryOptions) -> Result<Answered, Error> {
        let mut lines = Vec::new();
        let report =
            client.prepare(&self.question(client), options)?.lines(|line| lines.push(line))?;
        Ok(Answered { lines, report })
    }
}
