//! Finds names such as `PM-10` or `span(m)` that stand in a formula without their quotes.

use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

use crate::{
    Names,
    names::spelling::{continues_name, ends_line, is_bare_name, is_blank},
};

/// The most characters of a name that are looked for, which bounds the work at each token.
const LONGEST: usize = 256;

/// The names that need quotes, sorted so that those with one beginning lie together.
pub(super) struct OddNames<'a>(Vec<OddName<'a>>);

struct OddName<'a> {
    key: Vec<char>,
    name: &'a str,
}

/// A name at the beginning of a text.
pub(super) struct Found<'a> {
    pub(super) name: &'a str,
    /// The bytes of the text that spell it.
    pub(super) length: usize,
}

/// What is compared of a character: not its case, its composition or its kind of dash.
fn key(c: char) -> impl Iterator<Item = char> {
    let plain = if matches!(c, '−' | '\u{2010}'..='\u{2015}') { '-' } else { c };
    plain.to_lowercase().nfd()
}

impl<'a> OddNames<'a> {
    pub(super) fn new(names: &'a Names) -> Self {
        let keyed = |name: &'a str| {
            let key = name.split_whitespace().join(" ").chars().flat_map(key).collect();
            OddName { key, name }
        };
        let mut odd: Vec<_> =
            names.all().filter(|name| !is_bare_name(name.trim())).map(keyed).collect();
        // A column called `-` is not what a minus sign means.
        odd.retain(|odd| odd.key.len() <= LONGEST && odd.key.iter().any(|c| c.is_alphanumeric()));
        odd.sort_by(|a, b| a.key.cmp(&b.key));
        Self(odd)
    }

    /// The longest name that `text` begins with. `PM-100` does not begin with `PM-10`.
    pub(super) fn longest_at(&self, text: &str) -> Option<Found<'a>> {
        let mut candidates = &self.0[..];
        let mut depth = 0;
        let mut found = None;
        let mut chars = text.char_indices().take_while(|&(_, c)| !ends_line(c)).peekable();
        while let Some((at, c)) = chars.next().filter(|_| !candidates.is_empty()) {
            let following = chars.peek().map(|&(_, c)| c);
            if is_blank(c) && following.is_some_and(is_blank) {
                continue;
            }
            for next in key(if is_blank(c) { ' ' } else { c }) {
                let first = candidates.partition_point(|odd| odd.key.get(depth) < Some(&next));
                let end = candidates.partition_point(|odd| odd.key.get(depth) <= Some(&next));
                candidates = &candidates[first..end];
                depth += 1;
            }
            let word_goes_on = continues_name(c) && following.is_some_and(continues_name);
            // The shortest key sorts first.
            if let Some(whole) = candidates.first().filter(|odd| odd.key.len() == depth)
                && !word_goes_on
            {
                found = Some(Found { name: whole.name, length: at + c.len_utf8() });
            }
        }
        found
    }
}
