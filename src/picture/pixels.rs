//! A finished picture.

/// The most pixels of a picture. A0 at 300 dpi has 139 million.
pub const MAX_PIXELS: u64 = 150_000_000;
/// The most pixels of a picture that may be compared, which holds three at once.
pub const MAX_COMPARED_PIXELS: u64 = 1 << 26;

/// Red, green, blue and straight alpha.
pub type Rgba = [u8; 4];

/// Pixels as RGBA bytes with straight alpha, row by row from the top left.
#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) pixels: Vec<Rgba>,
}

impl Picture {
    /// `None` unless `rgba` has four bytes for each of at least one pixel.
    pub fn from_rgba(width: u32, height: u32, rgba: &[u8]) -> Option<Self> {
        let (pixels, rest) = rgba.as_chunks();
        let count = u64::from(width) * u64::from(height);
        let fits = count > 0 && pixels.len() as u64 == count && rest.is_empty();
        fits.then(|| Self { width, height, pixels: pixels.to_vec() })
    }

    pub(crate) fn filled(width: u32, height: u32, color: Rgba) -> Self {
        Self { width, height, pixels: [color].repeat(width as usize * height as usize) }
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// Four bytes for each pixel.
    pub fn rgba(&self) -> &[u8] {
        self.pixels.as_flattened()
    }

    pub(crate) fn rows(&self) -> std::slice::ChunksExact<'_, Rgba> {
        self.pixels.chunks_exact(self.width as usize)
    }

    pub(crate) fn as_drawn(&self) -> Drawn<'_> {
        Drawn::Pixels(Band { width: self.width, height: self.height, top: 0, pixels: &self.pixels })
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Picture({} x {})", self.width, self.height)
    }
}

/// The kinds of picture file that can be compared.
#[derive(Clone, Copy, Debug)]
pub enum PictureFormat {
    Png,
    Jpeg,
    WebP,
}

impl PictureFormat {
    /// By the signature that a file starts with.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1a, b'\n', ..] => Some(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some(Self::WebP),
            _ => None,
        }
    }
}

/// A picture on its way to the encoder. One that is known to be one colour has no pixels yet.
#[derive(Clone, Copy, Debug)]
pub enum Drawn<'a> {
    Plain { width: u32, height: u32, color: Rgba },
    Pixels(Band<'a>),
}

/// A picture as some of its rows. Those above repeat the first of them, and those below the last.
#[derive(Clone, Copy, Debug)]
pub struct Band<'a> {
    pub width: u32,
    /// Of the whole picture.
    pub height: u32,
    pub top: usize,
    pub pixels: &'a [Rgba],
}

impl Band<'_> {
    pub fn rows(&self) -> std::slice::ChunksExact<'_, Rgba> {
        self.pixels.chunks_exact(self.width as usize)
    }

    /// For each row of the picture, which of the band's it equals.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        let last = self.rows().len() - 1;
        (0..self.height as usize).map(move |row| row.saturating_sub(self.top).min(last))
    }
}

impl Drawn<'_> {
    pub fn to_picture(self) -> Picture {
        match self {
            Self::Plain { width, height, color } => Picture::filled(width, height, color),
            Self::Pixels(band) => {
                let (Band { width, height, .. }, row_len) = (band, band.width as usize);
                let rows: Vec<_> =
                    band.sources().map(|row| &band.pixels[row * row_len..][..row_len]).collect();
                Picture { width, height, pixels: rows.concat() }
            }
        }
    }
}
