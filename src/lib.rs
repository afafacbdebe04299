//! Draws KIWI car navigation maps. The background (water, parks, buildings, railways) is the
//! default layer; [`RenderOptions::layers`] adds the roads and names.
//!
//! One parcel, from bytes to PNG:
//!
//! ```
//! use bgrender::{Parcel, RenderOptions, Scale, Style, render};
//!
//! let bytes = std::fs::read("tests/data/parcel.bin")?;
//! let parcel = Parcel::parse(&bytes)?;
//! let options = RenderOptions::new().scale(Scale::Three);
//! let png = render(&parcel, &Style::default(), &options)?.to_png();
//! # assert!(png.starts_with(b"\x89PNG"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A web tile of a disc, with every layer, compared with the same tile in another style:
//!
//! ```
//! use bgrender::{Disc, Layers, RenderOptions, Style, TileRenderer, Tolerance, compare};
//!
//! let tile = |style: &Style| -> Result<_, Box<dyn std::error::Error>> {
//!     let disc = Disc::open("tests/data/sample.kwi")?;
//!     let options = RenderOptions::new().layers(Layers::ALL);
//!     Ok(TileRenderer::new(disc, style, &options)?.render(10, 582, 296)?)
//! };
//! let (day, plain) = (tile(&Style::default())?, tile(&"land = '#fff'".parse()?)?);
//! assert!(compare(&day, &plain, Tolerance::exact()).is_some());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Jobs
//!
//! The `bgrender` program does all its work through these. Each tells a [`Monitor`] of its progress
//! and warnings, can be stopped by it, and fails with a [`JobError`].
//!
//! | To | Use |
//! |---|---|
//! | Draw a part of a disc as one picture | [`Region`] |
//! | Draw one parcel | [`ParcelPicture`] |
//! | Draw tiles on demand, from a disc that may change | [`Viewer`] |
//! | Write a disc as tiles | [`TileJob`] |
//! | Join tile sets, or convert one | [`Merge`] |
//! | Draw a picture of each parcel | [`Batch`] |
//! | Write GeoJSON | [`Export`] |
//! | Save a disc's parcels as files | [`Extract`] |
//! | Describe a parcel or a disc | [`Inspection`] |
//! | Look up a name | [`Search`] |
//! | Find what is wrong with a disc | [`Validation`] |
//! | Fail a test when a picture changes | [`GoldenCheck`] |
//! | Compare pictures or tile sets | [`Diff`] |
//! | List what changed between two discs | [`DiscDiff`] |
//!
//! The last four end in a [`Report`], which can be written as text, JSON, JUnit or a page.
//!
//! # Features
//!
//! The default feature `cli` builds the program. Without it, the library needs no C compiler, and
//! has no HTTP server or argument parser. The feature `mbtiles` adds SQLite, which reading
//! and writing MBTiles needs.

#![warn(missing_docs, missing_debug_implementations)]
#![cfg_attr(
    not(test),
    warn(
        clippy::unwrap_used,
        clippy::expect_used,
        clippy::panic,
        clippy::print_stdout,
        clippy::print_stderr
    )
)]

mod base;
mod jobs;
mod kiwi;
mod picture;
mod render;
mod report;
mod runtime;
mod style;
mod text;
mod tileset;
mod web;

#[cfg(fuzzing)]
pub mod fuzzing;

pub use base::geo::MAX_ZOOM;
pub use jobs::batch::{Batch, BatchCounts};
pub use jobs::check::GoldenCheck;
pub use jobs::comparison::results::Comparison;
pub use jobs::diff::{Contents, Diff};
pub use jobs::disc_diff::{DiscComparison, DiscDiff, ItemChange, ParcelChange};
pub use jobs::export::Export;
pub use jobs::export::collection::GeoJsonWriter;
pub use jobs::extract::Extract;
pub use jobs::georeference::{Georeference, PlacedPicture};
pub use jobs::inspect::{Description, Inspection};
pub use jobs::merge::Merge;
pub use jobs::parcel_picture::ParcelPicture;
pub use jobs::region::Region;
pub use jobs::search::{Search, SearchMatch, SearchResults};
pub use jobs::tiles::{FinerLevel, TileJob, ZoomCount};
pub use jobs::validate::{Finding, Validation, ValidationSummary};
pub use jobs::viewer::{LiveMap, MapChoice, Viewer, ViewerSetup, ViewerStyle};
pub use kiwi::disc::{Disc, Level, OpenError, PlacedParcel};
pub use kiwi::{Cells, Encoding, Layers, Link, Name, NameKind, OneWay, Road, RoadType, Severity};
pub use kiwi::{Fault, HeightRun, Parcel, Point, Pointer, Record, Scale, Shape, Vertex};
pub use kiwi::{TypeCode, TypeRange};
pub use picture::encode::Compression;
pub use picture::{DecodeError, Difference, Picture, PixelChanges, Tolerance, compare};
pub use render::{RenderError, RenderErrorKind, RenderOptions, Size, TileRenderer, render};
pub use report::{JsonWriter, Report, Row, Subject, Verdict};
pub use runtime::files::scratch::remove_temporary_files_then;
pub use runtime::files::{FileKind, OutputFile, Outputs, StagedFile};
pub use runtime::inputs::{Input, InputFormat, Reading, Source};
pub use runtime::wording::{Table, counted, printable};
pub use runtime::{JobError, JobErrorKind, Monitor, Remedy, Warning, WarningKind};
pub use style::{HiddenRule, Style, StyleError};
pub use text::{Font, FontError};
pub use tileset::TileCounts;
