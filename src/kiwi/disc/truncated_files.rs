//! Tells a file that was cut short from one whose index is damaged, so that messages name the cause.

use std::sync::Arc;

use super::Disc;
use crate::kiwi::media::file::Span;

impl Disc {
    /// Marks each file that ends before the index says it does, and returns whether there was one.
    ///
    /// Reading every parcel list would take too long. The last frames of a file belong to its last
    /// list, so this looks only at that one.
    pub(super) fn mark_truncated_files(&self) -> bool {
        let (headers, volume) = (&self.headers, &self.headers.volume);
        let mut references = vec![(Arc::clone(&headers.index_file), headers.index_span)];
        let mut last_list: Option<(u64, _, _, _)> = None;
        for level in self.levels() {
            for (cells, record) in self.directory(level).blocks_in(level, &level.grid.all()) {
                let Ok(file) = record.list_file(headers) else { continue };
                let start = volume.offset_of(record.list.address);
                let is_last = last_list.as_ref().is_none_or(|&(last, ..)| start > last);
                if start < file.len() && is_last {
                    last_list = Some((start, level, cells, record));
                }
                references
                    .push((file, Span { start, len: volume.len_of(record.list.size) as u64 }));
            }
        }
        if let Some((_, level, cells, record)) = last_list
            && let Ok(block) = self.block(level, cells, record)
        {
            references.extend(block.frames().map(|frame| {
                (Arc::clone(&frame.file), Span { start: frame.offset, len: frame.len as u64 })
            }));
        }

        // A sound file may lack the padding of its last logical sector.
        references.retain(|(file, span)| span.end() >= file.len() + volume.logical_sector_len());
        references.sort_by_key(|(file, span)| (Arc::as_ptr(file), span.start));
        references.dedup_by_key(|(file, span)| (Arc::as_ptr(file), span.start));
        let mut has_marked = false;
        for missing in references.chunk_by(|a, b| Arc::ptr_eq(&a.0, &b.0)) {
            let (file, first) = &missing[0];
            // A single address far past the end is more likely to be wrong than the file is.
            if missing.len() > 1 || first.start <= file.len() + volume.logical_sector_len() {
                let end = missing.iter().map(|(_, span)| span.end()).fold(0, u64::max);
                file.mark_truncated(file.truncation_before(end));
                has_marked = true;
            }
        }
        has_marked
    }

    /// Says so if its image, its ALLDATA.KWI or a file that the index names is truncated.
    pub(crate) fn truncation_warning(&self) -> Option<String> {
        let Self { headers, .. } = self;
        if let Some(truncation) = headers.files.image_truncation() {
            return Some(truncation.to_string());
        }
        let mut files = [Arc::clone(&headers.main_file)].into_iter().chain(headers.files.opened());
        files.find_map(|file| {
            let truncation = file.truncation()?;
            Some(
                file.name
                    .as_ref()
                    .map_or(truncation.to_string(), |name| format!("{name}: {truncation}")),
            )
        })
    }
}
