//! The entry point that writes the items of a parcel or a disc as GeoJSON.

use std::io;
use std::io::Write;

use serde_json::value::{RawValue, to_raw_value};

use super::collection::GeoJsonWriter;
use super::geojson::feature;
use crate::base::geo::Bounds;
use crate::kiwi::{Item, Layers, Parcel, Scale};
use crate::render::RenderOptions;
use crate::runtime::inputs::{Content, Input, InputParcel, Narrowing, Selection, checked_bounds};
use crate::runtime::{Diagnostics, JobError, Monitor, Result, WarningKind, stop_if_asked, workers};

const PARCELS_PER_CHUNK: usize = 4;

/// Writes records, roads and names as a GeoJSON feature collection: in degrees for a disc, and in
/// parcel units for a loose parcel.
///
/// ```
/// use bgrender::{Export, Input, Layers, RenderOptions};
///
/// let (disc, mut geojson) = (Input::open("tests/data/streets.kwi")?, Vec::new());
/// let export = Export::new().options(&RenderOptions::new().layers(Layers::ROADS));
/// let features = export.run(&disc, &mut geojson, &())?;
/// assert!(features > 100 && geojson.starts_with(br#"{"type":"FeatureCollection""#));
/// # Ok::<(), bgrender::JobError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Export {
    options: RenderOptions,
    bounds: Option<Bounds>,
    includes_deleted: bool,
    lenient: bool,
}

impl Export {
    /// By default it has every layer of a disc's finest level that has parcels, at every scale.
    pub fn new() -> Self {
        Self::default()
    }

    /// Selects items as drawing would: by their layers, level, scale flag, elements and types.
    /// Elements or types without layers select from the background alone.
    pub fn options(mut self, options: &RenderOptions) -> Self {
        self.options = options.clone();
        self
    }

    /// Of a disc, only the parcels that overlap a box, as [`Region::new`](crate::Region::new) takes it.
    ///
    /// # Errors
    /// If that is no box.
    pub fn bbox(mut self, bbox: [f64; 4]) -> Result<Self, JobError> {
        self.bounds = Some(checked_bounds(bbox)?);
        Ok(self)
    }

    /// Also writes the items whose delete flag is set.
    pub fn include_deleted(mut self, include_deleted: bool) -> Self {
        self.includes_deleted = include_deleted;
        self
    }

    /// Uses what can be read of damaged data, and warns of it instead of failing.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.lenient = lenient;
        self
    }

    /// Writes to `out` in a stream, and returns the number of features.
    ///
    /// # Errors
    /// If the input is damaged, lacks the level or is not in WGS 84, writing fails, or `monitor` stops the job.
    pub fn run(
        &self,
        input: &Input,
        out: impl Write,
        monitor: &dyn Monitor,
    ) -> Result<u64, JobError> {
        input.require_wgs84()?;
        input.warn_of_headers(monitor);
        Diagnostics::during(self.lenient, monitor, |diagnostics| {
            input.watch(diagnostics);
            let selection = self.selection(input)?;
            let options = self.options.clone().layers(self.layers());
            let parcels = || selection.sound_parcels(input, diagnostics);
            let encode = |(): &mut (), parcel: InputParcel<'_>| {
                let encode = |frames: &[Parcel<'_>]| self.features_of(&parcel, frames);
                parcel.with_sound_frames(options.layers, diagnostics, encode).transpose()
            };
            monitor.begin(&|| parcels().count() as u64);
            let mut collection = GeoJsonWriter::begin(out)?;
            workers::in_order(
                parcels(),
                PARCELS_PER_CHUNK,
                || (),
                encode,
                |features| {
                    for feature in features?.into_iter().flatten() {
                        collection.add(&feature)?;
                    }
                    monitor.advance(1);
                    stop_if_asked(monitor)
                },
            )?;
            let asked = Selection { level: self.options.level, ..selection };
            let count = collection.count();
            collection.finish_with(
                &Narrowing::to_drawn(&options, options.scale.as_slice(), asked),
                &[],
            )?;
            if count == 0 && !diagnostics.has_errors() {
                diagnostics.warn(
                    WarningKind::Selection
                        .because("no record is selected")
                        .about(input.path.display()),
                );
            }
            Ok(count)
        })
    }

    /// Who asks for some types or elements wants those records, and not every road with them.
    fn layers(&self) -> Layers {
        let RenderOptions { given, elements, types, layers, .. } = &self.options;
        if given.layers || elements.is_some() || types.is_some() { *layers } else { Layers::ALL }
    }

    fn selection(&self, input: &Input) -> Result<Selection> {
        let mut selection = Selection { level: self.options.level, bounds: self.bounds };
        selection.check([input])?;
        if let (Content::Disc(disc), None) = (&input.content, selection.level) {
            let finest = disc.levels().iter().rfind(|level| disc.has_parcel(level, self.bounds));
            selection.level = finest.map(|level| level.number);
        }
        Ok(selection)
    }

    /// The JSON text of each feature.
    fn features_of(
        &self,
        parcel: &InputParcel<'_>,
        frames: &[Parcel<'_>],
    ) -> Result<Vec<Box<RawValue>>> {
        let is_wanted = |item: &Item<'_>| {
            (self.includes_deleted || !item.is_deleted())
                && item.scales().permits(self.options.scale.unwrap_or(Scale::All))
                && self.options.passes_filters(*item)
        };
        let (mut features, mut frame_refs) = (Vec::new(), parcel.frame_refs());
        for frame in frames {
            let frame_ref = frame_refs.next();
            for item in frame.items().filter(is_wanted) {
                features.push(
                    to_raw_value(&feature(item, frame, frame_ref.as_ref()))
                        .map_err(io::Error::from)?,
                );
            }
        }
        Ok(features)
    }
}
