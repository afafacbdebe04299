//! The rules that KIWI data can break: one table behind errors, warnings and `validate`.

/// What breaking a rule means for the map in a car.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The bytes cannot be read.
    Error,
    /// The map would be wrong: something is lost, hidden, misplaced or guessed.
    Warning,
    /// Odd, and harmless.
    Note,
}

impl Severity {
    /// `error`, `warning` or `note`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

/// Which faults a reader looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Checks {
    /// Those that leave the picture in doubt.
    #[default]
    ForDrawing,
    All,
}

macro_rules! rules {
    ($($found_by:ident { $($variant:ident $name:literal $severity:ident,)* })*) => {
        /// The names are part of the public surface; `docs/validation.md` explains each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Rule {
            $($($variant,)*)*
        }

        impl Rule {
            pub const ALL: &[Self] = &[$($(Self::$variant,)*)*];

            pub fn name(self) -> &'static str {
                match self {
                    $($(Self::$variant => $name,)*)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $($(Self::$variant => Severity::$severity,)*)*
                }
            }

            /// The least thorough reading that looks for it.
            pub fn found_by(self) -> Checks {
                match self {
                    $($(Self::$variant => Checks::$found_by,)*)*
                }
            }
        }
    };
}

rules! {
    ForDrawing {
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
        UnreachedData "unreached-data" Warning,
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
    }
    All {
        RoadUnmatched "road-unmatched" Warning,
        OneWayUnmatched "one-way-unmatched" Warning,
        CoastUnmatched "coast-unmatched" Warning,
        ParcelHole "parcel-hole" Warning,
        LevelEmpty "level-empty" Warning,
        LevelWithoutRoads "level-without-roads" Warning,
        LevelMismatch "level-mismatch" Warning,
        RoadUnderWater "road-under-water" Warning,
        JunctionMissed "junction-missed" Warning,
        NameWithoutRoad "name-without-road" Warning,
        LabelOffStreet "label-off-street" Warning,
        LabelAcrossStreet "label-across-street" Warning,
        NameUtf8 "name-utf8" Warning,
        NameLostLetters "name-lost-letters" Warning,
        WaterAsLine "water-as-line" Warning,
        TypeCodeSwapped "type-code-swapped" Warning,
        DuplicateItem "duplicate-item" Warning,
        FormatText "format-text" Warning,
        OutsideParcel "outside-parcel" Warning,
        NoScaleFlag "no-scale-flag" Warning,
        ValueRange "value-range" Warning,
        NameReference "name-reference" Warning,
        MapHeaderKind "map-frame-kind" Warning,
        MapHeaderPlace "map-frame-position" Warning,
        IndexMismatch "index-mismatch" Warning,
        SelfCrossing "self-crossing-ring" Note,
        Degenerate "degenerate-geometry" Note,
        PenMarker "pen-marker-without-flag" Note,
        PenFlag "pen-flag-without-marker" Note,
        ReservedBits "reserved-bits" Note,
        SizeMismatch "size-mismatch" Note,
        EmptyEntry "empty-entry" Note,
        Overlap "overlapping-data" Note,
        MapHeaderSize "map-frame-header-size" Note,
    }
}

impl std::str::FromStr for Rule {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = format!("{:.60}", text.trim()).to_ascii_lowercase();
        Self::ALL.iter().copied().find(|rule| rule.name() == name).ok_or_else(|| {
            let names = Self::ALL.iter().map(|rule| rule.name());
            let nearest =
                names.min_by_key(|own| strsim::levenshtein(own, &name)).unwrap_or_default();
            format!("{text:.60}: there is no such rule; the nearest is {nearest}")
        })
    }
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
