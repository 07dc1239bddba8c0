//! Untidy text files and workbooks.
