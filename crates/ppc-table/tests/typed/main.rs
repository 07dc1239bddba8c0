//! Parquet and Arrow, in and out.

mod damage;
mod files;
mod floats;
mod folders;
mod formats;
mod types;
mod writing;
