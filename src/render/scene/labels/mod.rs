//! Names to labels: what each would cover, which of them are shown, and their ink.

mod label;
mod lettering;
mod placer;

pub use self::label::Label;
pub use self::lettering::Lettering;
pub use self::placer::{Placer, Square, SquareId};
