//! The rules that KIWI data can break: one table behind errors, warnings and `validate`.

/// What breaking a rule means for drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The bytes cannot be read.
    Error,
    /// The picture rests on a guess, or parcels do not fit together.
    Warning,
    /// The picture is not in doubt; only `validate` speaks of it.
    Note,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

macro_rules! rules {
    ($($variant:ident $name:literal $severity:ident,)*) => {
        /// The names are part of the public surface; `docs/validation.md` explains each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Rule {
            $($variant,)*
        }

        impl Rule {
            #[cfg(any(test, feature = "cli"))]
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$variant => Severity::$severity,)*
                }
            }
        }
    };
}

rules! {
    NotKiwi "not-kiwi" Error,
    Unreadable "unreadable" Error,
    Truncated "truncated" Error,
    Limit "limit" Error,
    DiscHeader "disc-header" Error,
    DiscIndex "disc-index" Error,
    FileName "file-name" Error,
    FrameBounds "frame-bounds" Error,
    HeaderSize "header-size" Error,
    ElementBounds "element-bounds" Error,
    UnitBounds "unit-bounds" Error,
    RecordSize "record-size" Error,
    HeightRuns "height-runs" Error,
    RoadBounds "road-bounds" Error,
    MultilinkSize "multilink-size" Error,
    NameBounds "name-bounds" Error,
    NameSize "name-size" Error,
    ZeroFill "zero-fill" Error,
    WrappedCount "wrapped-count" Warning,
    UnitOffsetZero "unit-offset-zero" Warning,
    ReservedShape "reserved-shape" Warning,
    OpenRing "open-ring" Warning,
    ClockwiseRing "clockwise-ring" Warning,
    ParcelExtent "parcel-extent" Warning,
    ElementClass "element-without-class" Warning,
    RoadSizes "road-sizes" Warning,
    NameKind "name-kind" Warning,
    NameText "name-text" Warning,
    NameLanguages "name-languages" Warning,
    NameEncoding "name-encoding" Warning,
    RoadUnmatched "road-unmatched" Warning,
    CoastUnmatched "coast-unmatched" Warning,
    ParcelHole "parcel-hole" Warning,
    SelfCrossing "self-crossing-ring" Note,
    Degenerate "degenerate-geometry" Note,
    OutsideParcel "outside-parcel" Note,
    NoScaleFlag "no-scale-flag" Note,
    PenMarker "pen-marker-without-flag" Note,
    PenFlag "pen-flag-without-marker" Note,
    ReservedBits "reserved-bits" Note,
    ValueRange "value-range" Note,
    SizeMismatch "size-mismatch" Note,
    EmptyEntry "empty-entry" Note,
    Overlap "overlapping-data" Note,
    NameReference "name-reference" Note,
    MapHeaderSize "map-frame-header-size" Note,
    MapHeaderKind "map-frame-kind" Note,
    MapHeaderPlace "map-frame-position" Note,
    IndexMismatch "index-mismatch" Note,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_rule_with_its_severity() {
        let manual = include_str!("../../docs/validation.md");
        for rule in Rule::ALL {
            let row = format!("| `{}` | {} |", rule.name(), rule.severity().name());
            assert!(manual.contains(&row), "{row}");
        }
    }
}
