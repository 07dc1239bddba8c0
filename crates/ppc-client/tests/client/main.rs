//! The client against real answering code, in one process.

mod faults;
mod growth;
mod meddle;
mod privacy;
mod queries;
mod rounding;
mod seals;
mod sharing;
mod simulation;
mod totals;
mod world;
