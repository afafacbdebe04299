//! One picture for each parcel and scale.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{Collection, NamedParcel, Selection};
use crate::encode::{Compression, Encoder};
use crate::job::Diagnostics;
use crate::job::workers;
use crate::kiwi::Scale;
use crate::picture::Drawn;
use crate::render::{Canvas, ParcelView, SceneBuilder};

const PARCELS_PER_CHUNK: usize = 16;

/// Golden folders hold these names, so they must never change.
fn picture_name(parcel: &Path, scale: Scale) -> PathBuf {
    let mut name = parcel.as_os_str().to_owned();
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
    pub scenes: SceneBuilder,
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
    /// `consume` in order. A parcel that cannot be drawn goes to `diagnostics`.
    pub fn run<T: Send>(
        &self,
        diagnostics: &Diagnostics,
        use_it: impl Fn(Rendered<'_>) -> Result<T> + Sync,
        mut consume: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let work = |(canvas, encoder): &mut (Canvas, Encoder), named: NamedParcel<'_>| {
            let pictures = named.input_parcel.with_sound_frames(
                self.scenes.settings.options.layers,
                diagnostics,
                |frames| {
                    let mut results = Vec::new();
                    for &scale in &self.scales {
                        let view = named.input_parcel.view(frames, scale);
                        match view
                            .draw(&self.scenes, canvas)
                            .with_context(|| named.input_parcel.to_string())
                        {
                            Ok(drawn) => results.push(use_it(Rendered {
                                name: picture_name(&named.name, scale),
                                view: &view,
                                drawn,
                                encoder,
                            })?),
                            Err(error) => diagnostics.error(error),
                        }
                    }
                    Ok(results)
                },
            );
            diagnostics.check_glyphs(&self.scenes);
            pictures.unwrap_or(Ok(Vec::new()))
        };
        let named_parcels = self.collection.named_parcels(self.selection, diagnostics);
        let new_state = || (Canvas::default(), Encoder::new(self.compression));
        workers::in_order(
            named_parcels,
            PARCELS_PER_CHUNK,
            new_state,
            work,
            |results: Result<_>| consume(results?),
        )
    }
}
