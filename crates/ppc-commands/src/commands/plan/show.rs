//! A comparison of the schemes, as text and as JSON.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use ppc_protocol::{
    Layout, Params,
    exchange::{Quote, Quotes},
};
use serde_json::{Value, json};

use super::{Comparison, Plan, Subject};
use crate::{
    delivery::fraction,
    failure::Failure,
    terminal::{bytes, columns},
};

impl Comparison {
    pub(super) fn to_json(&self) -> Value {
        let each = |quotes: &[Quote]| quotes.iter().map(to_json).collect::<Vec<_>>();
        json!({
            "best": self.quotes.choose(None).ok().map(|best| best.kind().name()),
            "bound": fraction(self.quotes.bound()),
            "schemes": each(self.quotes.all()),
            "trade": each(&self.trade),
        })
    }
}

impl Plan {
    pub(super) fn to_text(&self, plan: &Quotes, subject: &Subject) -> String {
        let catalog = &subject.catalog;
        let params = catalog.params();
        let best = plan.choose(None).ok().map(Quote::kind);
        let mut rows = vec![
            ["", "scheme", "layout", "rate", "of bound", "up", "down", "each shard", "padding"]
                .map(String::from)
                .to_vec(),
        ];
        for quote in plan.all() {
            let mut row = vec![
                if best == Some(quote.kind()) { "*" } else { "" }.into(),
                quote.kind().to_string(),
            ];
            if let Some(rate) = quote.rate() {
                let share = format!("{:.0}%", 100.0 * float(&rate) / float(plan.bound()));
                row.extend([quote.params().layout().to_string(), short(&rate), share]);
            }
            match quote.traffic() {
                Ok(traffic) => row.extend([
                    bytes(traffic.upload_bytes),
                    bytes(traffic.download_bytes),
                    bytes(quote.shard_bytes()),
                    format!("{} rows", traffic.padding_rows),
                ]),
                Err(error) => row.push(reason(&error)),
            }
            rows.push(row);
        }
        let mut remarks = String::new();
        if let Some(error) =
            plan.choose(self.query.scheme.kind()).ok().and_then(|chosen| chosen.check_width().err())
        {
            remarks += &format!("The store is too narrow: {}.\n", reason(&error));
        }
        if self.answer.has_groups_or_filters() {
            remarks += "Totals are counted for one class of rows. Each further label's value multiplies their download.\n";
        }
        let advice = match plan.choose(self.query.scheme.kind()) {
            Ok(chosen) if subject.open => format!(
                "For {}: ppc encode TABLE --out DIR {}\n",
                chosen.kind(),
                self.encode_flags(chosen.params())
            ),
            Ok(_) => String::new(),
            Err(_) => "There is nothing to run with these flags.\n".into(),
        };
        format!(
            "{} rows of {} columns in {} residues; n = {}, k = {}, degree {}\n\n{}\n* moves the fewest bytes. The outer bound on the rate is {}.\n{remarks}{advice}",
            catalog.parts().rows(),
            catalog.columns(),
            catalog.system().fields().len(),
            params.shards(),
            params.data_shards(),
            subject.order.task().degree(params),
            columns(&rows),
            short(plan.bound()),
        )
    }

    fn encode_flags(&self, params: Params) -> String {
        let optional = [
            (params.layout() == Layout::Systematic).then(|| " --systematic".into()),
            (params.secure() > 0).then(|| format!(" --secure {}", params.secure())),
            self.bits.bits.map(|bits| format!(" --bits {bits}")),
        ];
        format!(
            "-n {} -k {} --degree {}{}",
            params.shards(),
            params.data_shards(),
            params.degree(),
            optional.into_iter().flatten().collect::<String>()
        )
    }
}

pub(super) fn trade_text(trade: &[Quote]) -> String {
    let row = |quote: &Quote| {
        let params = quote.params();
        let shard = quote.shard_bytes();
        Some(vec![
            params.data_shards().to_string(),
            quote.kind().to_string(),
            short(&quote.rate()?),
            bytes(quote.traffic().ok()?.download_bytes),
            bytes(shard),
            bytes(shard * params.shards() as u128),
            (params.shards() - params.dimension()).to_string(),
        ])
    };
    let header = ["k", "scheme", "rate", "down", "each shard", "all shards", "shards to spare"]
        .map(String::from)
        .to_vec();
    let rows: Vec<_> = [header].into_iter().chain(trade.iter().filter_map(row)).collect();
    if trade.is_empty() {
        String::new()
    } else {
        format!("\nStorage against download, for each k:\n\n{}", columns(&rows))
    }
}

fn float(rate: &BigRational) -> f64 {
    rate.to_f64().unwrap_or(f64::NAN)
}

/// A decimal, with the fraction where that is short.
fn short(rate: &BigRational) -> String {
    if rate.denom().bits() <= 17 {
        format!("{:.3} = {}", float(rate), fraction(rate))
    } else {
        format!("{:.3}", float(rate))
    }
}

fn reason(error: &ppc_protocol::Error) -> String {
    let cause = if let ppc_protocol::Error::Unsupported { requirement, .. } = error {
        requirement.to_string()
    } else {
        error.to_string()
    };
    let failure = Failure::from(ppc_client::Error::from(error.clone()));
    [Some(cause.as_str()), failure.help()].into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn to_json(quote: &Quote) -> Value {
    let count =
        |count: u128| u64::try_from(count).map_or_else(|_| json!(count as f64), Value::from);
    let mut entry = json!({"scheme": quote.kind().name()});
    if let Some(rate) = quote.rate() {
        entry["rate"] = fraction(&rate).into();
        entry["k"] = quote.params().data_shards().into();
        entry["layout"] = quote.params().layout().to_string().into();
    }
    match quote.traffic() {
        Ok(traffic) => {
            entry["upload_bytes"] = count(traffic.upload_bytes);
            entry["download_bytes"] = count(traffic.download_bytes);
            entry["shard_bytes"] = count(quote.shard_bytes());
            entry["residues"] = quote.residues().into();
            entry["padding_rows"] = traffic.padding_rows.into();
        }
        Err(error) => entry["unavailable"] = reason(&error).into(),
    }
    entry
}
