//! Reads the files that say how to draw: styles and fonts.

use std::fs::File;
use std::path::Path;

use anyhow::{Result, bail};

use crate::base::lfs;
use crate::runtime::files::read_up_to;
use crate::style::{self, Style};
use crate::text::Font;

const MAX_FONT_LEN: u64 = 256 << 20;

pub fn read_style(path: &Path) -> Result<Style> {
    lfs::refuse_pointer_at(path)?;
    Ok(Style::from_bytes(&read_up_to(File::open(path)?, style::MAX_FILE_LEN as u64 + 1)?)?)
}

pub fn read_font(path: &Path) -> Result<Font> {
    lfs::refuse_pointer_at(path)?;
    let bytes = read_up_to(File::open(path)?, MAX_FONT_LEN + 1)?;
    if bytes.len() as u64 > MAX_FONT_LEN {
        bail!("expected a font within the limit of {} MiB", MAX_FONT_LEN >> 20);
    }
    Ok(Font::from_bytes(bytes)?)
}
