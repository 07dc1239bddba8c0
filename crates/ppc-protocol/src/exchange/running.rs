//! The answers for totals, while they come in.

use ppc_field::{Field, Residue};

use super::check::Reply;

/// Each server's answers for totals, added up over the ranges so far. They are decoded once, at the
/// end, since a sealed store's masks cancel only over the whole table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunningSums {
    fields: Vec<Residue>,
    /// The symbols of one residue in an answer.
    len: usize,
    /// By residue and then by server.
    pub(super) replies: Vec<Vec<Reply>>,
}

impl RunningSums {
    pub(super) fn new(fields: &[Residue], servers: usize, len: usize) -> Self {
        let replies = vec![vec![Reply::Symbols(vec![0; len]); servers]; fields.len()];
        Self { fields: fields.to_vec(), len, replies }
    }

    pub(super) fn is_shaped_like(&self, other: &Self) -> bool {
        self.fields == other.fields
            && self.len == other.len
            && self.replies[0].len() == other.replies[0].len()
    }

    /// Adds the answers for one range, with `None` for a silent server. A server that misses one
    /// range has no sum.
    pub fn add(&mut self, answers: &[Option<&[u8]>]) {
        let bytes = 4 * self.len;
        for (residue, (&field, sums)) in self.fields.iter().zip(&mut self.replies).enumerate() {
            for (server, sum) in sums.iter_mut().enumerate() {
                let reply = match answers.get(server).copied().flatten() {
                    None => Reply::Silent,
                    Some(answer) if answer.len() != bytes * self.fields.len() => Reply::Malformed,
                    Some(answer) => Reply::read(field, &answer[residue * bytes..][..bytes]),
                };
                match (sum, reply) {
                    (Reply::Symbols(sum), Reply::Symbols(more)) => sum
                        .iter_mut()
                        .zip(more)
                        .for_each(|(sum, more)| *sum = field.add(*sum, more)),
                    // A sum that lacks a range is no symbol of the word, so the first failure stays.
                    (sum @ Reply::Symbols(_), failure) => *sum = failure,
                    _ => {}
                }
            }
        }
    }

    /// The sums as the answers that one long range would have had, for adding them to other sums.
    #[doc(hidden)]
    pub fn to_answers(&self) -> Vec<Option<Vec<u8>>> {
        let answer = |server: usize| {
            let mut bytes = Vec::new();
            for replies in &self.replies {
                match &replies[server] {
                    Reply::Silent => return None,
                    // An empty answer has the wrong length, and so is read back as malformed.
                    Reply::Malformed => return Some(Vec::new()),
                    Reply::Symbols(sums) => {
                        bytes.extend(sums.iter().flat_map(|sum| sum.to_le_bytes()))
                    }
                }
            }
            Some(bytes)
        };
        (0..self.replies[0].len()).map(answer).collect()
    }
}
