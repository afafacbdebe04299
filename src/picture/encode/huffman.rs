//! Canonical Huffman codes (RFC 1951, 3.2.2).

/// The bits of a symbol, ready to be written lowest first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Codeword {
    pub bits: u16,
    pub len: u8,
}

/// For an alphabet of `N` symbols. A sparse tile needs three of these, so none uses the heap.
pub struct HuffmanCode<const N: usize> {
    pub words: [Codeword; N],
    used: [u16; N],
    used_count: usize,
}

impl<const N: usize> HuffmanCode<N> {
    /// A word of at most `max_len` bits for each symbol that has a count.
    pub fn new(mut counts: [u32; N], max_len: u8) -> Self {
        // Decoders want a complete code, which takes two symbols.
        let missing = 2_usize.saturating_sub(counts.iter().filter(|&&count| count > 0).count());
        counts.iter_mut().filter(|count| **count == 0).take(missing).for_each(|count| *count = 1);

        let (mut used, mut used_count) = ([0; N], 0);
        for (count, symbol) in counts.iter().zip(0..) {
            // Overwriting an unused one needs no branch.
            used[used_count] = symbol;
            used_count += usize::from(*count > 0);
        }
        let mut code = Self { words: [Codeword::default(); N], used, used_count };
        code.choose_lengths(&counts, max_len);
        code.number_words();
        code
    }

    /// The symbols that have a word, in rising order.
    pub fn used(&self) -> &[u16] {
        &self.used[..self.used_count]
    }

    fn choose_lengths(&mut self, counts: &[u32; N], max_len: u8) {
        // A count above its symbol sorts by both.
        let leaves = &mut [0; N][..self.used_count];
        for (leaf, &symbol) in leaves.iter_mut().zip(self.used()) {
            *leaf = u64::from(counts[usize::from(symbol)]) << 16 | u64::from(symbol);
        }
        leaves.sort_unstable();
        // Dividing the counts evens them out, which makes the tree shallower.
        for divisor in (0..32).step_by(2).map(|shift| 1 << shift) {
            let depths = depths::<N>(leaves.iter().map(|leaf| (leaf >> 16).div_ceil(divisor)));
            for (&leaf, depth) in leaves.iter().zip(depths) {
                self.words[usize::from(leaf as u16)].len = depth;
            }
            // The lightest leaf is the deepest.
            if depths[0] <= max_len {
                break;
            }
        }
    }

    fn number_words(&mut self) {
        let used = self.used[..self.used_count].iter().map(|&symbol| usize::from(symbol));
        let mut next = [0_u32; 17];
        used.clone().for_each(|symbol| next[usize::from(self.words[symbol].len) + 1] += 2);
        for len in 1..next.len() {
            next[len] += 2 * next[len - 1];
        }
        for symbol in used {
            let Codeword { bits, len } = &mut self.words[symbol];
            *bits = (next[usize::from(*len)].reverse_bits() >> (32 - *len)) as u16;
            next[usize::from(*len)] += 1;
        }
    }
}

/// The depth of each leaf in the optimal tree over two to `N` rising `weights`.
fn depths<const N: usize>(weights: impl ExactSizeIterator<Item = u64>) -> [u8; N] {
    let (joins, mut leaves) = (weights.len() - 1, weights.enumerate().peekable());
    let (mut join_weights, mut leaf_parents, mut join_parents) = ([0; N], [0_u16; N], [0_u16; N]);
    // Joins come in rising weight too, so the lightest node is at the head of one of two queues.
    let mut next_join = 0;
    for parent in (0..joins).flat_map(|parent| [parent; 2]) {
        let is_lighter = |leaf: &(_, u64)| next_join == parent || leaf.1 <= join_weights[next_join];
        if let Some((leaf, weight)) = leaves.next_if(is_lighter) {
            leaf_parents[leaf] = parent as u16;
            join_weights[parent] += weight;
        } else {
            join_parents[next_join] = parent as u16;
            join_weights[parent] += join_weights[next_join];
            next_join += 1;
        }
    }
    let (mut join_depths, mut depths) = ([0; N], [0; N]);
    for join in (0..joins - 1).rev() {
        join_depths[join] = join_depths[usize::from(join_parents[join])] + 1;
    }
    for (depth, &parent) in depths.iter_mut().zip(&leaf_parents[..=joins]) {
        *depth = join_depths[usize::from(parent)] + 1;
    }
    depths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_canonical_and_reversed() {
        // Lengths 2, 1, 3, 3 have the codes 10, 0, 110, 111.
        let words = HuffmanCode::new([2, 5, 1, 1], 15).words.map(|word| (word.bits, word.len));
        assert_eq!(words, [(0b01, 2), (0b0, 1), (0b011, 3), (0b111, 3)]);
    }

    #[test]
    fn steep_counts_stay_complete_within_the_limit() {
        let counts: [u32; 19] = std::array::from_fn(|symbol| 1 << symbol);
        let words = HuffmanCode::new(counts, 7).words;
        assert!(words.iter().all(|word| (1..=7).contains(&word.len)));
        assert_eq!(words.iter().map(|word| 128 >> word.len).sum::<u32>(), 128);
    }
}
