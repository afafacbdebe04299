//! Pixels, and reading, writing and comparing pictures.

mod compare;
pub mod decode;
pub mod encode;
mod pixels;

pub use self::compare::{Difference, PixelChanges, Tolerance, compare};
pub use self::decode::DecodeError;
pub use self::pixels::{
    Band, Drawn, MAX_COMPARED_PIXELS, MAX_PIXELS, Picture, PictureFormat, Rgba,
};
