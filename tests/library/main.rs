//! The tests that need no program, and so also run without the feature `cli`.

mod jobs;
mod released_0be47c7;
mod released_8898ab6;
mod released_a932450;
