//! A length in pixels that may grow with the zoom.

use super::value::{Mistake, Value};
use crate::base::geo::MAX_ZOOM;

/// Zooms in rising order, each with its length; never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Length(Vec<[f64; 2]>);

/// Where a style's lengths are taken, and what they are multiplied by.
#[derive(Clone, Copy)]
pub struct Measure {
    /// `None` takes each length where it is largest.
    pub zoom: Option<f64>,
    pub ratio: f64,
}

impl Measure {
    /// The pixels of a length that a rule may have left out.
    pub fn of(self, length: &Option<Length>, default: f64) -> f64 {
        match (length, self.zoom) {
            (None, _) => default * self.ratio,
            (Some(length), None) => length.most() * self.ratio,
            (Some(length), Some(zoom)) => length.at(zoom, self.ratio),
        }
    }
}

impl Length {
    pub fn fixed(pixels: f64) -> Self {
        Self(vec![[0.0, pixels]])
    }

    /// A number, or a table from zooms to numbers.
    pub fn parse(value: Value<'_>, most: f64) -> Result<Self, Mistake> {
        let Some(entries) = value.entries() else {
            return value.number(0.0..=most).map(Self::fixed).map_err(|mut mistake| {
                mistake.message += "; a table such as { 12 = 1, 18 = 9 } grows with the zoom";
                mistake
            });
        };
        let expected =
            || value.expected(&format!("zooms from 0 to {MAX_ZOOM}, each with a length"));
        let mut stops = Vec::new();
        for (stop, _) in entries {
            let zoom = stop
                .key
                .parse::<u8>()
                .ok()
                .filter(|&zoom| zoom <= MAX_ZOOM)
                .ok_or_else(expected)?;
            stops.push([f64::from(zoom), Value { key: value.key, ..stop }.number(0.0..=most)?]);
        }
        stops.sort_by(|a, b| a[0].total_cmp(&b[0]));
        if stops.is_empty() { Err(expected()) } else { Ok(Self(stops)) }
    }

    pub fn stops(&self) -> &[[f64; 2]] {
        &self.0
    }

    /// Between two stops it grows by an even ratio, as the map does; from or to 0, by even steps.
    fn at(&self, zoom: f64, ratio: f64) -> f64 {
        let (before, after) = self.0.split_at(self.0.partition_point(|stop| stop[0] <= zoom));
        match (before.last(), after.first()) {
            (Some(&[start, from]), Some(&[end, to])) => {
                let (from, to, share) = (from * ratio, to * ratio, (zoom - start) / (end - start));
                if from.min(to) > 0.01 {
                    from * libm::pow(to / from, share)
                } else {
                    from + (to - from) * share
                }
            }
            (first, last) => first.or(last).map_or(0.0, |stop| stop[1] * ratio),
        }
    }

    pub fn most(&self) -> f64 {
        self.0.iter().map(|stop| stop[1]).fold(0.0, f64::max)
    }
}
