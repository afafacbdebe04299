//! The user's files: what an input is, and how an output is written without loss.

mod destination;
pub mod input;
mod lock;
mod output;
mod pattern;
#[cfg(feature = "cli")]
pub mod resources;
pub mod scratch;
mod walk;

use std::path::Path;

pub use self::destination::Destination;
pub use self::input::{Content, Input, Reading, read_up_to};
pub use self::lock::{Lock, SharedLock};
pub use self::output::{
    Protected, StagedFile, cannot_write, check_folder, create_folder, write_file, write_one_of_many,
};
pub use self::pattern::expand_patterns;
pub use self::walk::{files_under, has_extension, is_within, with_slashes};

/// Of a picture's file: twice the raw pixels of the largest that can be drawn.
pub const MAX_PICTURE_LEN: u64 = 512 << 20;

/// `-` stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}
