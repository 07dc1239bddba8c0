//! Parquet and Arrow, in and out.

mod writing;
