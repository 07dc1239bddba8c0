use std::path::PathBuf;

use clap::Args;
use num_traits::{One, ToPrimitive};
use ppc_poly::Candidates;
use ppc_protocol::{
    Layout::{Staggered, Systematic},
    ListShape::{self, Monomials, Nonparallel},
    Params, SchemeKind, Task, entropy,
    num_rational::BigRational,
    ppc_field::Residue,
    rates,
};

use crate::{
    delivery::fraction,
    failure::{Failure, Result},
    flags::range,
    output::Output,
    svg::{self, Curve, Marker, Style},
    terminal::Terminal,
};

/// Exact rates of longer lists take minutes.
const MAX_CANDIDATES: usize = 10_000;

#[derive(Args)]
pub(crate) struct Rates {
    /// The number of servers
    #[arg(short = 'n', long, value_name = "N", default_value_t = 5, value_parser = range(1, Params::MAX_SHARDS))]
    shards: usize,
    /// The rows in a stripe
    #[arg(short = 'k', long, value_name = "K", default_value_t = 2, value_parser = range(1, Params::MAX_SHARDS))]
    data_shards: usize,
    /// The degree
    #[arg(long, value_name = "G", default_value_t = 2, value_parser = range(1, ppc_poly::MAX_DEGREE))]
    degree: usize,
    /// Go from 1 to F columns
    #[arg(long, value_name = "F", default_value_t = 8, value_parser = range(1, 1000))]
    max_columns: usize,
    /// Also draw the curves to FILE
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print fractions in place of decimals
    #[arg(long, conflicts_with = "field")]
    exact: bool,
    /// Give the information-theoretic rate for monomials over GF(Q), for a small odd prime Q
    #[arg(long, value_name = "Q", value_parser = field)]
    field: Option<Residue>,
}

fn field(text: &str) -> Result<Residue, Box<dyn std::error::Error + Send + Sync>> {
    Ok(Residue::new(text.parse()?)?)
}

/// One curve of the figure.
struct Series {
    /// `None` is the outer bound.
    kind: Option<SchemeKind>,
    /// The candidate list, for a scheme that needs one.
    shape: Option<ListShape>,
    label: &'static str,
    style: Style,
}

/// The paper's six curves come first.
const SERIES: [Series; 11] = [
    Series {
        kind: Some(SchemeKind::Systematic),
        shape: Some(Nonparallel),
        label: "Theorem 2, nonparallel",
        style: Style::solid("#0072b2", Marker::Diamond),
    },
    Series {
        kind: Some(SchemeKind::Systematic),
        shape: Some(Monomials),
        label: "Theorem 2, all monomials",
        style: Style::dashed("#0072b2", "6 3", Marker::Diamond),
    },
    Series {
        kind: Some(SchemeKind::Karpuk),
        shape: None,
        label: "Karpuk",
        style: Style::solid("#555555", Marker::None),
    },
    Series {
        kind: Some(SchemeKind::Lagrange),
        shape: Some(Nonparallel),
        label: "Theorem 1, nonparallel",
        style: Style::solid("#d55e00", Marker::Circle),
    },
    Series {
        kind: Some(SchemeKind::Lagrange),
        shape: Some(Monomials),
        label: "Theorem 1, all monomials",
        style: Style::dashed("#d55e00", "6 3", Marker::Circle),
    },
    Series {
        kind: Some(SchemeKind::RavivKarpuk),
        shape: None,
        label: "Raviv–Karpuk",
        style: Style::dashed("#555555", "10 3 2 3", Marker::None),
    },
    Series {
        kind: Some(SchemeKind::Pruned),
        shape: Some(Nonparallel),
        label: "pruned, nonparallel",
        style: Style::solid("#007a5a", Marker::Triangle),
    },
    Series {
        kind: Some(SchemeKind::Pruned),
        shape: Some(Monomials),
        label: "pruned, all monomials",
        style: Style::dashed("#007a5a", "6 3", Marker::Triangle),
    },
    Series {
        kind: Some(SchemeKind::Aligned),
        shape: None,
        label: "aligned",
        style: Style::dashed("#000000", "1 4", Marker::Cross),
    },
    Series {
        kind: Some(SchemeKind::Download),
        shape: None,
        label: "download",
        style: Style::dashed("#9a4b8a", "2 3", Marker::Square),
    },
    Series {
        kind: None,
        shape: None,
        label: "outer bound",
        style: Style::dashed("#000000", "14 4", Marker::None),
    },
];

impl Rates {
    pub(super) fn run(self, terminal: &Terminal) -> Result {
        Output::stdout().text(&self.to_csv(terminal)?)
    }

    /// The rate of each curve for each number of columns. With `--svg`, this also draws them.
    pub(crate) fn to_csv(&self, terminal: &Terminal) -> Result<String> {
        let params = Params::new(self.shards, self.data_shards, self.degree)?;
        if Monomials.count(self.max_columns, self.degree) > MAX_CANDIDATES.into() {
            return Err(Failure::new(
                format!("the list of all monomials is past the limit of {MAX_CANDIDATES}"),
                "lower --max-columns or --degree",
            ));
        }
        let mut csv = String::from("curve,f,rate\n");
        let mut curves = Vec::new();
        for Series { kind, shape, label, style } in SERIES {
            let suffix =
                shape.map_or("", |shape| if shape == Monomials { "-all" } else { "-nonparallel" });
            let name = format!("{}{suffix}", kind.map_or("bound", SchemeKind::name));
            let exact: Result<Vec<_>, _> =
                (1..=self.max_columns).map(|f| rate(kind, shape, params, f)).collect();
            let Ok(exact) =
                exact.inspect_err(|error| terminal.notice(format!("no curve: {error}")))
            else {
                continue;
            };
            let entropies = if kind.is_some() { self.entropies(shape)? } else { Vec::new() };
            let mut values = Vec::new();
            for (rate, f) in exact.iter().zip(1..) {
                values.push(
                    rate.to_f64().unwrap_or(f64::NAN)
                        * entropies.get(f - 1).or(entropies.last()).unwrap_or(&1.0),
                );
                csv += &format!(
                    "{name},{f},{}\n",
                    if self.exact { fraction(rate) } else { values[f - 1].to_string() }
                );
            }
            curves.push(Curve { label, style, values });
        }
        if let Some(path) = &self.svg {
            let over = self
                .field
                .map(|field| format!(", information-theoretic over GF({})", field.prime()))
                .unwrap_or_default();
            let title =
                format!("n = {}, k = {}, g = {}{over}", self.shards, self.data_shards, self.degree);
            Output::beside_stdout("--svg", path, &[])?.text(&svg::plot(&title, &curves))?;
        }
        Ok(csv)
    }

    /// With `--field`, the least entropy of a monomial for 1, 2, … columns, until it stops changing.
    fn entropies(&self, shape: Option<ListShape>) -> Result<Vec<f64>> {
        let list = if shape == Some(Nonparallel) {
            Candidates::nonparallel_monomials
        } else {
            Candidates::monomials
        };
        let Some(field) = self.field else { return Ok(Vec::new()) };
        let least = |columns| {
            Ok(entropy::information_rate(field, &list(columns, self.degree)?, &BigRational::one())?)
        };
        // A monomial has at most g columns, so further ones bring no new distribution.
        (1..=self.degree.min(self.max_columns)).map(least).collect()
    }
}

fn rate(
    kind: Option<SchemeKind>,
    shape: Option<ListShape>,
    params: Params,
    columns: usize,
) -> Result<BigRational, ppc_protocol::Error> {
    let Some(kind) = kind else { return Ok(rates::outer_bound(params, columns)) };
    // Each scheme is drawn on the layout that suits it best.
    let params =
        params.with_layout(if kind == SchemeKind::Aligned { Staggered } else { Systematic })?;
    rates::rate(kind, params, &shape.into_iter().fold(Task::new(columns), Task::with_list_shape))
}
