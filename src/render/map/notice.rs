//! What the renderer reports about the disc while it draws.

use crate::kiwi::disc::{FrameRef, LocatedFault};
use crate::kiwi::{Fault, Scale};
use crate::render::Visibility;

/// What the renderer has to tell about a part of the disc that a picture needed.
pub enum Notice<'a> {
    DamagedIndex(&'a LocatedFault),
    /// The faults of a frame, which may be only warnings.
    Faults(&'a FrameRef<'a>, &'a [Fault]),
    /// Whether a frame shows anything. The scale is given if the options chose it, and not the zoom.
    Visibility(&'a FrameRef<'a>, Option<Scale>, Visibility),
}

impl Notice<'_> {
    pub fn first_error(&self) -> Option<LocatedFault> {
        match self {
            Self::Visibility(..) => None,
            Self::DamagedIndex(finding) => Some(LocatedFault::clone(finding)),
            Self::Faults(frame_ref, faults) => faults
                .iter()
                .find(|fault| fault.is_error())
                .map(|fault| frame_ref.locate(fault.clone())),
        }
    }
}
