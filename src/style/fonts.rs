//! The fonts that a style's rules name.

use super::value::{Mistake, Value};
use crate::text::Font;

/// Each may take 256 MiB, so a style cannot have one for each of its rules.
const MAX_FONTS: usize = 16;

/// An index among the fonts of a style.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FontNumber(pub u8);

/// Opens a font by what a style calls it, or says why it cannot.
pub type OpenFont<'a> = dyn Fn(&str) -> Result<Font, String> + 'a;

/// Opens each file once, however many rules name it.
pub struct FontFiles<'a> {
    open: &'a OpenFont<'a>,
    opened: Vec<(String, Font)>,
}

impl<'a> FontFiles<'a> {
    pub fn new(open: &'a OpenFont<'a>) -> Self {
        Self { open, opened: Vec::new() }
    }

    pub fn number_of(&mut self, value: Value<'_>) -> Result<FontNumber, Mistake> {
        let name = value.value.get_ref().as_str().filter(|name| !name.is_empty());
        let name = name.ok_or_else(|| value.expected("the name of a font file"))?;
        let known = self.opened.iter().position(|(known, _)| known == name);
        let number = known.unwrap_or(self.opened.len());
        if number == MAX_FONTS {
            return Err(
                value.mistake(format!("the style has more than the limit of {MAX_FONTS} fonts"))
            );
        }
        if known.is_none() {
            let font = (self.open)(name).map_err(|reason| value.mistake(reason))?;
            self.opened.push((name.to_owned(), font));
        }
        Ok(FontNumber(number as u8))
    }

    pub fn into_fonts(self) -> Vec<Font> {
        self.opened.into_iter().map(|(_, font)| font).collect()
    }
}
