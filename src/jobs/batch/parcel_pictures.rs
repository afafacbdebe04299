//! Draws the pictures of many parcels on all threads, for `batch` to write or `check` to compare.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::picture_name::{PictureName, picture_name};
use crate::base::geo::Bounds;
use crate::kiwi::{Parcel, Scale};
use crate::picture::Drawn;
use crate::picture::MAX_COMPARED_PIXELS;
use crate::picture::encode::{Compression, Encoder};
use crate::render::{Canvas, ParcelView, RenderOptions, SceneBuilder, Visibility};
use crate::runtime::inputs::{Collection, NamedParcel, Narrowing, Reading, Selection, Source};
use crate::runtime::{Context, Diagnostics, JobErrorKind, Monitor, Result, stop_if_asked, workers};
use crate::style::Style;

const PARCELS_PER_CHUNK: usize = 16;

/// The scales at which each parcel is drawn.
#[derive(Clone, Debug, PartialEq)]
pub enum Scales {
    /// Without any, that of the options.
    These(Vec<Scale>),
    /// Those that the parcel's items have a flag for.
    InUse,
}

impl Default for Scales {
    fn default() -> Self {
        Self::These(Vec::new())
    }
}

impl Scales {
    /// Those that the caller has named, here or in the options.
    pub fn given(&self, options: &RenderOptions) -> Option<BTreeSet<Scale>> {
        match self {
            Self::These(scales) if !scales.is_empty() => Some(scales.iter().copied().collect()),
            _ => options.scale.map(|scale| [scale].into()),
        }
    }
}

/// What to draw, as a caller states it.
#[derive(Clone, Debug, Default)]
pub struct BatchRequest {
    /// Parcels, discs, and folders of them.
    pub sources: Vec<Source>,
    pub reading: Reading,
    pub bounds: Option<Bounds>,
    pub style: Style,
    pub options: RenderOptions,
    pub scales: Scales,
    pub compression: Compression,
    pub lenient: bool,
}

/// A request whose inputs have been opened.
pub struct ParcelPictures {
    pub collection: Collection,
    selection: Selection,
    /// `None` for those that each parcel uses.
    scales: Option<BTreeSet<Scale>>,
    pub scenes: SceneBuilder,
    compression: Compression,
}

pub struct Rendered<'a, Kept> {
    /// Relative to the output folder.
    pub name: PathBuf,
    pub view: &'a ParcelView<'a>,
    pub picture: Kept,
    pub encoder: &'a mut Encoder,
}

impl ParcelPictures {
    pub fn open(
        request: &BatchRequest,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let scenes = SceneBuilder::new(&request.style, &request.options)?;
        if scenes.settings.window()?.area() as u64 > MAX_COMPARED_PIXELS {
            return Err(JobErrorKind::Options.because(format!(
                "each of many pictures has a limit of {MAX_COMPARED_PIXELS} pixels; draw a larger one alone"
            )));
        }
        let default = || (request.scales != Scales::InUse).then(|| [Scale::default()].into());
        let scales = request.scales.given(&request.options).or_else(default);
        let selection = Selection { level: request.options.level, bounds: request.bounds };
        let collection =
            Collection::gather(&request.sources, request.reading, selection, diagnostics, monitor)?;
        collection.check_names()?;
        Ok(Self { collection, selection, scales, scenes, compression: request.compression })
    }

    /// Whether the picture of this name shows a parcel that the level or the box leaves out.
    pub fn leaves_out(&self, picture: &Path) -> bool {
        let Some((input, parcel_id)) = PictureName::parse(picture).and_then(|name| name.on_disc)
        else {
            return false;
        };
        let disc = self.collection.input_named(&input).and_then(|input| input.disc().ok());
        !self.selection.is_known_to_hold(parcel_id, disc.map(AsRef::as_ref))
    }

    /// Whether a picture of this name would come from one of the inputs.
    pub fn has_input_for(&self, picture: &Path) -> bool {
        let mut inputs = PictureName::parse(picture).into_iter().flat_map(PictureName::inputs);
        inputs.any(|name| self.collection.input_named(&name).is_some())
    }

    pub fn narrowing(&self) -> Narrowing {
        let scales = Vec::from_iter(self.scales.iter().flatten().copied());
        Narrowing::to_drawn(&self.scenes.settings.options, &scales, self.selection)
    }

    /// Whether there are pictures, and none of them would show anything. Tells `diagnostics` why.
    pub fn is_blank(&self, diagnostics: &Diagnostics) -> bool {
        let mut has_pictures = false;
        let shows_anything = |named: NamedParcel<'_>| {
            let (parcel, layers) = (&named.input_parcel, self.scenes.settings.options.layers);
            let is_shown = parcel.with_sound_frames(layers, diagnostics, |frames| {
                let mut views =
                    self.scales_of(frames).into_iter().map(|at| parcel.view(frames, at));
                views.any(|view| {
                    parcel.note_visibility(&view, &self.scenes, diagnostics) == Visibility::Shown
                })
            });
            has_pictures |= is_shown.is_some();
            is_shown == Some(true)
        };
        !self.collection.named_parcels(self.selection, diagnostics).any(shows_anything)
            && has_pictures
    }

    /// A parcel whose items use no scale still gets one picture.
    fn scales_of(&self, frames: &[Parcel<'_>]) -> BTreeSet<Scale> {
        let is_used =
            |&scale: &Scale| frames.iter().any(|frame| frame.scales_in_use().permits(scale));
        let in_use = || Scale::FLAGS.into_iter().filter(is_used).collect();
        let scales: BTreeSet<Scale> = self.scales.clone().unwrap_or_else(in_use);
        if scales.is_empty() { [Scale::default()].into() } else { scales }
    }

    /// Hands what `keep` makes of each picture whose name `is_wanted` to `use_it` on its worker thread, and
    /// each parcel's results to `consume` in order. A parcel that cannot be drawn goes to `diagnostics`.
    pub fn run<Kept, T: Send>(
        &self,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
        is_wanted: &(dyn Fn(&Path) -> bool + Sync),
        keep: fn(Drawn<'_>, &mut Encoder) -> Result<Kept>,
        use_it: impl Fn(Rendered<'_, Kept>) -> Result<T> + Sync,
        mut consume: impl FnMut(Vec<T>),
    ) -> Result<()> {
        let new_state = || (Canvas::default(), Encoder::new(self.compression));
        let work = |(canvas, encoder): &mut (Canvas, Encoder), named: NamedParcel<'_>| {
            let (parcel, layers) = (&named.input_parcel, self.scenes.settings.options.layers);
            let turn = workers::turn_for_picture(self.scenes.settings.window()?.area() as u64);
            let pictures =
                parcel.with_sound_frames(layers, diagnostics, |frames| -> Result<Vec<T>> {
                    let mut results = Vec::new();
                    for scale in self.scales_of(frames) {
                        let (name, view) =
                            (picture_name(&named.name, scale), parcel.view(frames, scale));
                        if !is_wanted(&name) {
                            continue;
                        }
                        parcel.note_visibility(&view, &self.scenes, diagnostics);
                        let drawn =
                            view.draw(&self.scenes, canvas).with_context(|| parcel.to_string());
                        let Ok(drawn) = drawn.map_err(|error| diagnostics.error(error)) else {
                            continue;
                        };
                        let picture = keep(drawn, encoder)?;
                        // Comparing a large picture needs the memory that drawing it has taken.
                        if turn.is_some() {
                            *canvas = Canvas::default();
                        }
                        results.push(use_it(Rendered { name, view: &view, picture, encoder })?);
                    }
                    Ok(results)
                });
            diagnostics.check_glyphs(&self.scenes);
            if turn.is_some() {
                (*canvas, *encoder) = new_state();
            }
            pictures.unwrap_or(Ok(Vec::new()))
        };
        let may_be_wanted = |named: &NamedParcel<'_>| {
            let mut scales = Scale::FLAGS.into_iter().chain([Scale::All]);
            scales.any(|scale| is_wanted(&picture_name(&named.name, scale)))
        };
        let parcels =
            || self.collection.named_parcels(self.selection, diagnostics).filter(may_be_wanted);
        monitor.begin(&|| parcels().count() as u64);
        workers::in_order(parcels(), PARCELS_PER_CHUNK, new_state, work, |results| {
            consume(results?);
            monitor.advance(1);
            stop_if_asked(monitor)
        })
    }
}
