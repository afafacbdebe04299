//! Which level and scale flag a zoom shows.

use crate::geo::{MAX_ZOOM, zoom_of_denominator};
use crate::kiwi::Scale;
use crate::kiwi::disc::{Disc, Level};
use crate::render::{RenderError, RenderOptions};

#[derive(Clone, Copy, Debug)]
pub struct Detail<'d> {
    pub level: &'d Level,
    pub scale: Scale,
}

impl<'d> Detail<'d> {
    /// The level and flag whose denominator is nearest in ratio to the zoom's, unless overridden.
    pub fn at_zoom(
        disc: &'d Disc,
        zoom: f64,
        options: &RenderOptions,
    ) -> Result<Self, RenderError> {
        let fixed =
            options.level.map(|number| disc.level(number)).transpose().map_err(RenderError)?;
        let levels = fixed.map_or(disc.levels(), std::slice::from_ref);
        let candidates = levels.iter().flat_map(|level| {
            level.scales.iter().map(move |&(scale, denominator)| {
                ((zoom_of_denominator(denominator) - zoom).abs(), Self { level, scale })
            })
        });
        let nearest = candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, detail)| detail);
        let detail = nearest.or(fixed.map(|level| Self { level, scale: Scale::default() }));
        let detail = detail.ok_or_else(|| {
            RenderError("no level of the disc states a scale; choose a level".into())
        })?;
        Ok(Self { scale: options.scale.unwrap_or(detail.scale), ..detail })
    }

    pub fn denominator(&self) -> Option<u32> {
        self.level.scales.iter().find(|(scale, _)| *scale == self.scale).map(|scale| scale.1)
    }
}

/// The zooms that show `level` by themselves, up to the disc's finest.
pub fn zooms_of(disc: &Disc, level: &Level) -> Vec<u8> {
    let shows = |zoom: &u8| {
        Detail::at_zoom(disc, f64::from(*zoom), &RenderOptions::default())
            .is_ok_and(|detail| detail.level.number == level.number)
    };
    (0..=finest_zoom(disc.levels())).filter(shows).collect()
}

/// The zoom nearest to the largest scale that any of `levels` has.
pub fn finest_zoom(levels: &[Level]) -> u8 {
    let denominators = levels.iter().flat_map(|level| &level.scales).map(|scale| scale.1);
    denominators
        .min()
        .map_or(MAX_ZOOM, |least| (zoom_of_denominator(least).round() as u8).min(MAX_ZOOM))
}
