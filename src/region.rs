//! The entry point that draws a part of a disc as one picture.

use anyhow::{Context, Result};

use crate::batch::checked_bounds;
use crate::files::Input;
use crate::geo::Bounds;
use crate::job::{Diagnostics, JobError, Monitor, Remedy, Warning};
use crate::kiwi::{Scale, ScaleFlags};
use crate::picture::{Drawn, Picture};
use crate::render::{Canvas, MapRenderer, MapView, RenderOptions, SceneBuilder};
use crate::style::Style;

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
    pub(crate) lenient: bool,
}

impl Region {
    /// West, south, east and north, in degrees. West above east crosses the antimeridian.
    ///
    /// # Errors
    /// If that is no box.
    pub fn new(bbox: [f64; 4]) -> Result<Self, JobError> {
        let bounds = checked_bounds(bbox)?;
        Ok(Self { bounds, style: Style::default(), options: RenderOptions::new(), lenient: false })
    }

    /// The style to draw in.
    pub fn style(self, style: &Style) -> Self {
        Self { style: style.clone(), ..self }
    }

    /// How to draw. Without a [`size`](RenderOptions::size), the longer side has 512 pixels.
    pub fn options(self, options: &RenderOptions) -> Self {
        Self { options: options.clone(), ..self }
    }

    /// Draws it. A damaged parcel shows as bare ground, if `monitor` recovers from it.
    ///
    /// # Errors
    /// If the input is no disc or is damaged, or the picture is past the limits of size or work.
    pub fn render(&self, input: &Input, monitor: &dyn Monitor) -> Result<Picture, JobError> {
        input.warn_as_map(monitor);
        Diagnostics::during(self.lenient, monitor, |diagnostics| {
            let name = || input.path.display().to_string();
            let scenes = SceneBuilder::new(&self.style, &self.options)?;
            let renderer = MapRenderer::new(input.disc()?.clone(), scenes, self.lenient);
            let view = MapView::of_region(&renderer.disc, self.bounds, renderer.settings());
            let view = view.with_context(name)?;
            if let Some(warning) = self.why_empty(&renderer, &view) {
                monitor.warn(&warning.about(name()));
            }
            let mut canvas = Canvas::default();
            let drawn = renderer
                .draw(&view, &mut canvas, &mut |damage| diagnostics.damage(&input.path, damage));
            diagnostics.check_glyphs(&renderer.scenes);
            Ok(match drawn.with_context(name)? {
                Drawn::Pixels(_) => canvas.into_picture(),
                plain => plain.to_picture(),
            })
        })
    }

    fn why_empty(&self, renderer: &MapRenderer, view: &MapView<'_>) -> Option<Warning> {
        let level = view.detail.level.number;
        let has_parcel =
            |view: MapView<'_>| renderer.disc.has_parcel(view.detail.level, Some(self.bounds));
        if !renderer.with_fallback_levels(view).any(has_parcel) {
            let warning = Warning::new(format!("level {level} has no parcel in the box"));
            return Some(warning.with(Remedy::ChooseLevel));
        }
        let used = renderer.flags_that_hide(view)?;
        Some(hidden_at(view.detail.scale, used).about(format_args!("level {level}")))
    }
}

/// For content that has only the flags `used`.
pub fn hidden_at(scale: Scale, used: ScaleFlags) -> Warning {
    let nothing = format!("nothing is visible at scale {scale}");
    if used.is_empty() {
        Warning::new(format!("{nothing}: no record has a display scale flag set"))
            .with(Remedy::DrawAllScales)
    } else {
        Warning::new(format!("{nothing}; the scales in use are {used}"))
    }
}
