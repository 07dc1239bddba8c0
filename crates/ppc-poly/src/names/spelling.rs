//! Which characters make a bare name, and how any other name is written.

use unicode_normalization::char::is_combining_mark;

pub(crate) const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

pub(crate) fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub(crate) fn continues_name(c: char) -> bool {
    (c.is_alphanumeric() || c == '_' || c == '.' || is_combining_mark(c))
        && !SUPERSCRIPTS.contains(&c)
}

pub(crate) fn is_bare_name(name: &str) -> bool {
    name.starts_with(starts_name) && name.chars().all(continues_name)
}

/// White space, and what editors insert unseen.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

pub(crate) fn ends_line(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

/// The character that closes a quotation that `open` begins.
pub(crate) fn closing_quote(open: char) -> Option<char> {
    match open {
        '"' | '`' | '\'' => Some(open),
        '“' => Some('”'),
        '‘' => Some('’'),
        _ => None,
    }
}

pub(crate) fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub(crate) fn quote_if_needed(name: &str) -> String {
    if is_bare_name(name) { name.into() } else { quote(name) }
}
