//! Writes the matcher's tokens as a zlib stream (RFC 1950 and 1951), in dynamic blocks.

use fearless_simd::{Level, dispatch};

use super::huffman::{self, Code};
use super::matcher::{LineLayout, MAX_LENGTH, Matcher, Tokens};

const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
const TOKENS_PER_BLOCK: usize = 1 << 16;
const END_OF_BLOCK: usize = 256;
const SYMBOLS: usize = 286;
const DISTANCE_SYMBOLS: usize = 30;
/// A token's slot is its literal, or this plus its length less 3.
const FIRST_LENGTH_SLOT: usize = 256;
/// A literal's distance symbol, whose code is empty.
const NO_DISTANCE: u8 = 31;
const CODE_LENGTH_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

#[derive(Clone, Copy)]
struct Token {
    slot: u16,
    distance_extra: u16,
    distance_symbol: u8,
}

#[derive(Default)]
pub struct Deflater {
    matcher: Matcher,
    tokens: Vec<Token>,
}

impl Deflater {
    /// Appends the stream to `out`.
    pub fn compress(&mut self, bytes: &[u8], layout: LineLayout, hashed: bool, out: &mut Vec<u8>) {
        out.extend(ZLIB_HEADER);
        let bits = BitWriter { out, pending: 0, pending_len: 0 };
        let mut block = DeflateBlock {
            tokens: &mut self.tokens,
            slot_counts: [0; _],
            distance_counts: [0; _],
            bits,
        };
        dispatch!(Level::new(), simd => if hashed {
            self.matcher.run::<_, true>(simd, bytes, layout, &mut block);
        } else {
            self.matcher.run::<_, false>(simd, bytes, layout, &mut block);
        });
        block.write(true);
        block.bits.finish();
        out.extend(simd_adler32::adler32(&bytes).to_be_bytes());
    }
}

/// Symbols cover ranges that double after every `1 << step` of them. Returns the symbol for
/// `value`, and how many of its low bits follow the symbol.
fn ranged(value: usize, step: u32) -> (usize, u32) {
    let extra_len = (value | 1 << step).ilog2() - step;
    ((value >> extra_len) + ((extra_len as usize) << step), extra_len)
}

fn low_bits(value: usize, len: u32) -> usize {
    value & ((1 << len) - 1)
}

/// A slot's symbol, and the bits that follow it, with their number.
fn symbol_of(slot: usize) -> (usize, usize, u32) {
    match slot.checked_sub(FIRST_LENGTH_SLOT) {
        None => (slot, 0, 0),
        Some(less_3) if less_3 + 3 == MAX_LENGTH => (SYMBOLS - 1, 0, 0),
        Some(less_3) => {
            let (symbol, extra_len) = ranged(less_3, 2);
            (END_OF_BLOCK + 1 + symbol, low_bits(less_3, extra_len), extra_len)
        }
    }
}

struct DeflateBlock<'a> {
    tokens: &'a mut Vec<Token>,
    slot_counts: [u32; 512],
    distance_counts: [u32; 32],
    bits: BitWriter<'a>,
}

impl Tokens for DeflateBlock<'_> {
    #[inline]
    fn literal(&mut self, byte: u8) {
        self.push(Token { slot: byte.into(), distance_extra: 0, distance_symbol: NO_DISTANCE });
    }

    #[inline]
    fn repeat(&mut self, length: usize, distance: usize) {
        let (symbol, extra_len) = ranged(distance - 1, 1);
        self.distance_counts[symbol % 32] += 1;
        self.push(Token {
            slot: (FIRST_LENGTH_SLOT + length - 3) as u16,
            distance_extra: low_bits(distance - 1, extra_len) as u16,
            distance_symbol: symbol as u8,
        });
    }
}

impl DeflateBlock<'_> {
    #[inline]
    fn push(&mut self, token: Token) {
        self.slot_counts[usize::from(token.slot) % 512] += 1;
        self.tokens.push(token);
        if self.tokens.len() == TOKENS_PER_BLOCK {
            self.write(false);
        }
    }

    #[inline(never)]
    fn write(&mut self, is_last: bool) {
        let used_slots = || self.slot_counts.iter().enumerate().filter(|slot| *slot.1 > 0);
        let mut counts = [0; SYMBOLS];
        counts[END_OF_BLOCK] = 1;
        used_slots().for_each(|(slot, count)| counts[symbol_of(slot).0] += count);
        let codes = huffman::codes(&counts, 15);
        let distance_codes = huffman::codes(&self.distance_counts, 15);
        let mut slot_codes = [Code::default(); 512];
        for (slot, _) in used_slots() {
            let (symbol, extra, extra_len) = symbol_of(slot);
            slot_codes[slot] = codes[symbol].followed_by(extra, extra_len);
        }
        let distance_lens: [u32; 32] =
            std::array::from_fn(|symbol| match distance_codes[symbol].len {
                0 => 0,
                len => len + (symbol as u32 / 2).saturating_sub(1),
            });

        // Block type 2 has its codes in its header.
        self.bits.put(u64::from(is_last) | 2 << 1, 3);
        write_code_lengths(&mut self.bits, &codes, &distance_codes[..DISTANCE_SYMBOLS]);
        for token in self.tokens.drain(..) {
            let (first, symbol) = (
                slot_codes[usize::from(token.slot) % 512],
                usize::from(token.distance_symbol) % 32,
            );
            let distance = distance_codes[symbol].followed_by(token.distance_extra.into(), 0);
            self.bits.put(
                u64::from(first.bits) | u64::from(distance.bits) << first.len,
                first.len + distance_lens[symbol],
            );
        }
        self.bits.put_code(codes[END_OF_BLOCK]);
        (self.slot_counts, self.distance_counts) = ([0; _], [0; _]);
    }
}

/// The header of a dynamic block: both codes' lengths, with runs of zeros folded.
fn write_code_lengths(bits: &mut BitWriter<'_>, codes: &[Code], distance_codes: &[Code]) {
    let used =
        |codes: &[Code]| codes.iter().rposition(|code| code.len > 0).map_or(0, |last| last + 1);
    let (codes, distance_codes) = (&codes[..used(codes)], &distance_codes[..used(distance_codes)]);
    let lengths: Vec<usize> =
        codes.iter().chain(distance_codes).map(|code| code.len as usize).collect();
    let mut symbols: Vec<(usize, usize, u32)> = Vec::with_capacity(lengths.len());
    for run in lengths.chunk_by(|&a, &b| a == 0 && b == 0).flat_map(|run| run.chunks(138)) {
        match run.len() {
            11.. => symbols.push((18, run.len() - 11, 7)),
            3.. => symbols.push((17, run.len() - 3, 3)),
            _ => symbols.extend(run.iter().map(|&length| (length, 0, 0))),
        }
    }
    let mut counts = [0; CODE_LENGTH_ORDER.len()];
    symbols.iter().for_each(|symbol| counts[symbol.0] += 1);
    let length_codes = huffman::codes(&counts, 7);

    bits.put((codes.len() - 257) as u64, 5);
    bits.put((distance_codes.len() - 1) as u64, 5);
    bits.put((CODE_LENGTH_ORDER.len() - 4) as u64, 4);
    for symbol in CODE_LENGTH_ORDER {
        bits.put(length_codes[symbol].len.into(), 3);
    }
    for (symbol, extra, extra_len) in symbols {
        bits.put_code(length_codes[symbol].followed_by(extra, extra_len));
    }
}

struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    pending: u64,
    /// Below 8 between calls.
    pending_len: u32,
}

impl BitWriter<'_> {
    /// Up to 56 bits. Storing a whole word and taking back the spare bytes needs no branch.
    #[inline]
    fn put(&mut self, bits: u64, len: u32) {
        self.pending |= bits << self.pending_len;
        self.pending_len += len;
        let kept = self.out.len() + self.pending_len as usize / 8;
        self.out.extend_from_slice(&self.pending.to_le_bytes());
        self.out.truncate(kept);
        self.pending >>= self.pending_len & !7;
        self.pending_len &= 7;
    }

    fn put_code(&mut self, code: Code) {
        self.put(code.bits.into(), code.len);
    }

    fn finish(mut self) {
        self.put(0, 7);
    }
}
