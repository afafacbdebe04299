//! Pixels to PNG: always lossless, in the smallest colour type that holds them.

mod deflate;
mod huffman;
mod matcher;
mod palette;
mod scanlines;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::num::NonZeroU16;

use flate2::write::DeflateEncoder;
use png::{BitDepth, ColorType, EncodingError, PixelDimensions, Unit};

use self::deflate::Deflater;
use self::scanlines::Scanlines;
use crate::base::threads::Threads;
use crate::picture::{Drawn, Picture, Rgba};

/// How many one-colour pictures an encoder remembers.
const MAX_PLAIN: usize = 8;
/// The header of a zlib stream (RFC 1950): deflate with a window of 32 KiB, made quickly or with care.
const ZLIB_QUICK: [u8; 2] = [0x78, 0x01];
const ZLIB_BEST: [u8; 2] = [0x78, 0xda];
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
    threads: Threads,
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
                self.scanlines.read(band, self.threads);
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
        let lines = &self.scanlines;
        let ours = if lines.strips().len() == 1 {
            let mut stream = ZLIB_QUICK.to_vec();
            self.deflater.compress(lines, &lines.bytes, true, &mut stream);
            stream
        } else {
            self.in_strips(ZLIB_QUICK, |strip, is_last| {
                let mut blocks = Vec::new();
                Deflater::default().compress(lines, strip, is_last, &mut blocks);
                Ok(blocks)
            })?
        };
        let ours = png_of(lines, self.dpi, ours)?;
        if compression != Compression::Best {
            return Ok(ours);
        }
        self.scanlines.pack();
        let best = self.in_strips(ZLIB_BEST, |strip, is_last| {
            let mut deflater = DeflateEncoder::new(Vec::new(), flate2::Compression::best());
            deflater.write_all(strip)?;
            if is_last { deflater.finish() } else { deflater.flush_finish() }
        })?;
        // On a sparse map our deflater sometimes wins.
        Ok(std::cmp::min_by_key(png_of(&self.scanlines, self.dpi, best)?, ours, Vec::len))
    }

    /// Compresses each strip by itself, so that the bytes do not depend on the threads.
    fn in_strips(
        &self,
        header: [u8; 2],
        deflate: impl Fn(&[u8], bool) -> io::Result<Vec<u8>> + Sync,
    ) -> io::Result<Vec<u8>> {
        let strips = self.scanlines.strips();
        let numbered = Vec::from_iter((0..strips.len()).rev().zip(strips));
        let blocks = self.threads.map(numbered, |(left, strip)| deflate(strip, left == 0));
        Ok([Ok(header.to_vec())]
            .into_iter()
            .chain(blocks)
            .collect::<io::Result<Vec<_>>>()?
            .concat())
    }
}

/// `compressed` is the zlib stream of `lines`, up to its checksum.
fn png_of(
    lines: &Scanlines,
    dpi: Option<NonZeroU16>,
    mut compressed: Vec<u8>,
) -> Result<Vec<u8>, EncodingError> {
    compressed.extend(simd_adler32::adler32(&&lines.bytes[..]).to_be_bytes());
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
    writer.write_chunk(png::chunk::IDAT, &compressed)?;
    writer.finish()?;
    Ok(png)
}

impl Picture {
    /// Encodes the picture as a PNG file. A large one is shared among rayon's threads.
    #[must_use]
    pub fn to_png(&self) -> Vec<u8> {
        self.to_png_with(Compression::default())
    }

    /// The same, with a choice of how hard to compress.
    #[must_use]
    pub fn to_png_with(&self, compression: Compression) -> Vec<u8> {
        self.encoded(Encoder { threads: Threads::All, ..Encoder::new(compression) })
    }

    /// The same for paper: the file says that `dpi` of its pixels make an inch.
    #[must_use]
    pub fn to_png_for_print(&self, compression: Compression, dpi: NonZeroU16) -> Vec<u8> {
        self.encoded(Encoder { dpi: Some(dpi), threads: Threads::All, ..Encoder::new(compression) })
    }

    /// For a thread that may hold a lock, and so cannot wait for others.
    pub(crate) fn to_png_on_one_thread(&self) -> Vec<u8> {
        self.encoded(Encoder::default())
    }

    fn encoded(&self, mut encoder: Encoder) -> Vec<u8> {
        // Writing to memory cannot fail, and a picture has at least one pixel.
        encoder.encode(self.as_drawn()).map(|png| png.bytes).unwrap_or_default()
    }
}
