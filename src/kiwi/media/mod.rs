//! What a disc's files come on: folders, images, cue sheets and drives. It finds them, reads them by
//! position, and tells whether they have changed. What they hold is the business of `disc`.

pub mod disc_files;
pub mod drive;
pub mod file;
pub mod image;
mod iso;
pub mod locate;
pub mod medium;
mod read_ahead;
mod status;
mod truncation;

pub use self::drive::{is_raw_drive, whole_drive};
pub use self::locate::{alldata_in, is_sheet};
pub use self::status::Condition;
