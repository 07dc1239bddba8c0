//! A count of cells or lines, with the first of them for a message.

/// How many are of one kind, and the first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seen {
    pub(crate) count: u64,
    pub(crate) first: Option<Example>,
}

#[derive(Clone, Debug)]
pub(crate) struct Example {
    pub(crate) line: u64,
    pub(crate) text: String,
}

impl Seen {
    #[inline(always)]
    pub(crate) fn add(&mut self, line: u64, text: &[u8]) {
        if self.count == 0 {
            self.keep(line, text);
        }
        self.count += 1;
    }

    #[cold]
    fn keep(&mut self, line: u64, text: &[u8]) {
        let text = String::from_utf8_lossy(&text[..text.len().min(256)]).into();
        self.first = Some(Example { line, text });
    }

    pub(crate) fn merge(&mut self, later: Self) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }
}
