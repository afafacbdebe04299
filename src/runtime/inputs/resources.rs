//! Reads the files that say how to draw: styles and fonts.

use std::fs::File;
use std::path::Path;

use crate::base::lfs;
use crate::runtime::files::read_up_to;
use crate::runtime::{Context, JobError, JobErrorKind, Result, bail};
use crate::style::{self, Style};
use crate::text::Font;

const MAX_FONT_LEN: u64 = 256 << 20;

impl Style {
    /// A built-in style by its name, or else the style in a file, with the fonts that it names.
    ///
    /// # Errors
    /// If there is no such style, or the file cannot be read or has a mistake.
    pub fn load(name: impl AsRef<Path>) -> Result<Self, JobError> {
        let name = name.as_ref();
        if let Some(style) = name.to_str().and_then(Self::built_in) {
            return Ok(style);
        }
        if !name.exists() {
            let names = Self::built_in_names().collect::<Vec<_>>().join(", ");
            bail!(Input, "{}: no such style file; the built-in styles are {names}", name.display());
        }
        Self::read(name).context(name.display())
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        lfs::refuse_pointer_at(path)?;
        let bytes = read_up_to(File::open(path)?, style::MAX_FILE_LEN as u64 + 1)?;
        let open_font = |name: &str| {
            Font::load(path.with_file_name(name)).map_err(|error| format!("{error:#}"))
        };
        Self::with_fonts(&bytes, &open_font).map_err(|error| JobErrorKind::Input.of(error))
    }
}

impl Font {
    /// The font in a file.
    ///
    /// # Errors
    /// If the file cannot be read, or is no font.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, JobError> {
        read_font(path.as_ref()).context(path.as_ref().display())
    }
}

fn read_font(path: &Path) -> Result<Font> {
    lfs::refuse_pointer_at(path)?;
    let bytes = read_up_to(File::open(path)?, MAX_FONT_LEN + 1)?;
    if bytes.len() as u64 > MAX_FONT_LEN {
        bail!(Input, "expected a font within the limit of {} MiB", MAX_FONT_LEN >> 20);
    }
    Font::from_bytes(bytes).map_err(|error| JobErrorKind::Input.of(error))
}
