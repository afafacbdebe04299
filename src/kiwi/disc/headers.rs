//! What opening a disc yields: its two headers, and the files that they lead to.

use std::sync::Arc;

use super::index::Index;
use super::metadata::MetadataFile;
use super::volume::Volume;
use crate::kiwi::Fault;
use crate::kiwi::media::disc_files::DiscFiles;
use crate::kiwi::media::file::{DiscFile, Span};

pub struct Headers {
    pub volume: Volume,
    pub index: Index,
    pub main_file: Arc<DiscFile>,
    pub index_file: Arc<DiscFile>,
    /// Where the index lies in its file, with the size that the management table gives it.
    pub index_span: Span,
    pub files: DiscFiles,
    pub metadata: MetadataFile,
    /// What `validate` has to say about the headers.
    pub notes: Vec<Fault>,
}

impl Headers {
    /// The bytes of all the disc's files that have been needed so far.
    pub fn len(&self) -> u64 {
        self.main_file.len() + self.files.open_len()
    }
}
