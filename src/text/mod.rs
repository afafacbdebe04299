//! A string and fonts to shaped outlines. Nothing here knows of maps.

mod font;
#[cfg(test)]
mod tests;
mod typesetter;

pub use self::font::{Font, FontError};
pub use self::typesetter::{Glyph, GlyphId, Language, Line, Typesetter};
