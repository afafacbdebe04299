//! Where the volume lies in a copy of a disc or a card, and how its sectors are stored.

/// The user data of one sector.
pub const DATA_LEN: usize = 2048;
/// How a volume descriptor goes on after its first byte.
pub const ISO_9660: &[u8] = b"CD001\x01";
pub const UDF: &[u8] = b"NSR0";

const DESCRIPTOR_SECTORS: std::ops::Range<usize> = 16..32;
/// Nero, and some cue sheets, keep the two seconds before the first track.
const PREGAP_SECTORS: usize = 150;
/// A stored sector's length, and where its data starts. ECMA-130 puts a sync pattern and a header of 16
/// bytes before it, and mode 2 a subheader of 8 more.
const SECTOR_LAYOUTS: [(usize, usize); 6] = [
    (DATA_LEN, 0),
    (2352, 16),
    (2352, 24),
    // Mode 2 without the sync pattern and the header.
    (2336, 8),
    // With 96 bytes of subchannels after each sector.
    (2448, 16),
    (2448, 24),
];
/// So many of a file's first bytes hold the descriptors in any layout.
pub const HEAD_LEN: usize = (PREGAP_SECTORS + DESCRIPTOR_SECTORS.end) * 2448;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SectorLayout {
    /// Where the data of the volume's sector 0 lies in the file.
    pub start: usize,
    /// From one sector's data to the next's.
    pub stride: usize,
}

impl SectorLayout {
    /// How many bytes of the file come before the header of sector 0.
    pub fn pregap_len(self) -> usize {
        // A header has at most 24 bytes, and every pregap is a multiple of 32.
        self.start / 32 * 32
    }
}

/// The layout in which `head` has a volume descriptor that goes on with `identifier`.
pub fn find_volume(head: &[u8], identifier: &[u8]) -> Option<SectorLayout> {
    find_volume_in(&SECTOR_LAYOUTS, head, identifier)
}

/// Whether `head` starts an image that keeps 16 bytes of subchannel Q after each raw sector.
pub fn has_q_subchannel(head: &[u8]) -> bool {
    find_volume_in(&[(2368, 16), (2368, 24)], head, ISO_9660).is_some()
}

fn find_volume_in(
    layouts: &[(usize, usize)],
    head: &[u8],
    identifier: &[u8],
) -> Option<SectorLayout> {
    let mut layouts = layouts.iter().flat_map(|&(stride, data_at)| {
        let pregaps = [0, PREGAP_SECTORS * stride, PREGAP_SECTORS * DATA_LEN];
        pregaps.map(|pregap| SectorLayout { start: pregap + data_at, stride })
    });
    layouts.find(|layout| {
        let descriptor =
            |sector| head.get(layout.start + sector * layout.stride + 1..).unwrap_or_default();
        DESCRIPTOR_SECTORS.map(descriptor).any(|bytes| bytes.starts_with(identifier))
    })
}

/// Where each primary partition starts, if `head` has a master boot record.
pub fn partitions(head: &[u8]) -> Vec<u64> {
    const TABLE_AT: usize = 446;
    const BLOCK_LEN: u64 = 512;
    let Some([table @ .., 0x55, 0xaa]) = head.get(TABLE_AT..BLOCK_LEN as usize) else {
        return Vec::new();
    };
    let mut starts = Vec::new();
    for entry in table.as_chunks::<16>().0 {
        let [status, _, _, _, kind, _, _, _, a, b, c, d, ..] = *entry;
        match (status, kind, u32::from_le_bytes([a, b, c, d])) {
            (0, 0, _) => {}
            (0 | 0x80, 1.., first @ 1..) => starts.push(u64::from(first) * BLOCK_LEN),
            // The two bytes of the signature were chance.
            _ => return Vec::new(),
        }
    }
    starts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_layout_passes_for_another() {
        for ((stride, data_at), pregap) in
            SECTOR_LAYOUTS.into_iter().flat_map(|layout| [(layout, 0), (layout, 150)])
        {
            let (mut head, start) = (vec![0; HEAD_LEN], pregap * stride + data_at);
            for sector in 16..20 {
                head[start + sector * stride + 1..][..6].copy_from_slice(ISO_9660);
            }
            assert_eq!(find_volume(&head, ISO_9660), Some(SectorLayout { start, stride }));
        }
    }
}
