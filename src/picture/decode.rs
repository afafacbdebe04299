//! Decodes picture files to 8-bit RGBA: PNG, JPEG and WebP.

use std::error::Error;
use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use crate::picture::{MAX_COMPARED_PIXELS, MAX_PIXELS, Picture, PictureFormat};

/// Why bytes could not be read as a PNG picture.
#[derive(Clone, Debug, thiserror::Error)]
#[error("not a readable {format} picture: {reason}")]
pub struct DecodeError {
    format: &'static str,
    reason: String,
}

impl Picture {
    /// Decodes a PNG file of any colour type to 8-bit RGBA.
    ///
    /// # Errors
    /// If the file is damaged, or has more than 150 million pixels.
    pub fn from_png(bytes: &[u8]) -> Result<Self, DecodeError> {
        decode_as(ImageFormat::Png, bytes, MAX_PIXELS)
            .map_err(|reason| DecodeError { format: "PNG", reason: reason.to_string() })
    }
}

/// Decodes a file to be compared, in the format that its signature names.
pub fn decode(bytes: &[u8]) -> Result<Picture, DecodeError> {
    let decoded_as = |format| decode_as(format, bytes, MAX_COMPARED_PIXELS);
    let (format, decoded) = match PictureFormat::of(bytes) {
        // The decoder would fill in the missing rows, and the picture would only seem changed.
        Some(PictureFormat::Jpeg) if !jpeg_has_end_marker(bytes) => {
            ("JPEG", Err("it is truncated".into()))
        }
        Some(PictureFormat::Jpeg) => ("JPEG", decoded_as(ImageFormat::Jpeg)),
        Some(PictureFormat::WebP) => ("WebP", decoded_as(ImageFormat::WebP)),
        _ => ("PNG", decoded_as(ImageFormat::Png)),
    };
    decoded.map_err(|reason| DecodeError { format, reason: reason.to_string() })
}

/// How many pixels a file's header states; 0 if that cannot be read.
pub fn pixel_count(bytes: &[u8]) -> u64 {
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().ok();
    let (width, height) =
        reader.and_then(|reader| reader.into_dimensions().ok()).unwrap_or_default();
    u64::from(width) * u64::from(height)
}

fn decode_as(
    format: ImageFormat,
    bytes: &[u8],
    max_pixels: u64,
) -> Result<Picture, Box<dyn Error>> {
    if format == ImageFormat::Png {
        // The decoder panics on such a palette.
        let header = png::Decoder::new(Cursor::new(bytes)).read_info()?;
        let len = header.info().palette.as_ref().map_or(0, |palette| palette.len());
        if len % 3 != 0 {
            return Err(format!("its palette has {len} bytes, which are no whole colours").into());
        }
    }
    let decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder()?;
    let (width, height) = decoder.dimensions();
    if u64::from(width) * u64::from(height) > max_pixels {
        return Err(format!("{width} x {height} is past the limit of {max_pixels} pixels").into());
    }
    let rgba = DynamicImage::from_decoder(decoder)?.into_rgba8().into_raw().into_boxed_slice();
    // A copy would double the memory of a large picture.
    let pixels =
        bytemuck::try_cast_slice_box(rgba).ok().map(Vec::from).filter(|pixels| !pixels.is_empty());
    Ok(Picture { width, height, pixels: pixels.ok_or("it has no pixels")? })
}

/// Walks the markers as ITU-T T.81, annex B lays them out. A search for the bytes of the end marker
/// would also find that of an embedded thumbnail.
fn jpeg_has_end_marker(mut rest: &[u8]) -> bool {
    const END_OF_IMAGE: u8 = 0xd9;
    loop {
        rest = match *rest {
            [] => return false,
            [0xff, END_OF_IMAGE, ..] => return true,
            // These markers start a segment, whose length counts itself but not the marker.
            [0xff, 0xc0..=0xcf | 0xda..=0xfe, high, low, ..] => {
                rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            _ => &rest[1..],
        };
    }
}
