//! Whether a frame shows anything, and if not, why. Warnings about empty pictures rest on this.

use super::{Projection, SceneBuilder};
use crate::kiwi::{Item, Layers, Parcel, Scale, ScaleFlags, TypeCode, rings};
use crate::style::StyleContext;

const SEA: [TypeCode; 2] = [TypeCode::OPEN_WATER, TypeCode::SEA_OR_LAKE];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// At least one item is drawn.
    Shown,
    /// There is nothing to miss: the frame is bare ground or open sea.
    Bare,
    /// No item has any display scale flag, which is never intended.
    Flagless,
    Hidden(HiddenBy),
}

/// What hides every item of a frame. The variants come in the order in which they apply, so of
/// several frames, the greatest names the last hurdle that any of them has met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum HiddenBy {
    /// Its items are all in layers that were not chosen.
    Layers,
    /// The filters for elements and type codes leave nothing.
    Filters,
    /// It is drawn at `scale`, and its items have only the flags `used`.
    Scale {
        scale: Scale,
        used: ScaleFlags,
    },
    Style,
}

impl Visibility {
    /// The visibility of a picture that has both frames.
    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Shown, _) | (_, Self::Shown) => Self::Shown,
            (Self::Flagless, _) | (_, Self::Flagless) => Self::Flagless,
            (Self::Hidden(own), Self::Hidden(other)) => Self::Hidden(own.join(other)),
            (Self::Bare, any) | (any, Self::Bare) => any,
        }
    }
}

impl HiddenBy {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Scale { scale, used }, Self::Scale { scale: other_scale, used: also_used }) => {
                Self::Scale { scale: scale.min(other_scale), used: used.union(also_used) }
            }
            _ => self.max(other),
        }
    }
}

impl SceneBuilder {
    pub fn visibility(
        &self,
        parcel: &Parcel<'_>,
        context: StyleContext,
        projection: &Projection,
    ) -> Visibility {
        // Added labels are costly to find, so they count only where nothing else is shown.
        if drawable(parcel).any(|item| self.draws(parcel, item, context))
            || !self.labels(parcel, context, projection).added.is_empty()
        {
            return Visibility::Shown;
        }
        let options = &self.settings.options;
        let unfiltered = drawable(parcel).filter(|&item| options.passes_filters(item));
        let cause = match unfiltered.map(Item::scales).reduce(ScaleFlags::union) {
            Some(used) if used.permits(context.scale) => HiddenBy::Style,
            Some(used) if used.is_empty() => return Visibility::Flagless,
            Some(used) => {
                return Visibility::Hidden(HiddenBy::Scale { scale: context.scale, used });
            }
            None if drawable(parcel).next().is_some() => HiddenBy::Filters,
            None => HiddenBy::Layers,
        };
        let has_content = match cause {
            HiddenBy::Layers if parcel.layers() != Layers::ALL => has_content(&parcel.whole()),
            _ => has_content(parcel),
        };
        if has_content { Visibility::Hidden(cause) } else { Visibility::Bare }
    }
}

/// Leaves out deleted items, and the names that are only there to be referred to.
fn drawable<'a>(parcel: &'a Parcel<'_>) -> impl Iterator<Item = Item<'a>> {
    parcel.live_items().filter(|item| !matches!(item, Item::Name(name) if !name.has_a_place()))
}

/// Whether the frame holds anything but a sea that fills it.
fn has_content(parcel: &Parcel<'_>) -> bool {
    drawable(parcel).any(|item| match item {
        Item::Record(record) => {
            !(SEA.contains(&record.type_code()) && rings::fills(record, parcel.share))
        }
        _ => true,
    })
}
