//! The tests of the library and the command, in one program so that they link once.

mod bounds;
mod commands;
mod common;
mod constraints;
mod continuous;
mod data;
mod diagnostics;
mod docs;
mod engines;
mod exactness;
mod habits;
mod hard_numbers;
mod imports;
mod interface;
mod language;
mod layers;
mod linear;
mod logic;
mod long_runs;
mod passes;
mod pitfalls;
mod random;
mod readers;
mod rivals;
mod solutions;
mod writers;
