//! One parcel to work on, loose or on a disc.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::input::{Content, Input};
use crate::kiwi::disc::{DiscParcel, FrameRef, Level, LocatedFault, ParcelId};
use crate::kiwi::{Checks, Fault, FrameKind, Grounds, Layers, Parcel, ReadOptions, Scale};
use crate::render::{ParcelView, SceneBuilder, Visibility};
use crate::runtime::Result;
use crate::runtime::blanks::DrawnParcel;
use crate::runtime::diagnostics::Diagnostics;

#[derive(Debug)]
pub struct InputParcel<'a> {
    pub input: &'a Input,
    pub on_disc: Option<(&'a Level, DiscParcel)>,
}

/// The bytes of a parcel's frames.
pub enum StoredFrames<'a> {
    Loose(Cow<'a, [u8]>, FrameKind, ReadOptions<'a>),
    OnDisc(Vec<(FrameRef<'a>, Result<Bytes, Fault>)>),
}

impl StoredFrames<'_> {
    pub fn decode(&self, layers: Layers, checks: Checks) -> Vec<Parcel<'_>> {
        match self {
            Self::Loose(bytes, kind, options) => {
                vec![Parcel::read(bytes, *kind, ReadOptions { layers, checks, ..*options })]
            }
            Self::OnDisc(frames) => frames
                .iter()
                .map(|(frame_ref, bytes)| frame_ref.parse(bytes, layers, checks))
                .collect(),
        }
    }
}

impl InputParcel<'_> {
    /// The places of its frames on the disc. A loose parcel has none.
    pub fn frame_refs(&self) -> impl Iterator<Item = FrameRef<'_>> {
        self.on_disc.iter().flat_map(|(level, parcel)| parcel.frame_refs(level))
    }

    pub fn parcel_id(&self) -> Option<ParcelId> {
        self.on_disc.as_ref().map(|(level, parcel)| ParcelId::of_cells(level, &parcel.cells))
    }

    /// Whether two parcels of discs have the same frames, byte for byte.
    pub fn is_stored_as(&self, other: &InputParcel<'_>) -> bool {
        self.on_disc.is_some()
            && self.frame_refs().count() == other.frame_refs().count()
            && self
                .frame_refs()
                .zip(other.frame_refs())
                .all(|(own, theirs)| own.is_stored_as(&theirs))
    }

    /// Adds the place of frame number `frame` to one of its faults.
    pub fn locate(&self, frame: usize, fault: Fault) -> LocatedFault {
        match self.frame_refs().nth(frame) {
            Some(frame_ref) => frame_ref.locate(fault),
            None => fault.into(),
        }
    }

    /// Reads the bytes of its frames.
    pub fn read(&self) -> Result<StoredFrames<'_>> {
        Ok(match self.input.content {
            Content::Frame { kind, cells, encoding, .. } => {
                let options = ReadOptions { cells, encoding, ..ReadOptions::default() };
                StoredFrames::Loose(self.input.frame_bytes()?, kind, options)
            }
            Content::Disc(_) => {
                StoredFrames::OnDisc(self.frame_refs().map(|own| (own, own.read())).collect())
            }
        })
    }

    /// Decodes its frames, whatever their faults, and passes them to `use_them`.
    pub fn with_frames<T>(
        &self,
        layers: Layers,
        checks: Checks,
        use_them: impl FnOnce(&[Parcel<'_>]) -> T,
    ) -> Result<T> {
        Ok(use_them(&self.read()?.decode(layers, checks)))
    }

    /// Sends the faults of its `frames` to `diagnostics`, and tells whether they leave it usable.
    pub fn is_sound(&self, frames: &[Parcel<'_>], diagnostics: &Diagnostics) -> bool {
        let is_unusable = |(index, frame): &(usize, &Parcel<'_>)| {
            !diagnostics
                .faults(&self.input.path, frame.faults(), &|fault| self.locate(*index, fault))
        };
        frames.iter().enumerate().filter(is_unusable).count() == 0
    }

    /// Like [`with_frames`](Self::with_frames), with the faults sent to `diagnostics`; `None` if they
    /// make the parcel unusable.
    pub fn with_sound_frames<T>(
        &self,
        layers: Layers,
        diagnostics: &Diagnostics,
        use_them: impl FnOnce(&[Parcel<'_>]) -> T,
    ) -> Option<T> {
        let checked = self.with_frames(layers, Checks::ForDrawing, |frames| {
            self.is_sound(frames, diagnostics).then(|| use_them(frames))
        });
        checked.map_err(|error| diagnostics.error(error)).ok()?
    }

    /// Tells `diagnostics` whether the parcel's picture in `view` shows anything.
    pub fn note_visibility(
        &self,
        view: &ParcelView<'_>,
        scenes: &SceneBuilder,
        diagnostics: &Diagnostics,
    ) -> Visibility {
        let parcel = DrawnParcel {
            input: &self.input.path,
            parcel_id: self.parcel_id(),
            chosen_scale: Some(view.scale),
        };
        let visibility = view.visibility(scenes);
        diagnostics.note_visibility(parcel, visibility);
        visibility
    }

    pub fn view<'f>(&self, frames: &'f [Parcel<'f>], scale: Scale) -> ParcelView<'f> {
        let grounds = match &self.input.content {
            Content::Disc(disc) => disc.volume().grounds,
            Content::Frame { .. } => Grounds::default(),
        };
        ParcelView { frames, scale, grounds }
    }
}

impl std::fmt::Display for InputParcel<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.input.path.display().fmt(f)?;
        self.parcel_id().map_or(Ok(()), |parcel_id| write!(f, ": parcel {parcel_id}"))
    }
}

#[derive(Debug)]
pub struct NamedParcel<'a> {
    pub input_parcel: InputParcel<'a>,
    /// Where its output goes, relative to the output folder and without an extension.
    pub name: PathBuf,
}

impl<'a> NamedParcel<'a> {
    pub fn new(input_name: &Path, input_parcel: InputParcel<'a>) -> Self {
        let name = input_parcel.parcel_id().map_or_else(
            || input_name.to_owned(),
            |parcel_id| input_name.join(parcel_id.to_string()),
        );
        Self { input_parcel, name }
    }
}
