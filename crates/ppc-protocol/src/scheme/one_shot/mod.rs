//! The one-shot schemes, whose secret is any coefficient vector φ over public monomials.
//!
//! For stripe l of a window, server j gets φ · select_l(αⱼ) + mask(αⱼ) · r_l(αⱼ). Each coefficient of
//! r_l is a fresh uniform polynomial of degree below t, and the mask is nonzero at every server, so
//! any t servers see uniform vectors. In the answers the noise fills N = k̃ + t − 1 dimensions,
//! which leaves E = n − s − 2b − d − N for results.
//!
//! `grid` cuts a period into windows, and `hide` counts and makes the queries. Each scheme has a file
//! with its own `select`, `mask` and decoding.

mod aligned;
mod grid;
mod hide;
mod karpuk;
mod matrix;
mod raviv_karpuk;

pub(super) use aligned::Aligned;
pub(crate) use grid::WindowLayout;
pub(crate) use hide::OneShot;
pub(super) use karpuk::Karpuk;
pub(super) use raviv_karpuk::RavivKarpuk;
