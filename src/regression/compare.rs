//! The one comparison: decoded pixels, alpha included.

use std::fmt;
use std::io::Cursor;

use crate::picture::{Picture, Rgba};

/// As much as the largest picture that can be drawn takes at 16 bits a channel.
const MAX_DECODED_BYTES: u64 = 512 << 20;
const MAX_PIXELS: u64 = MAX_DECODED_BYTES / 8;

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
        let mut limits = image::Limits::default();
        limits.max_alloc = Some(MAX_DECODED_BYTES);
        let decoder = image::codecs::png::PngDecoder::with_limits(Cursor::new(bytes), limits);
        decoder.map_err(|error| error.to_string()).and_then(Self::from_decoder).map_err(DecodeError)
    }

    pub(crate) fn from_decoder(decoder: impl image::ImageDecoder) -> Result<Self, String> {
        let (width, height) = decoder.dimensions();
        let refusal = || format!("{width} x {height} is past the limit of {MAX_PIXELS} pixels");
        if u64::from(width) * u64::from(height) > MAX_PIXELS {
            return Err(refusal());
        }
        let decoded =
            image::DynamicImage::from_decoder(decoder).map_err(|error| error.to_string())?;
        let pixels = match decoded {
            // The usual case is widened here, since `image` is built without optimisation.
            image::DynamicImage::ImageRgb8(rgb) => {
                let pixels = rgb.as_chunks().0.iter();
                pixels
                    .map(|&[red, green, blue]| [red, green, blue, u8::MAX])
                    .collect::<Vec<_>>()
                    .into_flattened()
            }
            other => other.into_rgba8().into_raw(),
        };
        Self::from_rgba(width, height, &pixels).ok_or_else(refusal)
    }
}

/// How much two pictures may differ and still count as the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Tolerance {
    channel: u8,
    pixels: u64,
}

impl Tolerance {
    /// No difference at all.
    pub fn exact() -> Self {
        Self::default()
    }

    /// A pixel has changed only if a channel differs by more than this.
    pub fn channel(self, channel: u8) -> Self {
        Self { channel, ..self }
    }

    /// This many pixels may change.
    pub fn pixels(self, pixels: u64) -> Self {
        Self { pixels, ..self }
    }

    /// The largest difference of a channel, if it counts as a change. The colour of a pixel that
    /// is fully transparent in both never does.
    pub(crate) fn change(self, expected: Rgba, actual: Rgba) -> Option<u8> {
        let gaps = expected.into_iter().zip(actual).map(|(a, b)| a.abs_diff(b));
        gaps.max().filter(|&gap| gap > self.channel && (expected[3], actual[3]) != (0, 0))
    }
}

/// How two pictures differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Difference {
    /// They are not the same size.
    Size {
        /// The expected width and height.
        expected: (u32, u32),
        /// The actual width and height.
        actual: (u32, u32),
    },
    /// More pixels changed than may.
    Pixels(PixelChanges),
}

/// The pixels that changed. Positions count from the top left.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PixelChanges {
    /// How many there are.
    pub count: u64,
    /// The largest difference of any channel.
    pub largest: u8,
    /// The least x and the least y among them.
    pub top_left: (u32, u32),
    /// The greatest x and the greatest y among them.
    pub bottom_right: (u32, u32),
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Size { expected, actual } => {
                write!(
                    f,
                    "size is {} x {}, expected {} x {}",
                    actual.0, actual.1, expected.0, expected.1
                )
            }
            Self::Pixels(PixelChanges { count, largest, top_left, bottom_right }) => {
                let noun = if *count == 1 { "pixel" } else { "pixels" };
                write!(f, "{count} {noun} changed, largest difference {largest}, ")?;
                match count {
                    1 => write!(f, "at {top_left:?}"),
                    _ => write!(f, "from {top_left:?} to {bottom_right:?}"),
                }
            }
        }
    }
}

/// Compares two pictures; `None` means that they are the same, within `tolerance`.
#[must_use]
pub fn compare(expected: &Picture, actual: &Picture, tolerance: Tolerance) -> Option<Difference> {
    let size = |picture: &Picture| (picture.width, picture.height);
    if size(expected) != size(actual) {
        return Some(Difference::Size { expected: size(expected), actual: size(actual) });
    }
    let mut changes =
        PixelChanges { count: 0, largest: 0, top_left: size(actual), bottom_right: (0, 0) };
    for ((expected, actual), y) in
        expected.rows().zip(actual.rows()).zip(0..).filter(|((a, b), _)| a != b)
    {
        for ((&expected, &actual), x) in expected.iter().zip(actual).zip(0..) {
            if let Some(gap) = tolerance.change(expected, actual) {
                changes.count += 1;
                changes.largest = changes.largest.max(gap);
                changes.top_left = (changes.top_left.0.min(x), changes.top_left.1.min(y));
                changes.bottom_right = (changes.bottom_right.0.max(x), y);
            }
        }
    }
    (changes.count > tolerance.pixels).then_some(Difference::Pixels(changes))
}
