//! Pixels to PNG: always lossless, in the smallest colour type that holds them.

mod deflate;
mod huffman;
mod matcher;
mod palette;
mod scanlines;
#[cfg(test)]
mod tests;

use std::io::Write;

use flate2::write::ZlibEncoder;
use png::{BitDepth, ColorType};

use self::deflate::Deflater;
use self::scanlines::Scanlines;
use crate::picture::{Drawn, Picture, Rgba};

/// How many one-colour pictures an encoder remembers.
const MAX_PLAIN: usize = 8;

/// How hard to compress. All give the same pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Compression {
    /// A little quicker on dense maps, in about twice the bytes
    Fast = 0,
    /// Quick and small
    #[default]
    Default = 1,
    /// The fewest bytes, many times slower
    Best = 2,
}

/// Keeps its buffers from one picture to the next. Its output depends on the picture alone.
#[derive(Default)]
pub struct Encoder {
    compression: Compression,
    scanlines: Scanlines,
    deflater: Deflater,
    compressed: Vec<u8>,
    last_plain: Option<Rgba>,
    plain: Vec<((u32, u32, Rgba), Vec<u8>)>,
}

impl Encoder {
    pub fn new(compression: Compression) -> Self {
        Self { compression, ..Self::default() }
    }

    pub fn encode(&mut self, drawn: Drawn<'_>) -> Result<Vec<u8>, png::EncodingError> {
        self.last_plain = None;
        match drawn {
            Drawn::Plain { width, height, color } => self.plain(width, height, color),
            Drawn::Pixels(band) => {
                self.scanlines.read(band);
                match *self.scanlines.palette() {
                    [color] => self.plain(band.width, band.height, color),
                    _ => self.write(self.compression),
                }
            }
        }
    }

    /// The colour of the last picture, if it had only one.
    pub fn last_plain(&self) -> Option<Rgba> {
        self.last_plain
    }

    /// Most tiles of most maps are one colour, so those are encoded once, and well.
    fn plain(
        &mut self,
        width: u32,
        height: u32,
        color: Rgba,
    ) -> Result<Vec<u8>, png::EncodingError> {
        self.last_plain = Some(color);
        let key = (width, height, color);
        if let Some((_, png)) = self.plain.iter().find(|known| known.0 == key) {
            return Ok(png.clone());
        }
        self.scanlines.plain(width, height, color);
        let png = self.write(Compression::Best)?;
        self.plain.truncate(MAX_PLAIN - 1);
        self.plain.insert(0, (key, png.clone()));
        Ok(png)
    }

    fn write(&mut self, compression: Compression) -> Result<Vec<u8>, png::EncodingError> {
        if compression == Compression::Best {
            // On a sparse map our deflater sometimes wins.
            let ours = self.write(Compression::Default)?;
            self.scanlines.pack();
            self.zlib(flate2::Compression::best())?;
            return Ok(std::cmp::min_by_key(self.assemble()?, ours, Vec::len));
        }
        // With a palette, ours is the quicker one too.
        if compression == Compression::Fast && self.scanlines.palette().is_empty() {
            self.fdeflate()?;
        } else {
            self.compressed.clear();
            self.deflater.compress(&self.scanlines, &mut self.compressed);
        }
        self.assemble()
    }

    /// It finds only runs of zeros, so the lines are filtered first.
    fn fdeflate(&mut self) -> std::io::Result<()> {
        self.scanlines.filter_up();
        self.compressed.clear();
        let mut compressor = fdeflate::Compressor::new(&mut self.compressed)?;
        compressor.write_data(&self.scanlines.bytes)?;
        compressor.finish().map(drop)
    }

    fn zlib(&mut self, level: flate2::Compression) -> std::io::Result<()> {
        self.compressed.clear();
        let mut zlib = ZlibEncoder::new(&mut self.compressed, level);
        zlib.write_all(&self.scanlines.bytes)?;
        zlib.finish().map(drop)
    }

    fn assemble(&self) -> Result<Vec<u8>, png::EncodingError> {
        let lines = &self.scanlines;
        let mut png = Vec::with_capacity(self.compressed.len() + 4 * lines.palette().len() + 100);
        let mut header = png::Encoder::new(&mut png, lines.width, lines.height);
        header.set_color(lines.color_type);
        header.set_depth(BitDepth::from_u8(lines.depth).unwrap_or(BitDepth::Eight));
        if lines.color_type == ColorType::Indexed {
            let palette = lines.palette();
            header.set_palette(
                palette.iter().flat_map(|color| &color[..3]).copied().collect::<Vec<u8>>(),
            );
            if let Some(last) = palette.iter().rposition(|color| color[3] != 255) {
                header.set_trns(palette[..=last].iter().map(|color| color[3]).collect::<Vec<u8>>());
            }
        }
        let mut writer = header.write_header()?;
        writer.write_chunk(png::chunk::IDAT, &self.compressed)?;
        writer.finish()?;
        Ok(png)
    }
}

impl Picture {
    /// Encodes the picture as a PNG file.
    #[must_use]
    pub fn to_png(&self) -> Vec<u8> {
        // Writing to memory cannot fail, and a picture has at least one pixel.
        Encoder::default().encode(self.as_drawn()).unwrap_or_default()
    }
}
