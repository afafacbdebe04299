//! PNG files, and for the program also JPEG and WebP, to 8-bit RGBA.

use std::io::Cursor;

use anyhow::{Context, Result, ensure};

use super::{Picture, PictureFormat, Rgba};

/// As much as the largest picture that can be drawn takes at 16 bits a channel.
const MAX_DECODED_BYTES: usize = 512 << 20;
const MAX_PIXELS: u64 = MAX_DECODED_BYTES as u64 / 8;

/// Why bytes could not be read as a PNG picture.
#[derive(Clone, Debug, thiserror::Error)]
#[error("not a readable PNG picture: {0}")]
pub struct DecodeError(String);

impl Picture {
    /// Decodes a PNG file of any colour type to 8-bit RGBA.
    ///
    /// # Errors
    /// If the file is damaged, or has more than 2<sup>26</sup> pixels.
    pub fn from_png(bytes: &[u8]) -> Result<Self, DecodeError> {
        png(bytes).map_err(|error| DecodeError(error.to_string()))
    }
}

/// In the format that the bytes say they have.
pub fn decode(bytes: &[u8]) -> Result<Picture> {
    match PictureFormat::of(bytes) {
        #[cfg(feature = "cli")]
        Some(PictureFormat::Jpeg) => jpeg(bytes).context("not a readable JPEG picture"),
        #[cfg(feature = "cli")]
        Some(PictureFormat::WebP) => webp(bytes).context("not a readable WebP picture"),
        _ => Ok(Picture::from_png(bytes)?),
    }
}

fn png(bytes: &[u8]) -> Result<Picture> {
    let limits = png::Limits { bytes: MAX_DECODED_BYTES };
    let mut decoder = png::Decoder::new_with_limits(Cursor::new(bytes), limits);
    decoder.set_transformations(png::Transformations::ALPHA);
    let size = within_limit(decoder.read_header_info()?.size())?;
    let mut reader = decoder.read_info()?;
    let mut samples = vec![0; reader.output_buffer_size().context("it is too large")?];
    if reader.next_frame(&mut samples)?.bit_depth == png::BitDepth::Sixteen {
        let rounded = |&wide| ((u32::from(u16::from_be_bytes(wide)) + 128) / 257) as u8;
        samples = samples.as_chunks().0.iter().map(rounded).collect();
    }
    of_samples(size, &samples)
}

#[cfg(feature = "cli")]
fn jpeg(bytes: &[u8]) -> Result<Picture> {
    use zune_jpeg::zune_core::{bytestream::ZCursor, options::DecoderOptions};

    let options = DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = zune_jpeg::JpegDecoder::new_with_options(
        ZCursor::new(bytes),
        options.set_strict_mode(false),
    );
    decoder.decode_headers()?;
    let header = decoder.info().context("it has no header")?;
    of_samples(within_limit((header.width.into(), header.height.into()))?, &decoder.decode()?)
}

#[cfg(feature = "cli")]
fn webp(bytes: &[u8]) -> Result<Picture> {
    let mut decoder = image_webp::WebPDecoder::new(Cursor::new(bytes))?;
    let size = within_limit(decoder.dimensions())?;
    let mut samples = vec![0; decoder.output_buffer_size().context("it is too large")?];
    decoder.read_image(&mut samples)?;
    of_samples(size, &samples)
}

fn within_limit((width, height): (u32, u32)) -> Result<(u32, u32)> {
    ensure!(
        u64::from(width) * u64::from(height) <= MAX_PIXELS,
        "{width} x {height} is past the limit of {MAX_PIXELS} pixels"
    );
    Ok((width, height))
}

/// Their number tells whether they are grey with alpha, RGB or RGBA.
fn of_samples((width, height): (u32, u32), samples: &[u8]) -> Result<Picture> {
    let rgba: &[Rgba] = match samples.len().checked_div(width as usize * height as usize) {
        Some(2) => &Vec::from_iter(samples.as_chunks().0.iter().map(|&[v, a]| [v, v, v, a])),
        Some(3) => &Vec::from_iter(samples.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, 255])),
        _ => samples.as_chunks().0,
    };
    Picture::from_rgba(width, height, rgba.as_flattened())
        .with_context(|| format!("its pixels do not fill {width} x {height}"))
}
