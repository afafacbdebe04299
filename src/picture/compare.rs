//! The one comparison: decoded pixels, alpha included.

use std::fmt;

use crate::picture::{Picture, Rgba};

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

    /// What it allows, as a report lists it.
    pub(crate) fn settings(self) -> impl Iterator<Item = (String, String)> {
        let all = [("tolerance", self.channel.into()), ("max-pixels", self.pixels)].into_iter();
        all.filter(|(_, value)| *value > 0).map(|(name, value)| (name.into(), value.to_string()))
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
