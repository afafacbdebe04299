//! Many parcels at once: from files, folders and discs, each with the name of its output.

mod pictures;

pub use self::pictures::{Batch, BatchRequest, Rendered, is_picture_name};
