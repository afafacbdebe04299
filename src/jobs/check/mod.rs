//! Compares the pictures of parcels with a folder of expected ones, the goldens.

mod explain;
mod flags;
mod folder;
mod golden;
mod input_folders;
mod only;
mod run;

pub use self::golden::GoldenCheck;
