//! One of a disc's files: loose, or inside an image.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::image::{self, SectorLayout};
use super::medium::Medium;
use super::read_ahead::joined;
use super::truncation::Truncation;
use crate::base::lfs;
use crate::kiwi::{Fault, Rule, sniff};

/// A run of bytes on a medium.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub start: u64,
    pub len: u64,
}

impl Span {
    pub fn end(self) -> u64 {
        self.start.saturating_add(self.len)
    }
}

/// One file: loose, or one or more spans of an image.
#[derive(Debug)]
pub struct DiscFile {
    pub medium: Arc<Medium>,
    spans: Vec<Span>,
    /// Set if it is not the file that the user gave, so that messages can name it.
    pub name: Option<String>,
    /// Its own path, or its image's.
    pub path: Option<PathBuf>,
    truncation: OnceLock<Truncation>,
}

impl DiscFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        lfs::refuse_pointer_at(path)?;
        Ok(Self { path: Some(path.to_owned()), ..Self::whole(Medium::open(path)?) })
    }

    pub fn in_memory(bytes: Vec<u8>) -> Self {
        Self::whole(Medium::Memory(bytes))
    }

    fn whole(medium: Medium) -> Self {
        let len = medium.len();
        Self {
            medium: Arc::new(medium),
            spans: vec![Span { start: 0, len }],
            name: None,
            path: None,
            truncation: OnceLock::new(),
        }
    }

    /// The ISO 9660 volume in this file, if it is an image of a disc, or of a card with partitions.
    pub fn volume(&self) -> Result<Option<Self>, Fault> {
        let head = self.read(0, image::HEAD_LEN)?;
        if sniff::has_format_text(&head) {
            return Ok(None);
        }
        if let Some(layout) = image::find_volume(&head, image::ISO_9660) {
            return Ok(Some(self.sectors(layout)));
        }
        let partitions = image::partitions(&head);
        for &start in &partitions {
            let partition = self.inside(&[Span { start, len: u64::MAX }]);
            let layout = image::find_volume(&partition.read(0, image::HEAD_LEN)?, image::ISO_9660);
            if layout == Some(SectorLayout { start: 0, stride: image::DATA_LEN }) {
                return Ok(Some(partition));
            }
        }
        if partitions.is_empty() {
            return Ok(None);
        }
        let message = "expected an ISO 9660 volume in one of this image's partitions; mount it, and give the folder that holds ALLDATA.KWI";
        Err(Fault::new(Rule::NotKiwi, 0, message))
    }

    fn sectors(&self, layout: SectorLayout) -> Self {
        if layout.stride == image::DATA_LEN {
            return self.inside(&[Span { start: layout.start as u64, len: u64::MAX }]);
        }
        Self {
            path: self.path.clone(),
            ..Self::whole(Medium::Sectors { image: Arc::clone(&self.medium), layout })
        }
    }

    /// A file inside this image, which is one span itself. If the image is cut short, the file ends there too.
    pub fn inside(&self, spans: &[Span]) -> Self {
        let (mut present, mut truncation) = (Vec::new(), None);
        let (base, mut room) = (self.start(), self.len());
        for span in spans {
            let len = span.len.min(self.len().saturating_sub(span.start)).min(room);
            present.push(Span { start: base + span.start, len });
            room -= len;
            if len < span.len {
                truncation = self.truncation();
                break;
            }
        }
        Self {
            medium: Arc::clone(&self.medium),
            spans: present,
            name: None,
            path: self.path.clone(),
            truncation: truncation.map_or_else(OnceLock::new, OnceLock::from),
        }
    }

    /// Where its first byte lies on the medium.
    pub fn start(&self) -> u64 {
        self.spans.first().map_or(0, |span| span.start)
    }

    pub fn truncation(&self) -> Option<Truncation> {
        self.truncation.get().copied()
    }

    /// Describes the file as one whose data should reach up to its offset `end`.
    pub fn truncation_before(&self, end: u64) -> Truncation {
        let expected_len = self.medium.stored_offset(self.start().saturating_add(end));
        Truncation::new(self.path.as_deref(), self.medium.stored_len(), expected_len)
    }

    /// Keeps an earlier mark: that of the image which holds the file is the more exact.
    pub fn mark_truncated(&self, truncation: Truncation) {
        self.truncation.get_or_init(|| truncation);
    }

    /// Replaces a `fault` in bytes that reach up to `end` by its cause, if that is truncation.
    pub fn explain(&self, fault: Fault, end: u64) -> Fault {
        match self.truncation() {
            Some(truncation) if end > self.len() => truncation.fault_at(fault.offset),
            _ => fault,
        }
    }

    pub fn len(&self) -> u64 {
        self.spans.iter().map(|span| span.len).sum()
    }

    /// Reads `len` bytes, or as many as there are: a disc's file need not end on a sector.
    pub fn read(&self, offset: u64, len: usize) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        for span in self.spans_of(offset, len) {
            let start = bytes.len();
            bytes.resize(start + span.len as usize, 0);
            (self.medium.read(&mut bytes[start..], span.start))
                .map_err(|error| unreadable(offset, len, &error))?;
        }
        Ok(bytes)
    }

    /// The same for a map frame, whose neighbours are likely to be wanted next. The bytes may keep
    /// a whole chunk in memory, so a caller that holds them for long copies them.
    pub fn read_ahead(&self, offset: u64, len: usize) -> Result<Bytes, Fault> {
        let read = |span: Span| self.medium.read_ahead(span.start, span.len as usize);
        let parts: io::Result<_> = self.spans_of(offset, len).map(read).collect();
        parts.map(joined).map_err(|error| unreadable(offset, len, &error))
    }

    /// Where these bytes of the file lie on the medium.
    fn spans_of(&self, offset: u64, len: usize) -> impl Iterator<Item = Span> {
        let (mut skip, mut rest) = (offset, len as u64);
        self.spans.iter().filter_map(move |span| {
            let (start, len) = (span.start.saturating_add(skip), span.len.saturating_sub(skip));
            let part = Span { start, len: len.min(rest) };
            (skip, rest) = (skip.saturating_sub(span.len), rest - part.len);
            (part.len > 0).then_some(part)
        })
    }
}

fn unreadable(offset: u64, len: usize, error: &io::Error) -> Fault {
    Fault::new(Rule::Unreadable, offset, format!("cannot read {len} bytes: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_runs_across_spans_and_stops_at_the_end() {
        let image = DiscFile::in_memory(b"0123456789".to_vec());
        let file = image.inside(&[Span { start: 6, len: 3 }, Span { start: 1, len: 2 }]);
        for (offset, len, expected) in [(1, 100, "7812"), (2, 2, "81"), (4, 1, "2"), (9, 1, "")] {
            assert_eq!(file.read(offset, len).unwrap(), expected.as_bytes());
            assert_eq!(file.read_ahead(offset, len).unwrap(), expected);
        }
    }
}
