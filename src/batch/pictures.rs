//! One picture for each parcel and scale.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{Collection, Job, Selection};
use crate::encode::{Compression, Encoder};
use crate::journal::Journal;
use crate::kiwi::Scale;
use crate::picture::Drawn;
use crate::render::{Canvas, ParcelView, Settings};
use crate::workers;

const PARCELS_PER_CHUNK: usize = 16;

/// Golden folders hold these names, so they must never change.
fn picture_name(job: &Path, scale: Scale) -> PathBuf {
    let mut name = job.as_os_str().to_owned();
    name.push(format!("-s{scale}.png"));
    name.into()
}

pub fn is_picture_name(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let scale = name.strip_suffix(".png").and_then(|stem| stem.rsplit_once("-s"));
    scale.is_some_and(|(_, scale)| scale.parse::<Scale>().is_ok())
}

pub struct Batch {
    pub collection: Collection,
    pub selection: Selection,
    pub scales: Vec<Scale>,
    pub settings: Settings,
    pub compression: Compression,
}

pub struct Rendered<'a> {
    /// Relative to the output folder.
    pub name: PathBuf,
    pub view: &'a ParcelView<'a>,
    pub drawn: Drawn<'a>,
    pub encoder: &'a mut Encoder,
}

impl Batch {
    /// Hands each picture to `use_it` on its worker thread, and each parcel's results to
    /// `consume` in order. A parcel that cannot be drawn goes to `journal`.
    pub fn run<T: Send>(
        &self,
        journal: &Journal,
        use_it: impl Fn(Rendered<'_>) -> Result<T> + Sync,
        mut consume: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let work = |(canvas, encoder): &mut (Canvas, Encoder), job: Job<'_>| {
            let pictures =
                job.subject.with_sound_frames(self.settings.options.layers, journal, |frames| {
                    let mut results = Vec::new();
                    for &scale in &self.scales {
                        let view = job.subject.view(frames, scale);
                        match view
                            .draw(&self.settings, canvas)
                            .with_context(|| job.subject.to_string())
                        {
                            Ok(drawn) => results.push(use_it(Rendered {
                                name: picture_name(&job.name, scale),
                                view: &view,
                                drawn,
                                encoder,
                            })?),
                            Err(error) => journal.error(error),
                        }
                    }
                    Ok(results)
                });
            journal.check_glyphs(&self.settings);
            pictures.unwrap_or(Ok(Vec::new()))
        };
        let jobs = self.collection.jobs(self.selection, journal);
        let new_state = || (Canvas::default(), Encoder::new(self.compression));
        workers::in_order(jobs, PARCELS_PER_CHUNK, new_state, work, |results: Result<_>| {
            consume(results?)
        })
    }
}
