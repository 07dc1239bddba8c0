//! Totals. The monomials are summed once for each class and position, and each result is then a dot
//! product with its coefficients.

use std::{collections::BTreeMap, sync::Arc};

use itertools::Itertools;
use ppc_field::{Field, Residue};
use ppc_poly::Monomial;
use ppc_protocol::{
    Storage,
    exchange::{ClassId, MonomialSums, Run, TotalsRequest, mask::TotalMask},
};
use rayon::prelude::*;

use super::{Job, in_place, refused, unable};
use crate::{
    cache::{Cache, ClassSums, Key},
    class::{Class, Classified, Classifier},
    seal::Seed,
    server::Failure,
};

/// Some stripes of a chunk whose monomials are summed together.
struct Bucket {
    class: ClassId,
    /// The positions that get the sums.
    positions: std::ops::Range<usize>,
    /// The stripes, counted within the chunk, or `None` for all of them.
    stripes: Option<Vec<u32>>,
}

struct Summer<'a> {
    job: &'a Job<'a>,
    request: &'a TotalsRequest<'a>,
    classifier: Classifier,
    /// The columns that the monomials use.
    columns: Vec<usize>,
}

/// What a thread has summed so far, and its buffers.
#[derive(Default)]
struct Partial {
    sums: ClassSums,
    read: Vec<Vec<u32>>,
    gathered: Vec<Vec<u32>>,
}

fn add_to(field: Residue, sums: &mut [u32], more: &[u32]) {
    sums.iter_mut().zip(more).for_each(|(sum, &more)| *sum = field.add(*sum, more));
}

impl Job<'_> {
    pub(crate) fn totals(
        &self,
        request: &TotalsRequest<'_>,
        seed: Option<&Seed>,
        cache: &Cache,
    ) -> Result<Vec<u8>, Failure> {
        let key = Key::new(&self.manifest().generation_id(), request);
        let sums = match cache.get(key) {
            Some(sums) => sums,
            None => {
                let sums = Arc::new(Summer::new(self, request)?.sum()?);
                cache.insert(key, sums.clone());
                sums
            }
        };
        sums.keys().try_for_each(|class| check_listed(request, class))?;

        let positions = self.catalog.positions();
        let count = request.monomials.len();
        let mut answer = Vec::new();
        for (residue, &field) in request.system.fields().iter().enumerate() {
            let mask = request.sealing.as_ref().map(|sealing| {
                let storage = Storage::new(field, self.catalog.params())?;
                TotalMask::new(
                    &storage,
                    self.server,
                    sealing.noise,
                    self.catalog.parts().padded_rows(),
                )
            });
            let mask = mask.transpose().map_err(refused)?;
            for (result, vectors) in
                request.coefficients[residue].chunks(positions * count).enumerate()
            {
                self.check_time()?;
                // A class with no row in this range is answered too, or its masks would not cancel.
                let mut symbols = vec![0; request.classes.len() * positions];
                for (class, out) in request.classes.iter().zip(symbols.chunks_mut(positions)) {
                    let Some(sums) = sums.get(class) else { continue };
                    let own = sums[residue * positions * count..].chunks(count);
                    for (out, vector, sums) in itertools::izip!(out, vectors.chunks(count), own) {
                        *out = field.dot(vector, sums);
                    }
                }
                if let Some((mask, seed)) = mask.as_ref().zip(seed) {
                    mask.add(&mut symbols, request.rows.clone(), &seed.source(result, field));
                }
                answer.extend(symbols.into_iter().flat_map(u32::to_le_bytes));
            }
        }
        Ok(answer)
    }
}

fn check_listed(request: &TotalsRequest<'_>, class: &ClassId) -> Result<(), Failure> {
    request
        .classes
        .binary_search(class)
        .map(drop)
        .map_err(|_| refused("the request lacks a class of its rows"))
}

impl<'a> Summer<'a> {
    fn new(job: &'a Job<'a>, request: &'a TotalsRequest<'a>) -> Result<Self, Failure> {
        let columns =
            request.monomials.iter().flat_map(Monomial::factors).copied().sorted_unstable().dedup();
        Ok(Self {
            job,
            request,
            classifier: job.classifier(&request.labels)?,
            columns: columns.collect(),
        })
    }

    /// The sums of one class in one residue.
    fn residue_len(&self) -> usize {
        self.job.catalog.positions() * self.request.monomials.len()
    }

    fn sum(&self) -> Result<ClassSums, Failure> {
        let chunks = self.job.chunks(self.request.rows.clone());
        // Each partial sum can be as large as the whole, so there are only a few for each thread.
        let share = chunks.len().div_ceil(2 * rayon::current_num_threads()).max(1);
        let sum_share = |runs: &[Run]| {
            let mut partial = Partial::default();
            runs.iter().try_for_each(|run| self.add_chunk(run, &mut partial))?;
            Ok(partial.sums)
        };
        chunks.par_chunks(share).map(sum_share).try_reduce(ClassSums::new, |mut all, more| {
            for (class, more) in more {
                let sums = all.entry(class).or_insert_with(|| vec![0; more.len()]);
                let residues =
                    sums.chunks_mut(self.residue_len()).zip(more.chunks(self.residue_len()));
                for ((sums, more), &field) in residues.zip(self.request.system.fields()) {
                    add_to(field, sums, more);
                }
            }
            Ok(all)
        })
    }

    fn buckets(&self, run: &Run) -> Result<Vec<Bucket>, Failure> {
        let Classified { classes, rows } = self.job.classify(&self.classifier, run)?;
        let ids = classes.iter().map(Class::id).collect_vec();
        // This also bounds the memory, by the classes that the request lists.
        ids.iter().try_for_each(|class| check_listed(self.request, class))?;

        let params = self.job.catalog.params();
        let k = params.data_shards();
        let sets = params.point_sets();
        let start = run.in_part.start as usize;
        let len = run.rows() as usize;
        if let (&[class], 0, 0) = (&ids[..], start % k, len % k) {
            // All k rows of a stripe are of one class, so they share the stripe's monomials.
            let bucket = |offset: usize| {
                let first = (start / k + offset) % sets * k;
                let stripes =
                    (sets > 1).then(|| (offset as u32..(len / k) as u32).step_by(sets).collect());
                Bucket { class, positions: first..first + k, stripes }
            };
            return Ok((0..sets.min(len / k)).map(bucket).collect());
        }
        let mut buckets: BTreeMap<(u32, usize), Vec<u32>> = BTreeMap::new();
        for (offset, row) in (start..start + len).enumerate() {
            let class = rows.get(offset).copied().unwrap_or(0);
            buckets
                .entry((class, row % (sets * k)))
                .or_default()
                .push((row / k - start / k) as u32);
        }
        let bucket = |((class, position), stripes): ((u32, usize), _)| Bucket {
            class: ids[class as usize],
            positions: position..position + 1,
            stripes: Some(stripes),
        };
        Ok(buckets.into_iter().map(bucket).collect())
    }

    fn add_chunk(&self, run: &Run, partial: &mut Partial) -> Result<(), Failure> {
        let Partial { sums, read, gathered } = partial;
        let buckets = self.buckets(run)?;
        let fields = self.request.system.fields();
        let count = self.request.monomials.len();
        let mut own = vec![0; count];
        gathered.resize(self.columns.len(), Vec::new());
        for (residue, &field) in fields.iter().enumerate() {
            self.job.read(run, residue, &self.columns, read)?;
            if !read.iter().all(|column| field.contains(column)) {
                return Err(unable("the shard has a symbol that is not below its prime"));
            }
            let mut monomials = MonomialSums::new(field, &self.request.monomials);
            for bucket in &buckets {
                let mut columns = &*read;
                if let Some(stripes) = &bucket.stripes {
                    for (gathered, column) in gathered.iter_mut().zip(&*read) {
                        gathered.clear();
                        gathered.extend(stripes.iter().map(|&stripe| column[stripe as usize]));
                    }
                    columns = gathered;
                }
                own.fill(0);
                monomials
                    .add(&mut own, &in_place(self.job.catalog.columns(), &self.columns, columns));
                let class = sums
                    .entry(bucket.class)
                    .or_insert_with(|| vec![0; fields.len() * self.residue_len()]);
                for position in bucket.positions.clone() {
                    add_to(
                        field,
                        &mut class[residue * self.residue_len() + position * count..],
                        &own,
                    );
                }
            }
        }
        Ok(())
    }
}
