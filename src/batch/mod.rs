//! Many parcels at once: from files, folders and discs, each with the name of its output.

mod collect;
mod job;
mod pictures;

pub use self::collect::{Collection, Selection};
pub use self::job::{Job, Subject};
pub use self::pictures::{Batch, Rendered, is_picture_name};
