//! What opening a disc yields: its two headers, and the files that they lead to.

use std::sync::Arc;

use super::index::Index;
use super::metadata::Metadata;
use super::shelf::Shelf;
use super::source::Source;
use super::volume::Volume;
use crate::kiwi::Fault;

pub struct Headers {
    pub volume: Volume,
    pub index: Index,
    pub main_file: Arc<Source>,
    pub index_file: Arc<Source>,
    pub shelf: Shelf,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub metadata: Metadata,
    /// What `validate` has to say about the headers.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub notes: Vec<Fault>,
}

impl Headers {
    /// The bytes of all the disc's files that have been needed so far.
    pub fn len(&self) -> u64 {
        self.main_file.len() + self.shelf.open_len()
    }
}
