//! Draws the pictures of many parcels on all threads, for `batch` to write or `check` to compare.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::picture_name::{PictureName, picture_name};
use crate::base::geo::Bounds;
use crate::kiwi::Scale;
use crate::picture::Drawn;
use crate::picture::encode::{Compression, Encoder};
use crate::render::{Canvas, ParcelView, RenderOptions, SceneBuilder};
use crate::runtime::inputs::{Collection, NamedParcel, Reading, Selection};
use crate::runtime::{Diagnostics, Monitor, stop_if_asked, workers};
use crate::style::Style;

const PARCELS_PER_CHUNK: usize = 16;

/// What to draw, as a caller states it.
#[derive(Clone, Debug, Default)]
pub struct BatchRequest {
    /// Parcels, discs, and folders of them.
    pub paths: Vec<PathBuf>,
    pub reading: Reading,
    pub bounds: Option<Bounds>,
    pub style: Style,
    pub options: RenderOptions,
    /// Without any, that of the options.
    pub scales: Vec<Scale>,
    pub compression: Compression,
    pub lenient: bool,
}

/// A request whose inputs have been opened.
pub struct ParcelPictures {
    collection: Collection,
    selection: Selection,
    scales: BTreeSet<Scale>,
    pub scenes: SceneBuilder,
    compression: Compression,
}

pub struct Rendered<'a> {
    /// Relative to the output folder.
    pub name: PathBuf,
    pub view: &'a ParcelView<'a>,
    pub drawn: Drawn<'a>,
    pub encoder: &'a mut Encoder,
}

impl ParcelPictures {
    pub fn open(
        request: &BatchRequest,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let scenes = SceneBuilder::new(&request.style, &request.options)?;
        scenes.settings.window()?;
        let mut scales = BTreeSet::from_iter(request.scales.iter().copied());
        if scales.is_empty() {
            scales.insert(request.options.scale.unwrap_or_default());
        }
        let selection = Selection { level: request.options.level, bounds: request.bounds };
        let collection =
            Collection::gather(&request.paths, request.reading, selection, diagnostics, monitor)?;
        collection.check_names()?;
        Ok(Self { collection, selection, scales, scenes, compression: request.compression })
    }

    /// Whether the picture of this name shows a parcel that the level or the box leaves out.
    pub fn leaves_out(&self, picture: &Path) -> bool {
        let Some(PictureName { input, parcel_id: Some(parcel_id) }) = PictureName::parse(picture)
        else {
            return false;
        };
        let disc = self.collection.input_named(&input).and_then(|input| input.disc().ok());
        !self.selection.is_known_to_hold(parcel_id, disc.map(AsRef::as_ref))
    }

    /// Whether a picture of this name would come from one of the inputs.
    pub fn has_input_for(&self, picture: &Path) -> bool {
        PictureName::parse(picture)
            .is_some_and(|name| self.collection.input_named(&name.input).is_some())
    }

    /// Whether it would come from a file that was passed over, which may be a ruined input.
    pub fn has_passed_over_input_for(&self, picture: &Path) -> bool {
        PictureName::parse(picture).is_some_and(|name| self.collection.has_passed_over(&name.input))
    }

    /// Hands each picture to `use_it` on its worker thread, and each parcel's results to
    /// `consume` in order. A parcel that cannot be drawn goes to `diagnostics`.
    pub fn run<T: Send>(
        &self,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
        use_it: impl Fn(Rendered<'_>) -> Result<T> + Sync,
        mut consume: impl FnMut(Vec<T>),
    ) -> Result<()> {
        let work = |(canvas, encoder): &mut (Canvas, Encoder), named: NamedParcel<'_>| {
            let (parcel, layers) = (&named.input_parcel, self.scenes.settings.options.layers);
            let pictures =
                parcel.with_sound_frames(layers, diagnostics, |frames| -> Result<Vec<T>> {
                    let mut results = Vec::new();
                    for &scale in &self.scales {
                        let (name, view) =
                            (picture_name(&named.name, scale), parcel.view(frames, scale));
                        parcel.note_visibility(&view, &self.scenes, diagnostics);
                        match view.draw(&self.scenes, canvas).with_context(|| parcel.to_string()) {
                            Ok(drawn) => results.push(use_it(Rendered {
                                name,
                                view: &view,
                                drawn,
                                encoder,
                            })?),
                            Err(error) => diagnostics.error(error),
                        }
                    }
                    Ok(results)
                });
            diagnostics.check_glyphs(&self.scenes);
            pictures.unwrap_or(Ok(Vec::new()))
        };
        let parcels = || self.collection.named_parcels(self.selection, diagnostics);
        monitor.begin(&|| parcels().count() as u64);
        let new_state = || (Canvas::default(), Encoder::new(self.compression));
        workers::in_order(parcels(), PARCELS_PER_CHUNK, new_state, work, |results| {
            consume(results?);
            monitor.advance(1);
            Ok(stop_if_asked(monitor)?)
        })
    }
}
