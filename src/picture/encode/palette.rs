//! The exact colours of a picture, while there are few enough for a PNG palette.

use crate::picture::Rgba;

const MAX_COLORS: usize = 256;
const SLOT_BITS: u32 = 10;
const FREE: u16 = u16::MAX;

pub struct Palette {
    /// In the order of their first pixels.
    pub colors: Vec<Rgba>,
    /// An open-addressed table of indexes into `colors`.
    slots: [u16; 1 << SLOT_BITS],
}

impl Default for Palette {
    fn default() -> Self {
        Self { colors: Vec::new(), slots: [FREE; _] }
    }
}

impl Palette {
    pub fn clear(&mut self) {
        self.colors.clear();
        self.slots.fill(FREE);
    }

    /// Adds the colour if it is new; `None` if the palette is full.
    #[inline]
    pub fn index_of(&mut self, color: Rgba) -> Option<u8> {
        let mut slot =
            (u32::from_le_bytes(color).wrapping_mul(0x9e37_79b1) >> (32 - SLOT_BITS)) as usize;
        while let Some(&known) = self.colors.get(usize::from(self.slots[slot])) {
            if known == color {
                return Some(self.slots[slot] as u8);
            }
            slot = (slot + 1) % self.slots.len();
        }
        if self.colors.len() == MAX_COLORS {
            return None;
        }
        self.slots[slot] = self.colors.len() as u16;
        self.colors.push(color);
        Some(self.slots[slot] as u8)
    }
}
