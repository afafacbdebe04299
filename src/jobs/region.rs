//! The entry point that draws a part of a disc as one picture.

use super::georeference::{PlacedPicture, Spacing};
use crate::base::geo::{Bounds, LonLat, MAX_ZOOM};
use crate::base::threads::Threads;
use crate::picture::{Drawn, Picture};
use crate::render::{
    Canvas, MapRenderer, MapView, Notice, RenderError, RenderOptions, SceneBuilder, Shaping, Size,
};
use crate::runtime::inputs::{Input, checked_bounds, checked_place};
use crate::runtime::{
    Context, Diagnostics, JobError, JobErrorKind, Monitor, Remedy, Result, Warning, WarningKind,
    stop_if_asked,
};
use crate::style::Style;

/// A part of a disc as one picture in Web Mercator, from the level that tiles of its resolution
/// would show.
///
/// ```
/// use bgrender::{Input, Layers, Region, RenderOptions};
///
/// let disc = Input::open("tests/data/streets.kwi")?;
/// let picture = Region::new([24.936, 60.166, 24.953, 60.171])?
///     .options(&RenderOptions::new().layers(Layers::ALL))
///     .render(&disc, &())?;
/// assert_eq!((picture.width(), picture.height()), (512, 303));
/// # Ok::<(), bgrender::JobError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Region {
    framing: Framing,
    style: Style,
    options: RenderOptions,
    fit: bool,
    lenient: bool,
}

#[derive(Clone, Copy, Debug)]
enum Framing {
    Box(Bounds),
    Center(LonLat, f64),
}

impl Region {
    /// West, south, east and north, in degrees. West above east, or an east past 180, crosses the
    /// antimeridian.
    ///
    /// # Errors
    /// If that is no box.
    pub fn new(bbox: [f64; 4]) -> Result<Self, JobError> {
        Ok(Self::framed(Framing::Box(checked_bounds(bbox)?)))
    }

    /// The pixels that the web tiles of `zoom` have around a longitude and latitude. A zoom such as
    /// 14.5 lies between two.
    ///
    /// ```
    /// use bgrender::{Input, Region, RenderOptions};
    ///
    /// let disc = Input::open("tests/data/sample.kwi")?;
    /// let picture = Region::around([24.945, 60.17], 16)?
    ///     .options(&RenderOptions::new().size(800, 600))
    ///     .render(&disc, &())?;
    /// assert_eq!((picture.width(), picture.height()), (800, 600));
    /// # Ok::<(), bgrender::JobError>(())
    /// ```
    ///
    /// # Errors
    /// If that is no position, or the zoom is not from 0 to 24.
    pub fn around(place: [f64; 2], zoom: impl Into<f64>) -> Result<Self, JobError> {
        let (center, zoom) = (checked_place(place)?, zoom.into());
        if !(0.0..=MAX_ZOOM.into()).contains(&zoom) {
            let message = format!("expected a zoom from 0 to {MAX_ZOOM}, found {zoom}");
            return Err(JobErrorKind::Options.because(message));
        }
        Ok(Self::framed(Framing::Center(center, zoom)))
    }

    fn framed(framing: Framing) -> Self {
        Self {
            framing,
            style: Style::default(),
            options: RenderOptions::new(),
            fit: true,
            lenient: false,
        }
    }

    /// The style to draw in.
    pub fn style(self, style: &Style) -> Self {
        Self { style: style.clone(), ..self }
    }

    /// How to draw. Without a [`size`](RenderOptions::size), the longer side has 512 pixels.
    pub fn options(self, options: &RenderOptions) -> Self {
        Self { options: options.clone(), ..self }
    }

    /// Where the [`size`](RenderOptions::size) has another shape than the box, the box grows about its
    /// middle, by default. With `false`, the ground is stretched instead.
    pub fn fit(self, fit: bool) -> Self {
        Self { fit, ..self }
    }

    /// Uses what can be read of damaged data, and warns of it instead of failing.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.lenient = lenient;
        self
    }

    /// Draws it, on rayon's threads. A damaged parcel shows as bare ground, if `monitor` recovers from it.
    ///
    /// # Errors
    /// If the input is no disc or is damaged, the picture is past the limits of size or work, or
    /// `monitor` stops the job.
    pub fn render(&self, input: &Input, monitor: &dyn Monitor) -> Result<Picture, JobError> {
        self.render_placed(input, monitor).map(|placed| placed.picture)
    }

    /// Also tells where the picture lies.
    ///
    /// # Errors
    /// As for [`render`](Self::render).
    pub fn render_placed(
        &self,
        input: &Input,
        monitor: &dyn Monitor,
    ) -> Result<PlacedPicture, JobError> {
        input.warn_as_map(monitor);
        Diagnostics::during(self.lenient, monitor, |diagnostics| {
            input.watch(diagnostics);
            let name = || input.path.display().to_string();
            let scenes = SceneBuilder::new(&self.style, &self.options)?;
            let mut renderer = MapRenderer::new(input.disc()?.clone(), scenes, self.lenient);
            renderer.threads = Threads::All;
            let is_stopped = || monitor.is_stopped();
            let view =
                MapView { is_stopped: &is_stopped, ..self.view(&renderer).with_context(name)? };
            // On a thread of rayon's, the painter can take up work while it waits for the others.
            let drawn = rayon::scope(|_| {
                self.draw(&renderer, &view, &|notice| diagnostics.notice(&input.path, notice))
            });
            stop_if_asked(monitor)?;
            diagnostics.check_glyphs(&renderer.scenes);
            let picture = drawn.with_context(name)?;
            let bounds = view.mercator.bounds(view.window.rect());
            if let Some(warning) = self.missed_level(&renderer, &view, bounds) {
                monitor.warn(&warning.about(name()));
            }
            Ok(PlacedPicture::new(picture, Spacing::WebMercator, Some(bounds)))
        })
    }

    fn view<'d>(&self, renderer: &'d MapRenderer) -> Result<MapView<'d>, RenderError> {
        let (disc, settings) = (&renderer.disc, renderer.settings());
        // A picture that is given only its longer side has the box's shape, to the nearest pixel.
        let grows = self.fit && matches!(self.options.size, Size::Exact(..));
        let shaping = if grows { Shaping::Grow } else { Shaping::Stretch };
        match self.framing {
            Framing::Box(bounds) => MapView::of_region(disc, bounds, shaping, settings),
            Framing::Center(center, zoom) => MapView::of_center(disc, center, zoom, settings),
        }
    }

    fn draw(
        &self,
        renderer: &MapRenderer,
        view: &MapView<'_>,
        notify: &(dyn Fn(Notice<'_>) + Sync),
    ) -> Result<Picture, RenderError> {
        if let Framing::Center(..) = self.framing {
            return renderer.draw_from_tiles(view, notify);
        }
        let mut canvas = Canvas::new(renderer.threads);
        Ok(match renderer.draw(view, &mut canvas, &mut |notice| notify(notice))? {
            Drawn::Pixels(_) => canvas.into_picture(),
            plain => plain.to_picture(),
        })
    }

    /// Warns if the level has no parcel within `bounds`, which are those of the picture.
    fn missed_level(
        &self,
        renderer: &MapRenderer,
        view: &MapView<'_>,
        bounds: Bounds,
    ) -> Option<Warning> {
        let (disc, level) = (&renderer.disc, view.detail.level);
        let has_parcel = |view: MapView<'_>| disc.has_parcel(view.detail.level, Some(bounds));
        if has_parcel(*view) {
            return None;
        }
        let (remedy, within) = match self.framing {
            Framing::Box(bounds) => (Remedy::for_empty_box(disc, level, bounds), "the box"),
            Framing::Center(center, _) => {
                (Remedy::for_empty_place(disc, level, center), "the picture")
            }
        };
        let warning = WarningKind::Selection
            .because(format!("level {} has no parcel in {within}", level.number));
        match remedy {
            swap @ (Remedy::SwapBox(_) | Remedy::SwapPosition(_)) => Some(warning.with(swap)),
            // A coarser level may stand in, as around the towns of a level that has only towns.
            _ if renderer.with_fallback_levels(view).any(has_parcel) => None,
            _ => Some(warning.with(Remedy::ChooseLevel)),
        }
    }
}
