//! Many parcels at once: from files, folders and discs, each with the name of its output.

mod collect;
mod parcel;
mod pictures;
mod selection;

pub use self::collect::Collection;
pub use self::parcel::{InputParcel, NamedParcel};
pub use self::pictures::{Batch, BatchRequest, Rendered, is_picture_name};
pub use self::selection::{Selection, checked_bounds};
