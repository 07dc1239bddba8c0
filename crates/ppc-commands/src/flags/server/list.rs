//! The file of `--servers`. Any word in it may be a token, so messages cite lines by number.

use std::path::{Path, PathBuf};

use ppc_net::Token;

use crate::{
    failure::{Failure, Result},
    input::read_text,
};

const GRAMMAR: &str = "a line is URL [TOKEN] [--ca-cert FILE], or a shard file";

/// One line that is neither blank nor a comment.
pub(super) struct Line {
    /// The file and the line's number.
    pub(super) place: String,
    pub(super) entry: Entry,
}

pub(super) enum Entry {
    Remote(Remote),
    /// A shard file, or a folder of them.
    Shards(PathBuf),
    /// Neither a URL nor a file.
    Unknown,
}

pub(super) struct Remote {
    pub(super) url: String,
    pub(super) token: Option<Token>,
    /// If there are any, this server is trusted by these files and no others.
    pub(super) certificates: Vec<PathBuf>,
}

pub(super) fn read(path: &Path) -> Result<Vec<Line>> {
    let mut lines = Vec::new();
    for (text, number) in read_text(path)?.lines().map(str::trim).zip(1..) {
        if text.is_empty() || text.starts_with('#') {
            continue;
        }
        let place = format!("{}, line {number}", path.display());
        let entry = entry(text).map_err(|failure| failure.within(&place))?;
        lines.push(Line { place, entry });
    }
    Ok(lines)
}

/// Whether it names a server. An `s3://` URL names shards, as a path does.
pub(super) fn is_url(address: &str) -> bool {
    address.contains("://") && !address.starts_with("s3://")
}

fn entry(line: &str) -> Result<Entry> {
    if is_url(line) {
        return remote(line).map(Entry::Remote);
    }
    // The name of a shard that is missing is safe to print. Any other text may hold a token.
    let names_a_shard = (line.ends_with(".ppc") || line.starts_with("s3://"))
        && !line.contains(char::is_whitespace);
    let is_path = names_a_shard || Path::new(line).exists();
    Ok(if is_path { Entry::Shards(line.into()) } else { Entry::Unknown })
}

fn remote(line: &str) -> Result<Remote> {
    let mut words = line.split_whitespace();
    let url = words.next().filter(|word| word.contains("://"));
    let url = url.ok_or_else(|| Failure::new("the URL must come first", GRAMMAR))?;
    let mut remote = Remote { url: url.into(), token: None, certificates: Vec::new() };
    while let Some(word) = words.next() {
        if word == "--ca-cert" {
            remote.certificates.push(certificate_file(words.next())?);
        } else if let Some(file) = word.strip_prefix("--ca-cert=") {
            remote.certificates.push(certificate_file(Some(file))?);
        } else if remote.token.is_none() {
            remote.token = Some(Token::new(word)?);
        } else {
            return Err(Failure::new("there is more than one token, or a space in it", GRAMMAR));
        }
    }
    Ok(remote)
}

fn certificate_file(word: Option<&str>) -> Result<PathBuf> {
    let path = word.map(PathBuf::from).filter(|path| path.exists());
    path.ok_or_else(|| Failure::new("no file that exists follows --ca-cert", GRAMMAR))
}
