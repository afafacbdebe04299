//! Drives the real program, and the library as its users see it.

mod all_names;
mod archives;
mod batch;
mod borders;
mod cases;
mod decks;
mod discs;
mod drawing;
mod export;
mod faults;
mod files;
mod find;
mod first_sight;
mod golden;
mod labels;
mod life;
mod limits;
mod merge;
mod names;
mod open_sea;
mod opening;
mod parsing;
mod regions;
mod regression;
mod released;
mod roads;
#[cfg(unix)]
mod runs;
mod seams;
mod serve;
mod styles;
mod support;
mod tiles;
mod validate;
mod verdicts;
