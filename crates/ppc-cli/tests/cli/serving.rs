//! A server as its operator runs it, and as its clients reach it.

mod addresses;
mod certificates;
mod operation;
mod overload;
mod quotas;
mod retries;
mod support;
mod walkthrough;
