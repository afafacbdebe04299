//! The cache of label buckets, which all windows and threads of a renderer share.

use std::sync::Arc;

use super::view::ViewKey;
use crate::base::cache::{Cache, Weigh};
use crate::render::scene::{BucketId, LabelBucket};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct BucketKey {
    pub settings: u128,
    pub view: ViewKey,
    pub bucket: BucketId,
}

pub type BucketCache = Cache<BucketKey, Arc<LabelBucket>>;

impl Weigh for Arc<LabelBucket> {
    const MIN_BYTES: usize = 4 << 10;

    fn bytes(&self) -> usize {
        LabelBucket::bytes(self)
    }
}
