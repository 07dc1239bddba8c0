//! What a server tells from its clear pages alone.

use std::ops::Range;

use ppc_protocol::exchange::{ClassesRequest, Run};
use rayon::prelude::*;

use super::{Job, MAX_CLEAR_BYTES, refused};
use crate::{
    class::{Census, Classified, Classifier},
    server::Failure,
};

impl Job<'_> {
    /// The clear pages that hold some stripes of the padded table, end to end.
    pub(crate) fn clear(&self, stripes: Range<u64>) -> Result<Vec<u8>, Failure> {
        let manifest = self.manifest();
        let pages = (stripes.end - stripes.start) / manifest.page_stripes();
        if pages > (MAX_CLEAR_BYTES / manifest.max_clear_page_bytes().max(1)).min(1 << 16) as u64 {
            return Err(refused("too many pages are asked for at once"));
        }
        let parts = self.catalog.parts();
        let mut bytes = Vec::new();
        for run in parts.runs(parts.rows_of(stripes)) {
            bytes.extend(self.clear_bytes(&run)?);
        }
        Ok(bytes)
    }

    pub(super) fn classifier(&self, labels: &[usize]) -> Result<Classifier, Failure> {
        Classifier::new(self.manifest(), labels)
            .ok_or_else(|| refused("the store lacks a label of the request"))
    }

    pub(super) fn classify(
        &self,
        classifier: &Classifier,
        run: &Run,
    ) -> Result<Classified, Failure> {
        let pages = if classifier.has_one_class() { Vec::new() } else { self.clear_pages(run)? };
        Ok(classifier.classify(&pages, run.first..run.first + run.rows()))
    }

    pub(crate) fn classes(&self, request: &ClassesRequest) -> Result<Vec<u8>, Failure> {
        let classifier = self.classifier(&request.labels)?;
        let empty = || Census::new(request.limit);
        let count = |mut census: Census, run: &Run| {
            if census.sizes().is_none() {
                return Ok(census);
            }
            let Classified { classes, rows } = self.classify(&classifier, run)?;
            let mut sizes = vec![if rows.is_empty() { run.rows() } else { 0 }; classes.len()];
            rows.iter().for_each(|&place| sizes[place as usize] += 1);
            classes.into_iter().zip(sizes).for_each(|(class, size)| census.add(class, size));
            Ok(census)
        };
        let merge = |mut census: Census, other| {
            census.merge(other);
            Ok::<_, Failure>(census)
        };
        let chunks = self.chunks(request.rows.clone());
        Ok(chunks.par_iter().try_fold(empty, count).try_reduce(empty, merge)?.to_bytes())
    }
}
