//! Drives the real program, and the library as its users see it.

mod all_names;
mod awkward_shapes;
mod baseline;
mod batch;
mod borders;
mod cases;
mod check;
mod damaged_inputs;
mod decks;
mod diagnostics;
mod disc_diff;
mod disc_diff_bytes;
mod disc_diff_meaning;
mod disc_diff_properties;
mod discs;
mod drawing;
mod export;
mod find;
mod first_build;
mod golden;
mod golden_folder;
mod inspect;
mod labels;
mod limits;
mod merge;
mod misleading_labels;
mod names;
mod open_sea;
mod opening;
mod options;
#[cfg(unix)]
mod output_links;
mod outputs;
mod overview;
mod parsing;
mod program;
mod regions;
mod released;
mod reports;
mod roads;
mod seams;
mod serve;
#[cfg(unix)]
mod signals;
mod style_language;
mod styles;
mod support;
mod tile_advice;
mod tile_set_diff;
mod tile_set_state;
#[cfg(unix)]
mod tile_set_writers;
mod tiles;
mod unreached;
mod validate;
mod wrapped;
