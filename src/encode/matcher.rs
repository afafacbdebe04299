//! Finds the repeats in a map's scanlines.
//!
//! A general compressor hashes every byte. In a map nearly every pixel repeats the one to its left
//! or the one above, so this looks there, and hashes only where a token starts.

/// Deflate's bounds on a repeat.
pub const MAX_LENGTH: usize = 258;
const MAX_DISTANCE: usize = 32_768;
/// A shorter repeat costs about as much as its bytes.
const MIN_LENGTH: usize = 3;
/// Candidates are ranked by how many of this many bytes they share.
const PROBE: usize = 16;
const HASH_BITS: u32 = 13;

/// How the bytes are laid out.
#[derive(Clone, Copy)]
pub struct Layout {
    pub pixel_len: usize,
    pub line_len: usize,
}

pub trait Tokens {
    fn literal(&mut self, byte: u8);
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
    pub fn run<const HASHED: bool>(
        &mut self,
        bytes: &[u8],
        layout: Layout,
        tokens: &mut impl Tokens,
    ) {
        if HASHED {
            self.last_seen.fill(0);
        }
        let probe =
            |at: usize| Some(u128::from_le_bytes(*bytes.get(at..)?.first_chunk::<PROBE>()?));
        // Two pixels, or four indexes.
        let hashed_bits = 8 * (2 * layout.pixel_len as u32).max(4);
        let above =
            if layout.line_len <= MAX_DISTANCE { layout.line_len } else { layout.pixel_len };
        let mut at = 0;
        while let Some(here) = probe(at) {
            let shared = |distance: usize| {
                probe(at.wrapping_sub(distance))
                    .map_or(0, |there| (here ^ there).trailing_zeros() as usize / 8)
            };
            let better = |best: (usize, usize), distance: usize| {
                let length = shared(distance);
                std::hint::select_unpredictable(length > best.0, (length, distance), best)
            };
            let (mut length, mut distance) =
                better((shared(layout.pixel_len), layout.pixel_len), above);
            if HASHED {
                let hash = ((here as u64) << (64 - hashed_bits))
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                    >> (64 - HASH_BITS);
                let seen = std::mem::replace(&mut self.last_seen[hash as usize], at as u16);
                // A stale entry only makes a poor candidate; any distance in range is checked.
                (length, distance) = better(
                    (length, distance),
                    usize::from((at as u16).wrapping_sub(seen).wrapping_sub(1)) % MAX_DISTANCE + 1,
                );
            }
            if length < MIN_LENGTH {
                bytes[at..at + layout.pixel_len].iter().for_each(|&byte| tokens.literal(byte));
                at += layout.pixel_len;
                continue;
            }
            if length == PROBE {
                length = shared_len(&bytes[at..], &bytes[at - distance..]);
                // In flat colour both go on for long, and the line above can carry past an edge.
                if distance != above && shared(above) == PROBE {
                    let from_above = shared_len(&bytes[at..], &bytes[at - above..]);
                    if from_above > length + PROBE {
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
        bytes[at..].iter().for_each(|&byte| tokens.literal(byte));
    }
}

/// How many bytes `a` shares with the start of `b`, which is no shorter.
fn shared_len(a: &[u8], b: &[u8]) -> usize {
    let (words, rest) = a.as_chunks::<16>();
    for (index, (a, b)) in words.iter().zip(b.as_chunks().0).enumerate() {
        if a != b {
            return 16 * index
                + (u128::from_le_bytes(*a) ^ u128::from_le_bytes(*b)).trailing_zeros() as usize
                    / 8;
        }
    }
    let done = a.len() - rest.len();
    done + rest.iter().zip(&b[done..]).take_while(|(a, b)| a == b).count()
}
