//! What a job reads: discs and loose parcels, from files, folders and pipes, and the parcels that
//! it selects of them.

mod collect;
mod input;
mod narrowing;
mod parcel;
mod reading;
mod resources;
mod selection;
mod source;

pub use self::collect::Collection;
pub use self::collect::map_data_under;
pub use self::input::{Content, Input, require_a_disc};
pub use self::narrowing::Narrowing;
pub use self::parcel::{InputParcel, NamedParcel};
pub use self::reading::{InputFormat, Reading};
pub use self::selection::{Selection, checked_bounds, checked_place};
pub use self::source::Source;
