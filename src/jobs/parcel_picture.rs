//! The entry point that draws one parcel, loose or on a disc.

use super::georeference::{PlacedPicture, Spacing};
use crate::base::geo::LonLat;
use crate::kiwi::Parcel;
use crate::picture::Drawn;
use crate::render::{Canvas, RenderOptions, SceneBuilder};
use crate::runtime::inputs::{Input, InputParcel, Selection, checked_place, require_a_disc};
use crate::runtime::{
    Context, Diagnostics, JobError, JobErrorKind, Monitor, Remedy, Result, WarningKind,
};
use crate::style::Style;

/// One parcel, stretched over a picture: a loose one, or the one at a place on a disc.
///
/// ```
/// use bgrender::{Input, ParcelPicture};
///
/// let disc = Input::open("tests/data/sample.kwi")?;
/// let placed = ParcelPicture::new().at([24.945, 60.17])?.render(&disc, &())?;
/// assert!(placed.is_some_and(|placed| placed.picture.width() == 512));
/// # Ok::<(), bgrender::JobError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ParcelPicture {
    place: Option<LonLat>,
    style: Style,
    options: RenderOptions,
    lenient: bool,
}

impl ParcelPicture {
    /// By default it takes a loose parcel.
    pub fn new() -> Self {
        Self::default()
    }

    /// Of a disc, the parcel at a longitude and latitude, from the finest level that has one.
    ///
    /// # Errors
    /// If that is no position.
    pub fn at(self, place: [f64; 2]) -> Result<Self, JobError> {
        Ok(Self { place: Some(checked_place(place)?), ..self })
    }

    /// The style to draw in.
    pub fn style(self, style: &Style) -> Self {
        Self { style: style.clone(), ..self }
    }

    /// How to draw.
    pub fn options(self, options: &RenderOptions) -> Self {
        Self { options: options.clone(), ..self }
    }

    /// Uses what can be read of damaged data, and warns of it instead of failing.
    pub fn lenient(self, lenient: bool) -> Self {
        Self { lenient, ..self }
    }

    /// Returns `None` if the parcel is damaged, and `monitor` recovers from that.
    ///
    /// # Errors
    /// If there is no such parcel, it is damaged, or the picture is past the limits of size or work.
    pub fn render(
        &self,
        input: &Input,
        monitor: &dyn Monitor,
    ) -> Result<Option<PlacedPicture>, JobError> {
        let scenes = SceneBuilder::new(&self.style, &self.options)?;
        input.warn_as_map(monitor);
        let parcel = self.parcel_of(input, monitor)?;
        let picture = Diagnostics::during(self.lenient, monitor, |diagnostics| {
            input.watch(diagnostics);
            let draw = |frames: &[Parcel<'_>]| {
                let (view, mut canvas) = (
                    parcel.view(frames, self.options.scale.unwrap_or_default()),
                    Canvas::default(),
                );
                parcel.note_visibility(&view, &scenes, diagnostics);
                Ok(match view.draw(&scenes, &mut canvas).context(&parcel)? {
                    Drawn::Pixels(_) => canvas.into_picture(),
                    plain => plain.to_picture(),
                })
            };
            let picture = parcel.with_sound_frames(self.options.layers, diagnostics, draw);
            diagnostics.check_glyphs(&scenes);
            picture.transpose()
        })?;
        let bounds = parcel.on_disc.map(|(level, parcel)| level.grid.bounds(&parcel.cells));
        Ok(picture.map(|picture| PlacedPicture::new(picture, Spacing::Degrees, bounds)))
    }

    fn parcel_of<'a>(&self, input: &'a Input, monitor: &dyn Monitor) -> Result<InputParcel<'a>> {
        let (name, selection) =
            (input.path.display(), Selection { level: self.options.level, bounds: None });
        selection.check([input])?;
        let (Some(disc), Some(place)) = (input.as_disc(), self.place) else {
            self.place.map_or(Ok(()), |_| require_a_disc([input], "positions"))?;
            if input.is_disc() {
                let message = format!("{name} is a whole disc");
                return Err(JobErrorKind::Options.because(message).with(Remedy::ChoosePart));
            }
            return Ok(InputParcel { input, on_disc: None });
        };
        // A swapped position often lies on an overview level, so each level that lacks it is asked.
        let mut swap = None;
        for level in selection.levels(disc).into_iter().rev() {
            let Some(parcel) = disc.parcel_holding(level, place) else {
                let remedy = Remedy::for_empty_place(disc, level, place);
                swap = swap.or(Some(remedy).filter(|remedy| *remedy != Remedy::SeeLevels));
                continue;
            };
            if let Some(swap) = swap {
                let message = format!("the finest parcel at {place} is on level {}", level.number);
                monitor.warn(&WarningKind::Selection.because(message).about(&name).with(swap));
            }
            return Ok(InputParcel { input, on_disc: Some((level, parcel.context(name)?)) });
        }
        let error = JobErrorKind::Options.because(format!("{name}: there is no parcel at {place}"));
        Err(error.with(swap.unwrap_or(Remedy::SeeLevels)))
    }
}
