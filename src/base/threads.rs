//! Whether one picture is made on one thread or on all.

use rayon::prelude::*;

/// It changes the time that a picture takes, and never the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Threads {
    /// For one of many pictures, which keep the other threads busy.
    #[default]
    One,
    /// A thread that waits for the others takes up their work, so it must hold no lock.
    All,
}

impl Threads {
    pub fn map<T: Send, R: Send>(
        self,
        items: Vec<T>,
        work: impl Fn(T) -> R + Sync + Send,
    ) -> Vec<R> {
        if self == Self::One || items.len() < 2 {
            items.into_iter().map(work).collect()
        } else {
            items.into_par_iter().with_max_len(1).map(work).collect()
        }
    }

    /// Gives `buffer` at least `len` items. Taking fresh memory from the system is much of a poster's time.
    pub fn grow<T: Copy + Send>(self, buffer: &mut Vec<T>, len: usize, value: T) {
        const MIN_SHARE: usize = 1 << 18;
        let more = len.saturating_sub(buffer.len());
        if self == Self::One || more < 2 * MIN_SHARE {
            buffer.extend(std::iter::repeat_n(value, more));
        } else {
            buffer.par_extend(rayon::iter::repeat_n(value, more).with_min_len(MIN_SHARE));
        }
    }
}
