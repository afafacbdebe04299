//! A string and fonts to shaped outlines. Nothing here knows of maps.

mod case;
mod font;
#[cfg(test)]
mod tests;
mod typesetter;

pub use self::case::Case;
pub use self::font::{Font, FontError};
pub use self::typesetter::{Glyph, GlyphId, Language, Line, Typesetter};
