//! Remembers where recently stored tiles are, so that an archive stores a repeated tile only once.

use rustc_hash::FxHashMap;

/// The number of tiles in one generation, just under what fills a hash table of a million slots.
pub const GENERATION: usize = 900_000;

pub type Digest = [u8; 16];

pub fn digest(bytes: &[u8]) -> Digest {
    xxhash_rust::xxh3::xxh3_128(bytes).to_be_bytes()
}

/// A cache of two generations, which bounds its memory. A tile that does not recur within a whole
/// generation is forgotten, and is stored again if it returns.
#[derive(Default)]
pub struct RecentTiles<Place> {
    young: FxHashMap<Digest, Place>,
    old: FxHashMap<Digest, Place>,
}

impl<Place: Copy> RecentTiles<Place> {
    pub fn get(&mut self, digest: Digest) -> Option<Place> {
        self.young.get(&digest).copied().or_else(|| {
            let place = *self.old.get(&digest)?;
            self.insert(digest, place);
            Some(place)
        })
    }

    pub fn insert(&mut self, digest: Digest, place: Place) {
        if self.young.len() >= GENERATION {
            std::mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
        }
        self.young.insert(digest, place);
    }
}
