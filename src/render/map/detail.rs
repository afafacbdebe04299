//! Chooses the level and the scale flag that a zoom shows.

use crate::base::geo::{MAX_ZOOM, zoom_of_denominator};
use crate::kiwi::Scale;
use crate::kiwi::disc::{Disc, Level};
use crate::render::{RenderError, RenderErrorKind, RenderOptions};

#[derive(Clone, Copy, Debug)]
pub struct LevelOfDetail<'d> {
    pub level: &'d Level,
    pub scale: Scale,
}

impl<'d> LevelOfDetail<'d> {
    /// Chooses the level and flag whose scale is nearest in ratio to that of the zoom, unless the
    /// options name them.
    pub fn at_zoom(
        disc: &'d Disc,
        zoom: f64,
        options: &RenderOptions,
    ) -> Result<Self, RenderError> {
        let level = match options.level {
            Some(number) => {
                disc.level(number).map_err(|reason| RenderErrorKind::Options.because(reason))?
            }
            None => nearest_level(disc, zoom).ok_or_else(|| {
                RenderErrorKind::Options
                    .because("no level of the disc states a scale; choose a level")
            })?,
        };
        Ok(Self { level, scale: options.scale.unwrap_or_else(|| nearest_scale(disc, level, zoom)) })
    }

    /// The next coarser level, which is drawn where this one has no parcel. There is none if the
    /// options name a level.
    pub fn coarser(&self, disc: &'d Disc, zoom: f64, options: &RenderOptions) -> Option<Self> {
        if options.level.is_some() {
            return None;
        }
        let level = disc.levels().iter().rfind(|level| level.number > self.level.number)?;
        // A flag that the level does not define would hide all of it, even its sea.
        let is_defined = |chosen: &Scale| {
            *chosen == Scale::All || level.scales.iter().any(|(scale, _)| scale == chosen)
        };
        Some(Self {
            level,
            scale: options
                .scale
                .filter(is_defined)
                .unwrap_or_else(|| nearest_scale(disc, level, zoom)),
        })
    }
}

/// How many zooms lie between a scale of 1 to `denominator` and `zoom`.
fn distance(denominator: u32, zoom: f64) -> f64 {
    (zoom_of_denominator(denominator) - zoom).abs()
}

fn nearest_level(disc: &Disc, zoom: f64) -> Option<&Level> {
    let scales = disc
        .levels()
        .iter()
        .flat_map(|level| level.scales.iter().map(move |scale| (distance(scale.1, zoom), level)));
    scales.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, level)| level)
}

/// The flag nearest to the zoom. One that shows nothing of an overview level is chosen only if all
/// flags are like that.
fn nearest_scale(disc: &Disc, level: &Level, zoom: f64) -> Scale {
    let is_blank = |scale| disc.flags_that_show(level).is_some_and(|flags| !flags.permits(scale));
    let nearest = level.scales.iter().min_by(|a, b| {
        is_blank(a.0).cmp(&is_blank(b.0)).then(distance(a.1, zoom).total_cmp(&distance(b.1, zoom)))
    });
    nearest.map_or(Scale::default(), |(scale, _)| *scale)
}

/// The zoom nearest to the largest scale that any of `levels` has.
pub fn finest_zoom(levels: &[Level]) -> u8 {
    let denominators = levels.iter().flat_map(|level| &level.scales).map(|scale| scale.1);
    denominators
        .min()
        .map_or(MAX_ZOOM, |least| (zoom_of_denominator(least).round() as u8).min(MAX_ZOOM))
}

/// The zooms that show `level` by themselves, up to the disc's finest.
pub fn zooms_of(disc: &Disc, level: &Level) -> Vec<u8> {
    let shows = |&zoom: &u8| {
        let detail = LevelOfDetail::at_zoom(disc, zoom.into(), &RenderOptions::new());
        detail.is_ok_and(|detail| detail.level.number == level.number)
    };
    (0..=finest_zoom(disc.levels())).filter(shows).collect()
}
