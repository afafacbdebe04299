//! Pixels to PNG: always lossless, in the smallest colour type that holds them.

mod deflate;
mod huffman;
mod matcher;
mod palette;
mod scanlines;
#[cfg(test)]
mod tests;

use std::io::Write;
use std::num::NonZeroU16;

use flate2::write::ZlibEncoder;
use png::{BitDepth, ColorType, EncodingError, PixelDimensions, Unit};

use self::deflate::Deflater;
use self::scanlines::Scanlines;
use crate::picture::{Drawn, Picture, Rgba};

/// How many one-colour pictures an encoder remembers.
const MAX_PLAIN: usize = 8;
const METRES_PER_INCH: f64 = 0.0254;

/// How hard to compress a PNG file. The pixels are the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Quick and small.
    #[default]
    Default = 1,
    /// The fewest bytes, but many times slower.
    Best = 2,
}

/// An encoded picture.
#[derive(Clone)]
pub struct Png {
    pub bytes: Vec<u8>,
    /// The colour of a picture that has only one, which building its palette has shown.
    pub only_color: Option<Rgba>,
}

/// Keeps its buffers from one picture to the next. Its output depends on the picture alone.
#[derive(Default)]
pub struct Encoder {
    compression: Compression,
    dpi: Option<NonZeroU16>,
    scanlines: Scanlines,
    deflater: Deflater,
    plain: Vec<((u32, u32, Rgba), Png)>,
}

impl Encoder {
    pub fn new(compression: Compression) -> Self {
        Self { compression, ..Self::default() }
    }

    pub fn encode(&mut self, drawn: Drawn<'_>) -> Result<Png, EncodingError> {
        match drawn {
            Drawn::Plain { width, height, color } => self.plain(width, height, color),
            Drawn::Pixels(band) => {
                self.scanlines.read(band);
                match *self.scanlines.palette() {
                    [color] => self.plain(band.width, band.height, color),
                    _ => Ok(Png { bytes: self.write(self.compression)?, only_color: None }),
                }
            }
        }
    }

    /// Most tiles of most maps are one colour, so those are encoded once, and well.
    fn plain(&mut self, width: u32, height: u32, color: Rgba) -> Result<Png, EncodingError> {
        let key = (width, height, color);
        if let Some((_, png)) = self.plain.iter().find(|known| known.0 == key) {
            return Ok(png.clone());
        }
        self.scanlines.plain(width, height, color);
        let png = Png { bytes: self.write(Compression::Best)?, only_color: Some(color) };
        self.plain.truncate(MAX_PLAIN - 1);
        self.plain.insert(0, (key, png.clone()));
        Ok(png)
    }

    fn write(&mut self, compression: Compression) -> Result<Vec<u8>, EncodingError> {
        let ours = png_of(&self.scanlines, self.dpi, self.deflater.compress(&self.scanlines))?;
        if compression != Compression::Best {
            return Ok(ours);
        }
        self.scanlines.pack();
        let mut zlib = ZlibEncoder::new(Vec::new(), flate2::Compression::best());
        zlib.write_all(&self.scanlines.bytes)?;
        // On a sparse map our deflater sometimes wins.
        Ok(std::cmp::min_by_key(
            png_of(&self.scanlines, self.dpi, &zlib.finish()?)?,
            ours,
            Vec::len,
        ))
    }
}

/// `compressed` is the zlib stream of `lines`.
fn png_of(
    lines: &Scanlines,
    dpi: Option<NonZeroU16>,
    compressed: &[u8],
) -> Result<Vec<u8>, EncodingError> {
    let palette = lines.palette();
    let mut png = Vec::with_capacity(compressed.len() + 4 * palette.len() + 100);
    let mut header = png::Encoder::new(&mut png, lines.width, lines.height);
    header.set_color(lines.color_type);
    header.set_depth(BitDepth::from_u8(lines.depth).unwrap_or(BitDepth::Eight));
    if lines.color_type == ColorType::Indexed {
        header.set_palette(Vec::from_iter(palette.iter().flat_map(|color| &color[..3]).copied()));
    }
    if let Some(last) = palette.iter().rposition(|color| color[3] != 255) {
        header.set_trns(Vec::from_iter(palette[..=last].iter().map(|color| color[3])));
    }
    header.set_pixel_dims(dpi.map(|dpi| {
        let per_metre = (f64::from(dpi.get()) / METRES_PER_INCH).round() as u32;
        PixelDimensions { xppu: per_metre, yppu: per_metre, unit: Unit::Meter }
    }));
    let mut writer = header.write_header()?;
    writer.write_chunk(png::chunk::IDAT, compressed)?;
    writer.finish()?;
    Ok(png)
}

impl Picture {
    /// Encodes the picture as a PNG file.
    #[must_use]
    pub fn to_png(&self) -> Vec<u8> {
        self.to_png_with(Compression::default())
    }

    /// The same, with a choice of how hard to compress.
    #[must_use]
    pub fn to_png_with(&self, compression: Compression) -> Vec<u8> {
        self.encoded(Encoder::new(compression))
    }

    /// The same for paper: the file says that `dpi` of its pixels make an inch.
    #[must_use]
    pub fn to_png_for_print(&self, compression: Compression, dpi: NonZeroU16) -> Vec<u8> {
        self.encoded(Encoder { dpi: Some(dpi), ..Encoder::new(compression) })
    }

    fn encoded(&self, mut encoder: Encoder) -> Vec<u8> {
        // Writing to memory cannot fail, and a picture has at least one pixel.
        encoder.encode(self.as_drawn()).map(|png| png.bytes).unwrap_or_default()
    }
}
