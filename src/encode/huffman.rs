//! Canonical Huffman codes (RFC 1951, 3.2.2).

/// The bits of a code, ready to be written lowest first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Code {
    pub bits: u32,
    pub len: u32,
}

impl Code {
    pub fn followed_by(self, bits: usize, len: u32) -> Self {
        Self { bits: self.bits | (bits as u32) << self.len, len: self.len + len }
    }
}

/// A code of at most `max_len` bits for each symbol that has a count.
pub fn codes<const N: usize>(counts: &[u32; N], max_len: u32) -> [Code; N] {
    let mut leaves: Vec<(u32, usize)> =
        counts.iter().copied().zip(0..).filter(|leaf| leaf.0 > 0).collect();
    // Decoders want a complete code, which takes two symbols.
    let spare = (0..N).filter(|&symbol| counts[symbol] == 0).map(|symbol| (1, symbol));
    leaves.extend(spare.take(2_usize.saturating_sub(leaves.len())));
    leaves.sort_unstable();

    let mut weights: Vec<u32> = leaves.iter().map(|leaf| leaf.0).collect();
    let depths = loop {
        let depths = depths(&weights);
        if depths.iter().all(|&depth| depth <= max_len) {
            break depths;
        }
        // Evening out the weights makes the tree shallower.
        weights.iter_mut().for_each(|weight| *weight = weight.div_ceil(4));
    };

    let mut codes = [Code::default(); N];
    let mut next = [0_u32; 17];
    for (&(_, symbol), &len) in leaves.iter().zip(&depths) {
        codes[symbol].len = len;
        next[len as usize + 1] += 2;
    }
    for len in 1..next.len() {
        next[len] += 2 * next[len - 1];
    }
    for code in codes.iter_mut().filter(|code| code.len > 0) {
        code.bits = next[code.len as usize].reverse_bits() >> (32 - code.len);
        next[code.len as usize] += 1;
    }
    codes
}

/// The depth of each leaf in the optimal tree over `weights`, which are sorted.
fn depths(weights: &[u32]) -> Vec<u32> {
    let leaves = weights.len();
    let mut weights = weights.to_vec();
    let mut parents = vec![0; 2 * leaves - 1];
    // Joined nodes come in rising weight too, so the lightest is at the head of one of two queues.
    let (mut leaf, mut joined) = (0, leaves);
    for parent in leaves..parents.len() {
        let mut weight = 0;
        for _ in 0..2 {
            let takes_leaf =
                leaf < leaves && (joined == parent || weights[leaf] <= weights[joined]);
            let head = if takes_leaf { &mut leaf } else { &mut joined };
            parents[*head] = parent;
            weight += weights[*head];
            *head += 1;
        }
        weights.push(weight);
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(leaves);
    depths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_canonical_and_reversed() {
        // Lengths 2, 1, 3, 3 have the codes 10, 0, 110, 111.
        let codes = codes(&[2, 5, 1, 1], 15).map(|code| (code.bits, code.len));
        assert_eq!(codes, [(0b01, 2), (0b0, 1), (0b011, 3), (0b111, 3)]);
    }

    #[test]
    fn steep_counts_stay_complete_within_the_limit() {
        let counts: [u32; 19] = std::array::from_fn(|symbol| 1 << symbol);
        let codes = codes(&counts, 7);
        assert!(codes.iter().all(|code| (1..=7).contains(&code.len)));
        assert_eq!(codes.iter().map(|code| 128 >> code.len).sum::<u32>(), 128);
    }
}
