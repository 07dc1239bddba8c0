//! A server as its operator runs it.
