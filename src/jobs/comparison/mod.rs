//! What `check` and `diff` share: judging pairs of pictures, and telling a report of them.

mod figures;
pub mod judge;
pub mod judgement;
mod patches;
pub mod picture_file;
pub mod results;
