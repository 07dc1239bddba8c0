//! Arrow IPC, as a file (Feather version 2) or as a stream.

mod messages;
mod windows;

use std::{collections::HashMap, fs::File, slice, sync::Arc};

use arrow_array::ArrayRef;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_schema::{Schema, SchemaRef};

use self::{
    messages::{Contents, Envelope},
    windows::Windows,
};
use super::{
    batches::{Batches, Run, Runs},
    guard::{damaged, guarded},
    shared_file::SharedFile,
};
use crate::error::Error;

struct Ipc {
    file: SharedFile,
    schema: SchemaRef,
    offsets: Vec<u64>,
}

pub(crate) fn open(file: File) -> Result<Box<dyn Batches>, Error> {
    let file = SharedFile::new(file)?;
    let Contents { schema, offsets } = guarded(|| Contents::read(&file))?;
    Ok(Box::new(Ipc { file, schema: Arc::new(schema), offsets }))
}

impl Batches for Ipc {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn file(&self) -> &SharedFile {
        &self.file
    }

    fn runs<'a>(&'a self, columns: &'a [usize], rows: usize) -> Result<Box<dyn Runs + 'a>, Error> {
        Ok(Box::new(Pass {
            ipc: self,
            columns,
            run_rows: rows,
            offsets: self.offsets.iter(),
            dictionaries: HashMap::new(),
            windows: None,
        }))
    }
}

struct Pass<'a> {
    ipc: &'a Ipc,
    columns: &'a [usize],
    run_rows: usize,
    offsets: slice::Iter<'a, u64>,
    dictionaries: HashMap<i64, ArrayRef>,
    /// The rest of a batch that is too long to hold.
    windows: Option<Windows>,
}

impl Runs for Pass<'_> {
    fn next(&mut self) -> Result<Option<Run>, Error> {
        guarded(|| {
            loop {
                if let Some(windows) = &mut self.windows {
                    match windows.next(self.run_rows)? {
                        Some(run) => return Ok(Some(run)),
                        None => self.windows = None,
                    }
                }
                let Some(&offset) = self.offsets.next() else { return Ok(None) };
                if let Some(run) = self.take_message(offset)? {
                    return Ok(Some(run));
                }
            }
        })
    }
}

impl Pass<'_> {
    /// Gives the rows of a short batch. A dictionary is kept, and a long batch becomes `windows`.
    fn take_message(&mut self, offset: u64) -> Result<Option<Run>, Error> {
        let Ipc { file, schema, .. } = self.ipc;
        let envelope =
            Envelope::read(file, offset)?.ok_or_else(|| damaged("a batch is missing"))?;
        let message = envelope.message()?;
        let version = message.version();
        if let Some(dictionary) = message.header_as_dictionary_batch() {
            read_dictionary(
                &envelope.body(file)?,
                dictionary,
                schema,
                &mut self.dictionaries,
                &version,
            )
            .map_err(damaged)?;
            return Ok(None);
        }
        let batch =
            message.header_as_record_batch().ok_or_else(|| damaged("a message is no batch"))?;
        // The rows are counted even if no column is read, so their number needs a witness.
        let first_column = batch.nodes().and_then(|nodes| nodes.iter().next());
        let rows = usize::try_from(batch.length())
            .ok()
            .filter(|_| first_column.is_some_and(|column| column.length() == batch.length()))
            .ok_or_else(|| damaged("a batch and its columns differ in length"))?;

        if rows > 2 * self.run_rows {
            self.windows = Windows::new(file, &envelope, schema, self.columns, &self.dictionaries)?;
            if self.windows.is_some() {
                return Ok(None);
            }
        }
        let body = envelope.body(file)?;
        let columns = Some(self.columns);
        let decoded =
            read_record_batch(&body, batch, schema.clone(), &self.dictionaries, columns, &version);
        Ok(Some(Run { rows, arrays: decoded.map_err(damaged)?.columns().to_vec() }))
    }
}
