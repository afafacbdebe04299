//! Reads the files that say how to draw: styles and fonts.

use std::fs::File;
use std::path::Path;

use crate::base::lfs;
use crate::runtime::files::read_up_to;
use crate::runtime::{Context, JobErrorKind, Result, bail};
use crate::style::{self, BUILT_IN, Style};
use crate::text::Font;

const MAX_FONT_LEN: u64 = 256 << 20;

/// A built-in style by its name, or a file.
pub fn load_style(name: &Path) -> Result<Style> {
    if let Some(style) = name.to_str().and_then(Style::built_in) {
        return Ok(style);
    }
    if !name.exists() {
        let names = BUILT_IN.map(|style| style.0).join(", ");
        bail!(Input, "{}: no such style file; the built-in styles are {names}", name.display());
    }
    read_style(name).with_context(|| name.display().to_string())
}

pub fn read_style(path: &Path) -> Result<Style> {
    lfs::refuse_pointer_at(path)?;
    let bytes = read_up_to(File::open(path)?, style::MAX_FILE_LEN as u64 + 1)?;
    Style::from_bytes(&bytes).map_err(|error| JobErrorKind::Input.of(error))
}

pub fn load_font(path: &Path) -> Result<Font> {
    read_font(path).with_context(|| path.display().to_string())
}

fn read_font(path: &Path) -> Result<Font> {
    lfs::refuse_pointer_at(path)?;
    let bytes = read_up_to(File::open(path)?, MAX_FONT_LEN + 1)?;
    if bytes.len() as u64 > MAX_FONT_LEN {
        bail!(Input, "expected a font within the limit of {} MiB", MAX_FONT_LEN >> 20);
    }
    Font::from_bytes(bytes).map_err(|error| JobErrorKind::Input.of(error))
}
