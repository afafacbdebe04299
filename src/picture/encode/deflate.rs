//! Writes the matcher's tokens as the dynamic blocks of RFC 1951.

use fearless_simd::{Level, Simd, dispatch};
use fearless_simd_macros::simd;

use super::huffman::{Codeword, HuffmanCode};
use super::matcher::{MAX_LENGTH, Matcher, Tokens};
use super::scanlines::Scanlines;

/// A picture with so few colours is sparse, and a search beyond a pixel's neighbours only costs.
const FEW_COLORS: usize = 64;
const TOKENS_PER_BLOCK: usize = 1 << 16;
const END_OF_BLOCK: u16 = 256;
const LONGEST_REPEAT: u16 = 285;
/// A literal's distance symbol, whose word is empty.
const NO_DISTANCE: u16 = 31;
const CODE_LENGTH_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
/// The most bytes that a block's header and end can take, and a token.
const MAX_HEADER_LEN: usize = 600;
const MAX_TOKEN_LEN: usize = 6;

/// A symbol, and the bits that follow its word.
#[derive(Clone, Copy)]
struct Symbol {
    number: u16,
    extra: u16,
    extra_len: u8,
}

/// A literal or a length, and a distance.
type Token = [Symbol; 2];

#[derive(Default)]
pub struct Deflater {
    matcher: Matcher,
    tokens: Vec<Token>,
}

impl Deflater {
    /// Adds the blocks of one strip of `lines` to `out`. They end on a whole byte.
    pub fn compress(&mut self, lines: &Scanlines, bytes: &[u8], is_last: bool, out: &mut Vec<u8>) {
        let mut block = DeflateBlock {
            tokens: std::mem::take(&mut self.tokens),
            counts: [0; _],
            distance_counts: [0; _],
            written_bits: 8 * out.len(),
            out,
        };
        let (matcher, line_len) = (&mut self.matcher, lines.line_len());
        dispatch!(Level::new(), simd => match (lines.color_type.samples(), lines.palette().len()) {
            (1, ..=FEW_COLORS) => matcher.run::<_, 1, false>(simd, bytes, line_len, &mut block),
            (1, _) => matcher.run::<_, 1, true>(simd, bytes, line_len, &mut block),
            (3, _) => matcher.run::<_, 3, true>(simd, bytes, line_len, &mut block),
            _ => matcher.run::<_, 4, true>(simd, bytes, line_len, &mut block),
        });
        block.write(is_last);
        if !is_last {
            // An empty stored block: three bits of 0, then from the next byte a length of 0 and its complement.
            block.out.resize((block.written_bits + 3).div_ceil(8), 0);
            block.out.extend([0, 0, 0xff, 0xff]);
        }
        self.tokens = block.tokens;
    }
}

impl Symbol {
    fn plain(number: u16) -> Self {
        Self { number, extra: 0, extra_len: 0 }
    }

    /// Symbols from `first` on cover ranges that double after every `1 << step` of them.
    fn ranged(value: usize, first: u16, step: u32) -> Self {
        let extra_len = (value | 1 << step).ilog2() - step;
        Self {
            number: first + (value >> extra_len) as u16 + (extra_len << step) as u16,
            extra: (value & ((1 << extra_len) - 1)) as u16,
            extra_len: extra_len as u8,
        }
    }

    /// Its word and its extra bits, with their number.
    fn bits<const N: usize>(self, code: &HuffmanCode<N>) -> (u64, u8) {
        let Codeword { bits, len } = code.words[usize::from(self.number)];
        (u64::from(bits) | u64::from(self.extra) << len, len + self.extra_len)
    }
}

struct DeflateBlock<'a> {
    tokens: Vec<Token>,
    counts: [u32; LONGEST_REPEAT as usize + 1],
    distance_counts: [u32; NO_DISTANCE as usize + 1],
    out: &'a mut Vec<u8>,
    written_bits: usize,
}

impl Tokens for DeflateBlock<'_> {
    #[inline(always)]
    fn literals(&mut self, bytes: &[u8]) {
        let token = |&byte: &u8| [Symbol::plain(byte.into()), Symbol::plain(NO_DISTANCE)];
        bytes.iter().for_each(|&byte| self.counts[usize::from(byte)] += 1);
        self.tokens.extend(bytes.iter().map(token));
        self.write_if_full();
    }

    #[inline(always)]
    fn repeat(&mut self, length: usize, distance: usize) {
        let length = match length {
            MAX_LENGTH => Symbol::plain(LONGEST_REPEAT),
            _ => Symbol::ranged(length - 3, END_OF_BLOCK + 1, 2),
        };
        let distance = Symbol::ranged(distance - 1, 0, 1);
        self.distance_counts[usize::from(distance.number)] += 1;
        self.counts[usize::from(length.number)] += 1;
        self.tokens.push([length, distance]);
        self.write_if_full();
    }
}

impl DeflateBlock<'_> {
    #[inline(always)]
    fn write_if_full(&mut self) {
        if self.tokens.len() >= TOKENS_PER_BLOCK {
            self.write(false);
        }
    }

    #[inline(never)]
    fn write(&mut self, is_last: bool) {
        self.counts[usize::from(END_OF_BLOCK)] = 1;
        let code = HuffmanCode::new(std::mem::replace(&mut self.counts, [0; _]), 15);
        let distance_code = HuffmanCode::new(std::mem::take(&mut self.distance_counts), 15);

        self.out.resize(self.out.len() + MAX_HEADER_LEN + MAX_TOKEN_LEN * self.tokens.len(), 0);
        let mut bits = BitWriter::at(self.out, self.written_bits);
        // Block type 2 has its codes in its header.
        bits.put((u64::from(is_last) | 2 << 1, 3));
        write_code_lengths(&mut bits, &code, &distance_code);
        self.written_bits = dispatch!(Level::new(), simd => write_tokens(simd, bits, &self.tokens, &code, &distance_code));
        self.out.truncate(self.written_bits.div_ceil(8));
        self.tokens.clear();
    }
}

/// Ends the block, and returns the position after it. Newer processors shift by a variable in one step.
#[simd]
#[inline(never)]
fn write_tokens<S: Simd, const N: usize, const M: usize>(
    _: S,
    bits: BitWriter<'_>,
    tokens: &[Token],
    code: &HuffmanCode<N>,
    distance_code: &HuffmanCode<M>,
) -> usize {
    let mut bits = bits;
    for &[first, distance] in tokens {
        let (first, distance) = (first.bits(code), distance.bits(distance_code));
        bits.put((first.0 | distance.0 << first.1, first.1 + distance.1));
    }
    bits.put(Symbol::plain(END_OF_BLOCK).bits(code));
    bits.position
}

/// The header of a dynamic block: the lengths of both codes' words, in a code of their own.
fn write_code_lengths<const N: usize, const M: usize>(
    bits: &mut BitWriter<'_>,
    code: &HuffmanCode<N>,
    distance_code: &HuffmanCode<M>,
) {
    let mut symbols = Vec::with_capacity(N + M);
    let listed = [list_lengths(code, &mut symbols), list_lengths(distance_code, &mut symbols)];
    let mut counts = [0; CODE_LENGTH_ORDER.len()];
    symbols.iter().for_each(|symbol| counts[usize::from(symbol.number)] += 1);
    let length_code = HuffmanCode::new(counts, 7);

    bits.put((u64::from(listed[0] - 257), 5));
    bits.put((u64::from(listed[1] - 1), 5));
    bits.put((CODE_LENGTH_ORDER.len() as u64 - 4, 4));
    for symbol in CODE_LENGTH_ORDER {
        bits.put((length_code.words[symbol].len.into(), 3));
    }
    for symbol in symbols {
        bits.put(symbol.bits(&length_code));
    }
}

/// Up to the last symbol in use, with runs of zeros folded. Returns how many lengths that is.
fn list_lengths<const N: usize>(code: &HuffmanCode<N>, out: &mut Vec<Symbol>) -> u16 {
    let mut listed = 0;
    for &symbol in code.used() {
        while listed < symbol {
            let (zeros, folded) = match (symbol - listed).min(138) {
                zeros @ 11.. => (zeros, Symbol { number: 18, extra: zeros - 11, extra_len: 7 }),
                zeros @ 3.. => (zeros, Symbol { number: 17, extra: zeros - 3, extra_len: 3 }),
                _ => (1, Symbol::plain(0)),
            };
            out.push(folded);
            listed += zeros;
        }
        out.push(Symbol::plain(code.words[usize::from(symbol)].len.into()));
        listed += 1;
    }
    listed
}

/// Into bytes that have room for a whole word past the last bit.
struct BitWriter<'a> {
    out: &'a mut [u8],
    /// In bits.
    position: usize,
    /// The bits of the byte that it has reached.
    pending: u64,
}

impl<'a> BitWriter<'a> {
    fn at(out: &'a mut [u8], position: usize) -> Self {
        Self { pending: out[position / 8].into(), out, position }
    }

    /// Up to 56 bits. Storing a whole word needs no branch.
    #[inline(always)]
    fn put(&mut self, (bits, len): (u64, u8)) {
        let (byte, held) = (self.position / 8, self.position % 8);
        self.pending |= bits << held;
        self.out[byte..byte + 8].copy_from_slice(&self.pending.to_le_bytes());
        self.pending >>= (held + usize::from(len)) & !7;
        self.position += usize::from(len);
    }
}
