//! Finds the repeats in a map's scanlines.
//!
//! A general compressor hashes every byte. In a map nearly every pixel repeats the one to its left
//! or the one above, so this looks there, and hashes only where a token starts.

use std::hint::select_unpredictable;

use fearless_simd::{prelude::*, u8x32, u8x64};
use fearless_simd_macros::simd;

/// Deflate's bounds on a repeat.
pub const MAX_LENGTH: usize = 258;
const MAX_DISTANCE: usize = 32_768;
/// A shorter repeat costs about as much as its bytes.
const MIN_LENGTH: usize = 3;
/// Candidates are ranked by how many of this many bytes they share.
const PROBE: usize = 32;
/// The line above has to be this much longer to pay for its longer distance.
const MIN_GAIN: usize = 16;
const HASH_BITS: u32 = 13;

pub trait Tokens {
    fn literals(&mut self, bytes: &[u8]);
    fn repeat(&mut self, length: usize, distance: usize);
}

pub struct Matcher {
    /// The low 16 bits of where each hash was last seen.
    last_seen: Box<[u16; 1 << HASH_BITS]>,
}

impl Default for Matcher {
    fn default() -> Self {
        Self { last_seen: Box::new([0; _]) }
    }
}

impl Matcher {
    /// With `HASHED`, also finds the short patterns that anti-aliased edges repeat elsewhere.
    #[simd]
    #[inline(never)]
    pub fn run<S: Simd, const PIXEL_LEN: usize, const HASHED: bool>(
        &mut self,
        simd: S,
        bytes: &[u8],
        line_len: usize,
        tokens: &mut impl Tokens,
    ) {
        if HASHED {
            self.last_seen.fill(0);
        }
        // Shifted so that only two pixels, or four indexes, count in the product.
        let multiplier = 0x9e37_79b9_7f4a_7c15 << (64 - 8 * (2 * PIXEL_LEN).max(4));
        let above = if line_len <= MAX_DISTANCE { line_len } else { PIXEL_LEN };
        let mut at = 0;
        while let Some(here) = bytes[at..].first_chunk::<PROBE>() {
            let near = candidate(simd, bytes, at, here, PIXEL_LEN);
            let mut best = near.or_longer(candidate(simd, bytes, at, here, above));
            if HASHED {
                let word = u64::from_le_bytes(here.as_chunks().0[0]);
                let hash = word.wrapping_mul(multiplier) >> (64 - HASH_BITS);
                let seen = std::mem::replace(&mut self.last_seen[hash as usize], at as u16);
                // A stale entry only makes a poor candidate; any distance in range is checked.
                let distance =
                    usize::from((at as u16).wrapping_sub(seen).wrapping_sub(1)) % MAX_DISTANCE + 1;
                best = best.or_longer(candidate(simd, bytes, at, here, distance));
            }
            let Repeat { mut length, mut distance } = best;
            if length < MIN_LENGTH {
                tokens.literals(&here[..PIXEL_LEN]);
                at += PIXEL_LEN;
                continue;
            }
            if length == PROBE {
                length = shared_len(simd, bytes, at, distance);
                // In flat colour both go on for long, and the line above can carry past an edge.
                let goes_on =
                    bytes.get(at + length) == bytes.get((at + length).wrapping_sub(above));
                if goes_on && at >= above {
                    let from_above = shared_len(simd, bytes, at, above);
                    if from_above > length + MIN_GAIN {
                        (length, distance) = (from_above, above);
                    }
                }
                while length > MAX_LENGTH {
                    let part = MAX_LENGTH.min(length - MIN_LENGTH);
                    tokens.repeat(part, distance);
                    (at, length) = (at + part, length - part);
                }
            }
            tokens.repeat(length, distance);
            at += length;
        }
        tokens.literals(&bytes[at..]);
    }
}

#[derive(Clone, Copy)]
struct Repeat {
    length: usize,
    distance: usize,
}

impl Repeat {
    #[inline(always)]
    fn or_longer(self, other: Self) -> Self {
        let distance =
            select_unpredictable(other.length > self.length, other.distance, self.distance);
        Self { length: self.length.max(other.length), distance }
    }
}

/// What `here` repeats from `distance` back.
#[inline(always)]
fn candidate<S: Simd>(
    simd: S,
    bytes: &[u8],
    at: usize,
    here: &[u8; PROBE],
    distance: usize,
) -> Repeat {
    let there = at.checked_sub(distance).and_then(|start| bytes[start..].first_chunk::<PROBE>());
    let Some(there) = there else { return Repeat { length: 0, distance } };
    let differing = u8x32::from_slice(simd, here).simd_ne(u8x32::from_slice(simd, there));
    Repeat { length: (differing.to_bitmask() as u32).trailing_zeros() as usize, distance }
}

/// How many bytes from `at` repeat those `distance` back.
#[inline(always)]
fn shared_len<S: Simd>(simd: S, bytes: &[u8], at: usize, distance: usize) -> usize {
    let (here, there) = (&bytes[at..], &bytes[at - distance..]);
    let mut length = 0;
    for (a, b) in
        here.as_chunks::<{ 2 * PROBE }>().0.iter().zip(there.as_chunks::<{ 2 * PROBE }>().0)
    {
        let differing = u8x64::from_slice(simd, a).simd_ne(u8x64::from_slice(simd, b)).to_bitmask();
        if differing != 0 {
            return length + differing.trailing_zeros() as usize;
        }
        length += a.len();
    }
    length + here[length..].iter().zip(&there[length..]).take_while(|(a, b)| a == b).count()
}
