//! A font file, and the outlines of its glyphs.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use skrifa::instance::Size;
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::raw::TableProvider;
use skrifa::{FontRef, GlyphId, MetadataProvider};
use tiny_skia::{Path, PathBuilder};

/// A variable font's own default may be its thinnest.
const NORMAL_WEIGHT: (&str, f32) = ("wght", 400.0);

/// Why bytes could not be used as a font.
#[derive(Clone, Debug, thiserror::Error)]
#[error("expected a TrueType or OpenType font, but {0}")]
pub struct FontError(&'static str);

/// A font for labels. Clones share the bytes.
#[derive(Clone)]
pub struct Font {
    /// `None` for the built-in font.
    bytes: Option<Arc<Vec<u8>>>,
    /// It only ever fills caches, so a panic cannot leave it in a wrong state.
    pub(super) for_shaping: Arc<AssertUnwindSafe<harfrust::Font>>,
    pub(crate) hash: u128,
}

impl PartialEq for Font {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash
    }
}

impl Font {
    pub(super) fn built_in() -> Option<Self> {
        let for_shaping =
            at_normal_weight(harfrust::Font::new(dejavu::sans_condensed::regular(), 0)?);
        Some(Self { bytes: None, for_shaping, hash: 0 })
    }

    /// Takes a TrueType or OpenType file. Of a collection, the first font is used.
    ///
    /// # Errors
    /// If the bytes are no such font, or it has no outlines.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, FontError> {
        if bytes.starts_with(b"wOF") {
            return Err(FontError("this is a compressed web font (WOFF); convert it first"));
        }
        let font = FontRef::from_index(&bytes, 0).map_err(|_| FontError("this is no font"))?;
        if !font.head().is_ok_and(|head| head.units_per_em() > 0) || !font.charmap().has_map() {
            return Err(FontError("this one is damaged, or maps no character"));
        }
        let glyphs = font.maxp().map_or(0, |maxp| maxp.num_glyphs());
        let (hash, bytes) = (xxhash_rust::xxh3::xxh3_128(&bytes), Arc::new(bytes));
        let for_shaping =
            harfrust::Font::new(Arc::clone(&bytes) as Arc<dyn AsRef<[u8]> + Send + Sync>, 0);
        let for_shaping = at_normal_weight(for_shaping.ok_or(FontError("this one is damaged"))?);
        let font = Self { bytes: Some(bytes), for_shaping, hash };
        // A bitmap font may have the table for outlines, with nothing in it but glyph 0, the box.
        if !(1..glyphs).any(|glyph| font.outline(glyph.into()).is_some()) {
            return Err(FontError("this one is damaged, or has no outlines"));
        }
        Ok(font)
    }

    /// The glyph in ems, with y downward; `None` if it has no ink. It is never hinted, so that it
    /// may be turned.
    pub(super) fn outline(&self, glyph: u32) -> Option<Path> {
        let font = FontRef::from_index(self.bytes(), 0).ok()?;
        let mut pen = OutlineBuilder {
            path: PathBuilder::new(),
            em: font.head().ok()?.units_per_em().into(),
        };
        let location = font.axes().location([NORMAL_WEIGHT]);
        let settings = DrawSettings::unhinted(Size::unscaled(), &location);
        font.outline_glyphs().get(GlyphId::new(glyph))?.draw(settings, &mut pen).ok()?;
        pen.path.finish()
    }

    fn bytes(&self) -> &[u8] {
        self.bytes.as_deref().map_or(dejavu::sans_condensed::regular(), Vec::as_slice)
    }

    /// Tells fonts apart in the keys of caches.
    pub(super) fn id(&self) -> FontId {
        FontId(self.hash as u64)
    }

    pub(super) fn has(&self, letter: char) -> bool {
        self.for_shaping.charmap().map_unicode(letter).is_some_and(|glyph| glyph.to_u32() != 0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FontId(u64);

fn at_normal_weight(font: harfrust::Font) -> Arc<AssertUnwindSafe<harfrust::Font>> {
    AssertUnwindSafe(font.instance_builder().variations([NORMAL_WEIGHT]).build()).into()
}

impl fmt::Debug for Font {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Font({} bytes)", self.bytes().len())
    }
}

struct OutlineBuilder {
    path: PathBuilder,
    em: f32,
}

impl OutlinePen for OutlineBuilder {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(x / self.em, -y / self.em);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(x / self.em, -y / self.em);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let em = self.em;
        self.path.quad_to(x1 / em, -y1 / em, x / em, -y / em);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let em = self.em;
        self.path.cubic_to(x1 / em, -y1 / em, x2 / em, -y2 / em, x / em, -y / em);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
