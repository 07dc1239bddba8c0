//! Formulas as users write them, over the columns of a table.
