//! Writes record batches as a Parquet or an Arrow file.

use std::{
    fmt,
    io::{self, BufWriter, Write},
};

use arrow_array::RecordBatch;
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, SchemaRef};

use super::file_format::FileFormat;

/// Writes record batches as one file, in memory that does not grow with their number.
///
/// The file is not readable until [`BatchWriter::finish`] has written its footer.
pub struct BatchWriter<W: Write + Send> {
    schema: SchemaRef,
    inner: Inner<BufWriter<W>>,
}

enum Inner<W: Write + Send> {
    Arrow(Box<FileWriter<W>>),
    #[cfg(feature = "parquet")]
    Parquet(Box<parquet::arrow::ArrowWriter<W>>),
}

impl<W: Write + Send> BatchWriter<W> {
    /// Starts a file of batches with this schema.
    ///
    /// # Errors
    ///
    /// If `out` fails, or if Parquet is asked for without the feature `parquet`.
    pub fn new(out: W, format: FileFormat, schema: SchemaRef) -> io::Result<Self> {
        let out = BufWriter::new(out);
        let inner = match format {
            FileFormat::Arrow => {
                Inner::Arrow(Box::new(FileWriter::try_new(out, &schema).map_err(arrow_cause)?))
            }
            #[cfg(feature = "parquet")]
            FileFormat::Parquet => Inner::Parquet(Box::new(for_parquet::start(out, &schema)?)),
            #[cfg(not(feature = "parquet"))]
            FileFormat::Parquet => {
                let message = "writing Parquet needs the feature `parquet` of ppc-table";
                return Err(io::Error::new(io::ErrorKind::Unsupported, message));
            }
        };
        Ok(Self { schema, inner })
    }

    /// Appends the rows of `batch`.
    ///
    /// # Errors
    ///
    /// If the output fails, or if the batch has other columns than the file.
    pub fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        // Arrow's own writer does not check this, and would write a damaged file.
        if batch.schema_ref().fields() != self.schema.fields() {
            let message = "a batch has other columns than its file";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        match &mut self.inner {
            Inner::Arrow(writer) => writer.write(batch).map_err(arrow_cause),
            #[cfg(feature = "parquet")]
            Inner::Parquet(writer) => writer.write(batch).map_err(for_parquet::cause),
        }
    }

    /// Writes the footer, flushes the output and gives it back.
    ///
    /// # Errors
    ///
    /// If the output fails.
    pub fn finish(self) -> io::Result<W> {
        let buffered = match self.inner {
            Inner::Arrow(writer) => writer.into_inner().map_err(arrow_cause)?,
            #[cfg(feature = "parquet")]
            Inner::Parquet(writer) => writer.into_inner().map_err(for_parquet::cause)?,
        };
        let mut out = buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
        out.flush()?;
        Ok(out)
    }
}

impl<W: Write + Send> fmt::Debug for BatchWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchWriter").finish_non_exhaustive()
    }
}

/// The output's own error where there is one, since callers look for a full disk or a closed pipe.
fn arrow_cause(error: ArrowError) -> io::Error {
    match error {
        ArrowError::IoError(_, cause) => cause,
        other => io::Error::other(other),
    }
}

#[cfg(feature = "parquet")]
mod for_parquet {
    use std::io::{self, Write};

    use arrow_schema::{DataType, SchemaRef};
    use parquet::{
        arrow::ArrowWriter,
        basic::{Compression, ZstdLevel},
        errors::ParquetError,
        file::properties::WriterProperties,
    };

    /// A row group stays in memory until it is complete.
    const GROUP_ROWS: usize = 1 << 18;
    const GROUP_BYTES: usize = 32 << 20;

    pub(super) fn start<W: Write + Send>(out: W, schema: &SchemaRef) -> io::Result<ArrowWriter<W>> {
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_max_row_group_row_count(Some(GROUP_ROWS))
            .set_max_row_group_bytes(Some(GROUP_BYTES))
            .set_dictionary_enabled(false);
        // Labels repeat. Numbers seldom do, and a dictionary of them only costs time.
        for field in schema.fields().iter().filter(|field| *field.data_type() == DataType::Utf8) {
            properties =
                properties.set_column_dictionary_enabled(field.name().as_str().into(), true);
        }
        ArrowWriter::try_new(out, schema.clone(), Some(properties.build())).map_err(cause)
    }

    /// As [`super::arrow_cause`].
    pub(super) fn cause(error: ParquetError) -> io::Error {
        match error {
            ParquetError::External(cause) => {
                cause.downcast().map_or_else(io::Error::other, |io| *io)
            }
            other => io::Error::other(other),
        }
    }
}
