//! The description of a disc. It reads the index, and of the parcels only
//! as many as it takes to know the layers.

use std::path::Path;

use serde_json::{Value, json};

use super::{Description, Inspected, fact};
use crate::base::geo::Bounds;
use crate::kiwi::disc::{Disc, DiscParcel, Level};
use crate::kiwi::{Checks, Ground, Layers};
use crate::render::zooms_of;
use crate::runtime::Diagnostics;
use crate::runtime::wording::Table;

struct LevelSummary<'d> {
    level: &'d Level,
    zooms: Vec<u8>,
    parcels: u64,
    integrated: u64,
    divided: u64,
    bounds: Option<Bounds>,
    largest: Option<DiscParcel>,
}

impl<'d> LevelSummary<'d> {
    fn of(disc: &'d Disc, level: &'d Level, path: &Path, diagnostics: &Diagnostics) -> Self {
        let mut summary = Self {
            level,
            zooms: zooms_of(disc, level),
            parcels: 0,
            integrated: 0,
            divided: 0,
            bounds: None,
            largest: None,
        };
        for parcel in disc.parcels_in(level, level.grid.all()) {
            let Ok(parcel) = parcel.inspect_err(|finding| diagnostics.fault(path, finding)) else {
                continue;
            };
            let bounds = level.grid.bounds(&parcel.cells);
            summary.parcels += 1;
            summary.integrated += u64::from(parcel.cells.size().count() > 1);
            summary.divided += u64::from(parcel.is_divided());
            summary.bounds = Some(summary.bounds.map_or(bounds, |all| all.union(bounds)));
            let len = |parcel: &DiscParcel| {
                parcel.frame_refs(level).map(|frame_ref| frame_ref.len()).max()
            };
            if summary.largest.as_ref().and_then(len) < len(&parcel) {
                summary.largest = Some(parcel);
            }
        }
        summary
    }

    fn to_json(&self) -> Value {
        let (level, cells) = (self.level, self.level.grid.cells);
        let scales = level.scales.iter().map(
            |(scale, denominator)| json!({ "flag": scale.number(), "denominator": denominator }),
        );
        json!({
            "level": level.number.0,
            "grid": [cells.columns, cells.rows],
            "scales": scales.collect::<Value>(),
            "zooms": self.zooms,
            "parcels": self.parcels,
            "integrated": self.integrated,
            "divided": self.divided,
            "bounds": self.bounds.map(Bounds::wrapped),
        })
    }

    fn to_row(&self) -> Vec<String> {
        let scales: Vec<String> = self
            .level
            .scales
            .iter()
            .map(|(scale, denominator)| format!("{scale}={denominator}"))
            .collect();
        let zooms = match self.zooms[..] {
            [] => "-".into(),
            [only] => only.to_string(),
            [first, .., last] => format!("{first}-{last}"),
        };
        let bounds = self.bounds.map_or("-".into(), in_degrees);
        vec![
            self.level.number.to_string(),
            self.level.grid.cells.to_string(),
            scales.join(" "),
            zooms,
            self.parcels.to_string(),
            bounds,
        ]
    }
}

/// The layers that any frame has. The largest parcel of each level is read first, since it nearly
/// always has them all, and no more is read then.
fn stored_layers(disc: &Disc, levels: &[LevelSummary<'_>]) -> Layers {
    let largest =
        levels.iter().filter_map(|summary| Some((summary.level, summary.largest.clone()?)));
    let all = disc.levels().iter().flat_map(|level| {
        disc.parcels_within(level, None).flatten().map(move |parcel| (level, parcel))
    });
    let mut stored = Layers::NONE;
    for (level, parcel) in largest.chain(all) {
        for frame_ref in parcel.frame_refs(level) {
            stored = stored
                | frame_ref
                    .parse(&frame_ref.read(), Layers::NONE, Checks::ForDrawing)
                    .stored_layers();
        }
        if stored == Layers::ALL {
            break;
        }
    }
    stored
}

fn name_of(ground: Ground) -> &'static str {
    match ground {
        Ground::Land => "land",
        Ground::Sea => "sea",
    }
}

fn in_degrees(bounds: Bounds) -> String {
    bounds.wrapped().map(|degrees| ((degrees * 1e4).round() / 1e4).to_string()).join(",")
}

pub struct DiscSummary<'d> {
    disc: &'d Disc,
    levels: Vec<LevelSummary<'d>>,
    stored: Layers,
}

impl<'d> DiscSummary<'d> {
    pub fn of(disc: &'d Disc, path: &Path, diagnostics: &Diagnostics) -> Self {
        let levels =
            disc.levels().iter().map(|level| LevelSummary::of(disc, level, path, diagnostics));
        let levels: Vec<_> = levels.collect();
        Self { disc, stored: stored_layers(disc, &levels), levels }
    }

    /// What lies under the parcels, and what elsewhere.
    fn grounds(&self) -> [&'static str; 2] {
        let grounds = self.disc.volume().grounds;
        [grounds.under_parcels, grounds.outside_parcels].map(name_of)
    }
}

impl Inspected for DiscSummary<'_> {
    fn describe(&self, read: Layers) -> Description {
        let (disc, [under, outside]) = (self.disc, self.grounds());
        let facts = vec![
            fact("kind", "disc"),
            fact("title", disc.title()),
            fact("format", &disc.volume().format),
            fact("version", disc.data_version()),
            fact("encoding", disc.encoding()),
            fact("datum", disc.datum().unwrap_or("not stated")),
            fact("coverage", format!("{} (west, south, east, north)", in_degrees(disc.coverage()))),
            fact("ground", format!("{under} under parcels, {outside} elsewhere")),
        ];
        let headings = ["level", "grid", "scales (flag=denominator)", "zooms", "parcels", "data"];
        Description {
            facts: Table(facts),
            unread_layers: self.stored.without(read).names(),
            tables: vec![(
                None,
                Table::new(&headings, self.levels.iter().map(LevelSummary::to_row)),
            )],
        }
    }

    fn to_json(&self) -> Value {
        let (disc, [under, outside]) = (self.disc, self.grounds());
        json!({
            "kind": "disc",
            "title": disc.title(),
            "format": disc.volume().format,
            "version": disc.data_version(),
            "encoding": disc.encoding().to_string(),
            "datum": disc.datum(),
            "coverage": disc.coverage().wrapped(),
            "ground": { "parcels": under, "elsewhere": outside },
            "layers": self.stored.names(),
            "levels": self.levels.iter().map(LevelSummary::to_json).collect::<Value>(),
        })
    }
}
