//! A cache that threads share, bounded in bytes.

use std::convert::Infallible;
use std::hash::Hash;

use quick_cache::{OptionsBuilder, Weighter, sync};

/// What an entry costs besides its value.
const ENTRY_BYTES: u64 = 256;

pub trait Weigh {
    /// The least that a value counts as. Where small ones are cheap to make and soon done with,
    /// keeping very many only makes each slower to find and to drop.
    const MIN_BYTES: usize = 0;

    /// Roughly the memory that the value holds.
    fn bytes(&self) -> usize;
}

#[derive(Clone)]
struct ByBytes;

impl<K, V: Weigh> Weighter<K, V> for ByBytes {
    fn weight(&self, _: &K, value: &V) -> u64 {
        ENTRY_BYTES + value.bytes().max(V::MIN_BYTES) as u64
    }
}

pub struct Cache<K, V>(sync::Cache<K, V, ByBytes, rustc_hash::FxBuildHasher>);

impl<K: Eq + Hash + Clone, V: Weigh + Clone> Cache<K, V> {
    pub fn new(bytes: u64) -> Self {
        #[cfg(test)]
        let bytes = testing::CAPACITY.get().unwrap_or(bytes);
        // Few shards, since an entry larger than its shard would never be kept.
        let options = OptionsBuilder::new()
            .shards(2)
            // Work moves on across the map, so what is new needs as much room as what is popular.
            .hot_allocation(0.5)
            .estimated_items_capacity(1024)
            .weight_capacity(bytes)
            .build();
        Self(match options {
            Ok(options) => {
                sync::Cache::with_options(options, ByBytes, Default::default(), Default::default())
            }
            Err(_) => {
                sync::Cache::with(1024, bytes, ByBytes, Default::default(), Default::default())
            }
        })
    }

    /// It does not wait for a value that is being made.
    pub fn get(&self, key: &K) -> Option<V> {
        self.0.get(key)
    }

    /// Unlike [`get`](Self::get), it does not count as a use.
    pub fn has(&self, key: &K) -> bool {
        self.0.contains_key(key)
    }

    /// Threads that ask for one missing key wait for the first to make its value.
    pub fn get_or_make(&self, key: &K, make: impl FnOnce() -> V) -> V {
        #[cfg(test)]
        let make = testing::counted(make);
        let Ok(value) = self.0.get_or_insert_with(key, || Ok::<V, Infallible>(make()));
        value
    }
}

/// Lets a test starve the caches that its thread makes, and see that they were.
#[cfg(test)]
pub mod testing {
    use std::cell::{Cell, RefCell};
    use std::collections::HashMap;

    thread_local! {
        pub static CAPACITY: Cell<Option<u64>> = const { Cell::new(None) };
        /// How many values were made, by their type.
        pub static MADE: RefCell<HashMap<&'static str, u64>> = RefCell::default();
    }

    pub(super) fn counted<V>(make: impl FnOnce() -> V) -> impl FnOnce() -> V {
        || {
            MADE.with_borrow_mut(|made| *made.entry(std::any::type_name::<V>()).or_default() += 1);
            make()
        }
    }
}
