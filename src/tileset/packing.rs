//! The compression that a tile, or a directory of PMTiles, may be stored in.

use std::io;
use std::io::Read;

use crate::picture::PictureFormat;
use crate::runtime::{Context, Result, ensure};

/// Twice what the largest tile that we draw would take with no compression at all.
pub const MAX_TILE_LEN: u64 = 32 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    None,
    Gzip,
    Brotli,
    Zstd,
}

impl Packing {
    /// Decompresses `bytes`, and fails if the result has more than `limit` bytes.
    pub fn unpack(self, bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>> {
        if self == Self::Brotli {
            refuse_large_window(&bytes)?;
        }
        let plain = match self {
            Self::None => bytes,
            _ => self.unpack_up_to(&bytes, limit + 1).context("cannot decompress")?,
        };
        within_limit(plain, limit)
    }

    fn unpack_up_to(self, bytes: &[u8], len: u64) -> Result<Vec<u8>> {
        let decoder: Box<dyn Read> = match self {
            Self::None => Box::new(bytes),
            Self::Gzip => Box::new(flate2::read::GzDecoder::new(bytes)),
            Self::Brotli => Box::new(brotli_decompressor::Decompressor::new(bytes, 4096)),
            Self::Zstd => {
                Box::new(ruzstd::decoding::StreamingDecoder::new(bytes).map_err(io::Error::other)?)
            }
        };
        Ok(crate::runtime::files::read_up_to(decoder, len)?)
    }
}

/// Decompresses a tile by its signature. Only PMTiles states how its tiles are compressed.
pub fn unpack_tile(bytes: Vec<u8>) -> Result<Vec<u8>> {
    let packing = match bytes[..] {
        [0x1f, 0x8b, ..] => Packing::Gzip,
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Packing::Zstd,
        _ if PictureFormat::of(&bytes).is_some() => Packing::None,
        // Brotli has no signature, and what is not brotli either is left for its reader to refuse.
        _ => {
            refuse_large_window(&bytes)?;
            let unpacked = Packing::Brotli.unpack_up_to(&bytes, MAX_TILE_LEN + 1);
            return within_limit(unpacked.unwrap_or(bytes), MAX_TILE_LEN);
        }
    };
    packing.unpack(bytes, MAX_TILE_LEN)
}

/// RFC 7932 ends at a window of 16 MiB. The decoder also takes an extension with windows of up to
/// 1 GiB, which it would allocate. That starts with seven bits that the RFC leaves invalid.
fn refuse_large_window(brotli: &[u8]) -> Result<()> {
    let is_large = brotli.first().is_some_and(|first| first & 0x7f == 0b001_0001);
    ensure!(!is_large, Input, "it asks for a large Brotli window; the limit is 16 MiB");
    Ok(())
}

fn within_limit(bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>> {
    ensure!(
        bytes.len() as u64 <= limit,
        Input,
        "unpacked, it is past the limit of {} MiB",
        limit >> 20
    );
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_brotli_window_is_refused_before_it_is_allocated() {
        // A window of 2 to the 30th bytes, then the start of a block.
        let stream = vec![0x11, 0x1e, 0xff, 0xff, 0x3f, 0, 0];
        for result in [Packing::Brotli.unpack(stream.clone(), MAX_TILE_LEN), unpack_tile(stream)] {
            assert!(result.unwrap_err().to_string().contains("the limit is 16 MiB"));
        }
    }

    #[test]
    fn a_tile_in_a_format_that_we_do_not_know_is_not_taken_for_brotli() {
        let heads: [&[u8]; 5] = [b"GIF89a", b"GIF87a", b"II*\0", b"\0\0\0\x1cftypavif", b"<svg "];
        for head in heads {
            let tile: Vec<u8> = head.iter().copied().chain(0..200).collect();
            assert_eq!(unpack_tile(tile.clone()).unwrap(), tile);
        }
    }
}
