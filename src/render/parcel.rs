//! One parcel, stretched over a picture.

use super::raster::Canvas;
use super::scene::{Placement, Sheet, paint};
use super::{RenderError, RenderOptions, Settings};
use crate::kiwi::disc::{Disc, Ground};
use crate::kiwi::{Parcel, Scale};
use crate::picture::{Drawn, Picture};
use crate::style::Style;

/// Draws a parcel's whole extent onto a picture, north up.
///
/// # Errors
/// If the options are out of range, or the picture is past the limits of size or work.
pub fn render(
    parcel: &Parcel<'_>,
    style: &Style,
    options: &RenderOptions,
) -> Result<Picture, RenderError> {
    let settings = Settings::new(style, options)?;
    let view = ParcelView::loose(std::slice::from_ref(parcel), options.scale.unwrap_or_default());
    let mut canvas = Canvas::default();
    Ok(view.draw(&settings, &mut canvas)?.to_picture())
}

/// One parcel, seen whole: its only frame, or the frames of its parts.
pub struct ParcelView<'a> {
    pub frames: &'a [Parcel<'a>],
    pub scale: Scale,
    /// The ground under each frame's share, and the ground around them.
    grounds: (Ground, Ground),
}

impl<'a> ParcelView<'a> {
    pub fn loose(frames: &'a [Parcel<'a>], scale: Scale) -> Self {
        Self { frames, scale, grounds: (Ground::Land, Ground::Land) }
    }

    pub fn on_disc(disc: &Disc, frames: &'a [Parcel<'a>], scale: Scale) -> Self {
        Self {
            frames,
            scale,
            grounds: (disc.volume().under_parcels, disc.volume().outside_parcels),
        }
    }

    /// Whether the parcel has records, and none of them is drawn.
    pub fn hides_everything(&self, settings: &Settings) -> bool {
        let mut looks = self
            .frames
            .iter()
            .flat_map(|frame| {
                frame.live_records().map(|record| settings.look(frame, record, self.scale))
            })
            .peekable();
        looks.peek().is_some() && looks.all(|look| look.is_none())
    }

    pub fn draw<'c>(
        &self,
        settings: &Settings,
        canvas: &'c mut Canvas,
    ) -> Result<Drawn<'c>, RenderError> {
        let window = settings.window()?;
        let sheets: Vec<Sheet> = (self.frames.iter())
            .map(|frame| {
                Sheet::new(
                    settings.styled(frame, self.scale, |_| true),
                    &Placement::filling(frame, window),
                )
            })
            .collect();
        canvas.begin(window, settings.ground(self.grounds.1), settings.options.antialias);
        for sheet in &sheets {
            canvas.set_ground(sheet.patch, settings.ground(self.grounds.0));
        }
        paint::sheets(canvas, &sheets.iter().collect::<Vec<_>>());
        canvas.finish()
    }
}
