//! The entry point that draws a part of a disc as one picture.

use anyhow::{Context, Result};

use crate::base::geo::Bounds;
use crate::picture::{Drawn, Picture};
use crate::render::{Canvas, MapRenderer, MapView, RenderOptions, SceneBuilder, Shaping, Size};
use crate::runtime::inputs::{Input, checked_bounds};
use crate::runtime::{Diagnostics, JobError, Monitor, Remedy, Warning};
use crate::style::Style;

/// A stretch of the ground by up to this share goes unremarked.
const MAX_QUIET_STRETCH: f64 = 0.02;

/// A box of a disc as one picture in Web Mercator, from the level that tiles of its resolution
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
    pub(crate) bounds: Bounds,
    pub(crate) style: Style,
    pub(crate) options: RenderOptions,
    pub(crate) fit: bool,
    pub(crate) lenient: bool,
}

impl Region {
    /// West, south, east and north, in degrees. West above east crosses the antimeridian.
    ///
    /// # Errors
    /// If that is no box.
    pub fn new(bbox: [f64; 4]) -> Result<Self, JobError> {
        let bounds = checked_bounds(bbox)?;
        Ok(Self {
            bounds,
            style: Style::default(),
            options: RenderOptions::new(),
            fit: false,
            lenient: false,
        })
    }

    /// The style to draw in.
    pub fn style(self, style: &Style) -> Self {
        Self { style: style.clone(), ..self }
    }

    /// How to draw. Without a [`size`](RenderOptions::size), the longer side has 512 pixels.
    pub fn options(self, options: &RenderOptions) -> Self {
        Self { options: options.clone(), ..self }
    }

    /// Where the [`size`](RenderOptions::size) has another shape than the box, grows the box about its middle,
    /// instead of stretching the ground.
    pub fn fit(self, fit: bool) -> Self {
        Self { fit, ..self }
    }

    /// Draws it. A damaged parcel shows as bare ground, if `monitor` recovers from it.
    ///
    /// # Errors
    /// If the input is no disc or is damaged, or the picture is past the limits of size or work.
    pub fn render(&self, input: &Input, monitor: &dyn Monitor) -> Result<Picture, JobError> {
        self.render_with_bounds(input, monitor).map(|(picture, _)| picture)
    }

    /// Also returns the box that the picture's edges lie on.
    pub(crate) fn render_with_bounds(
        &self,
        input: &Input,
        monitor: &dyn Monitor,
    ) -> Result<(Picture, Bounds), JobError> {
        input.warn_as_map(monitor);
        Diagnostics::during(self.lenient, monitor, |diagnostics| {
            let name = || input.path.display().to_string();
            let scenes = SceneBuilder::new(&self.style, &self.options)?;
            let renderer = MapRenderer::new(input.disc()?.clone(), scenes, self.lenient);
            let shaping = if self.fit { Shaping::Grow } else { Shaping::Stretch };
            let view =
                MapView::of_region(&renderer.disc, self.bounds, shaping, renderer.settings());
            let view = view.with_context(name)?;
            let mut canvas = Canvas::default();
            let drawn = renderer
                .draw(&view, &mut canvas, &mut |notice| diagnostics.notice(&input.path, notice));
            diagnostics.check_glyphs(&renderer.scenes);
            let picture = match drawn.with_context(name)? {
                Drawn::Pixels(_) => canvas.into_picture(),
                plain => plain.to_picture(),
            };
            let bounds = view.mercator.bounds(view.window.rect());
            let why_empty = self.why_empty(&renderer, &view, bounds);
            for warning in why_empty.into_iter().chain(self.stretch_warning(&view)) {
                monitor.warn(&warning.about(name()));
            }
            Ok((picture, bounds))
        })
    }

    fn stretch_warning(&self, view: &MapView<'_>) -> Option<Warning> {
        let Size::Exact(..) = self.options.size else { return None };
        let size = view.mercator.size;
        let stretch = (size.x / size.y).max(size.y / size.x) - 1.0;
        let way = if size.x > size.y { "from west to east" } else { "from south to north" };
        let message = format!(
            "the picture has another shape than the box, so the ground is stretched by {:.0}% {way}",
            100.0 * stretch
        );
        (stretch > MAX_QUIET_STRETCH).then(|| Warning::new(message).with(Remedy::FitTheBox))
    }

    /// `bounds` are those of the picture.
    fn why_empty(
        &self,
        renderer: &MapRenderer,
        view: &MapView<'_>,
        bounds: Bounds,
    ) -> Option<Warning> {
        let (disc, level) = (&renderer.disc, view.detail.level);
        let has_parcel = |view: MapView<'_>| disc.has_parcel(view.detail.level, Some(bounds));
        if !has_parcel(*view) {
            let warning = Warning::new(format!("level {} has no parcel in the box", level.number));
            match Remedy::for_empty_box(disc, level, self.bounds) {
                swap @ Remedy::SwapAxes(_) => return Some(warning.with(swap)),
                // A coarser level may stand in, as around the towns of a level that has only towns.
                _ if !renderer.with_fallback_levels(view).any(has_parcel) => {
                    return Some(warning.with(Remedy::ChooseLevel));
                }
                _ => {}
            }
        }
        None
    }
}
