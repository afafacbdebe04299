//! Holds each level against the others, since all are maps of the same land.

use super::street_names;
use crate::jobs::validate::breach::{Breach, Cause, Observations, Threshold};
use crate::jobs::validate::survey::{Position, Survey, Surveys};
use crate::kiwi::disc::{CellRange, Disc, Level};
use crate::kiwi::{CELL_UNITS, Cells, Layers, Parcel, Rule, Severity};
use crate::runtime::counted;

/// A parcel's water is compared at so many points a side.
const PROBES: u32 = 8;
/// The level above must show a parcel's side as at least so many samples of its water mask.
const MIN_SAMPLES: f64 = 4.0;
/// A place that has moved further, in the units of the finer level, was not just rounded.
const MAX_DRIFT: f64 = CELL_UNITS as f64 / 2.0;

static WATER_DIFFERS: Cause = Cause {
    rule: Rule::LevelMismatch,
    symptom: "parcels are mostly water where the level above is land, or the reverse",
    diagnosis: "a level is probably shifted, or has its water wrong",
    threshold: Some(Threshold { percent: 0, least: 1 }),
};
static PLACES_MOVED: Cause = Cause {
    rule: Rule::LevelMismatch,
    symptom: "places lie over half a cell from where the level above has them",
    diagnosis: "a level is probably shifted",
    threshold: Some(Threshold { percent: 50, least: 2 }),
};

/// Holds one parcel of a level against the parcel over its middle, on the level above.
pub fn compare(
    surveys: &Surveys<'_>,
    [level, above]: [&Level; 2],
    own: &Survey,
    found: &mut Observations,
) {
    let ratio =
        |of: fn(Cells) -> u32| f64::from(of(above.grid.cells)) / f64::from(of(level.grid.cells));
    let ratios = [ratio(|cells| cells.columns), ratio(|cells| cells.rows)];
    let raised = |position: Position| [0, 1].map(|axis| position[axis] * ratios[axis]);
    // A frame without items says nothing, and a pressed disc has some over open sea.
    let upper = own.has_items.then(|| surveys.at(above, raised(own.extent.at([0.5; 2]))));
    let Some(upper) = upper.flatten().filter(|upper| upper.has_items) else { return };
    let breach = |message: String| {
        let located = surveys.disc.fault_in_cells(level, &own.cells, Rule::LevelMismatch, &message);
        Breach { area: Some(level.grid.bounds(&own.cells)), ..located.into() }
    };

    let is_sharp =
        |axis: usize| upper.samples_in(own.extent.size()[axis] * ratios[axis], axis) >= MIN_SAMPLES;
    let probes = CellRange::at(0, 0, Cells::square(PROBES)).iter().filter_map(|(column, row)| {
        let probe =
            own.extent.at([column, row].map(|at| (f64::from(at) + 0.5) / f64::from(PROBES)));
        Some(own.is_water(probe)? != upper.is_water(raised(probe))?)
    });
    let (compared, differing) = match own.is_all_water() {
        // Most parcels are plain sea or plain land, under more of the same.
        ground @ Some(_) if ground == upper.is_all_water() => (1, 0),
        _ => probes.fold((0, 0), |(all, some), differs| (all + 1, some + u32::from(differs))),
    };
    if compared > 0 && is_sharp(0) && is_sharp(1) {
        let (percent, upper) = (100 * differing / compared, above.number);
        let message = || {
            format!(
                "{percent}% of the parcel is water here and land on level {upper}, or the reverse"
            )
        };
        found.judge(&WATER_DIFFERS, (percent > 50).then(|| breach(message())));
    }

    for (name, position) in &own.places {
        let drift = |other: Position| {
            let [x, y] = [0, 1].map(|axis| (other[axis] / ratios[axis] - position[axis]).abs());
            x.max(y)
        };
        let Some(drift) = upper.places_named(name).map(drift).reduce(f64::min) else { continue };
        let cells = drift / f64::from(CELL_UNITS);
        let message = || {
            format!("\"{name:.60}\" lies {cells:.1} cells from its place on level {}", above.number)
        };
        found.judge(&PLACES_MOVED, (drift > MAX_DRIFT).then(|| breach(message())));
    }
}

/// What some parcels of one level hold.
#[derive(Clone, Default)]
pub struct Stock {
    pub parcels: u64,
    is_damaged: bool,
    items: u64,
    /// The coarsest levels draw their roads as lines of the background, which count too.
    roads: u64,
    deleted_roads: u64,
    street_names: u64,
    /// The most items in one parcel, and its cells.
    fullest: Option<(u64, CellRange)>,
}

impl Stock {
    pub fn of_damage() -> Self {
        Self { is_damaged: true, ..Self::default() }
    }

    pub fn of_parcel(frames: &[Parcel<'_>], cells: Option<&CellRange>) -> Self {
        let sum = |count: fn(&Parcel<'_>) -> usize| frames.iter().map(count).sum::<usize>() as u64;
        let road_lines = sum(|frame| {
            frame
                .records()
                .iter()
                .filter(|record| record.type_code().is_road() && !record.is_deleted())
                .count()
        });
        let (items, roads) =
            (sum(|frame| frame.live_items().count()), sum(|frame| frame.live_roads().count()));
        Self {
            parcels: 1,
            is_damaged: frames.iter().any(|frame| frame.first_error().is_some()),
            items,
            roads: roads + road_lines,
            deleted_roads: sum(|frame| frame.roads.len()) - roads,
            street_names: sum(|frame| street_names::of(frame).count()),
            fullest: cells.map(|cells| (items, cells.clone())),
        }
    }

    pub fn join(&mut self, other: Self) {
        self.parcels += other.parcels;
        self.is_damaged |= other.is_damaged;
        self.items += other.items;
        self.roads += other.roads;
        self.deleted_roads += other.deleted_roads;
        self.street_names += other.street_names;
        let most = |stock: &Self| stock.fullest.as_ref().map(|(items, _)| *items);
        if most(&other) > most(self) {
            self.fullest = other.fullest;
        }
    }
}

/// Finds the levels that are empty or have no roads. `levels` are the whole of each, coarsest first.
pub fn check_stocks(disc: &Disc, layers: Layers, levels: &[(&Level, Stock)]) -> Vec<Breach> {
    // A finding lies where the finest level has the most to show.
    let finest = levels.iter().rfind(|(_, stock)| stock.items > 0);
    let Some((finest, (_, cells))) =
        finest.and_then(|(level, stock)| Some((level, stock.fullest.as_ref()?)))
    else {
        return Vec::new();
    };
    let (place, mut breaches) = (finest.grid.bounds(cells).centre(), Vec::new());
    for (index, (level, stock)) in
        levels.iter().enumerate().filter(|(_, (_, stock))| !stock.is_damaged)
    {
        let above_has =
            |count: fn(&Stock) -> u64| levels[..index].iter().any(|(_, stock)| count(stock) > 0);
        let lacks_roads = stock.roads == 0 && layers.contains(Layers::ROADS);
        let (rule, severity, problem) = if stock.parcels == 0 && !above_has(|stock| stock.items) {
            // A test disc may well have only its finest levels.
            if index > 0 {
                continue;
            }
            let first = levels
                .iter()
                .find(|(_, stock)| stock.parcels > 0)
                .map_or(*finest, |(level, _)| *level);
            let problem = format!("has no parcel, nor has any level above level {}", first.number);
            (Rule::LevelEmpty, Severity::Note, problem)
        } else if stock.parcels == 0 {
            (
                Rule::LevelEmpty,
                Severity::Warning,
                "has no parcel, so a car shows nothing at its scales".into(),
            )
        } else if stock.items == 0 && layers == Layers::ALL {
            let parcels = counted(stock.parcels, "parcel");
            (
                Rule::LevelEmpty,
                Severity::Warning,
                format!("has nothing in its {parcels}, so a car shows nothing at its scales"),
            )
        } else if lacks_roads
            && let Some(sign) = sign_of_roads(stock, above_has(|stock| stock.roads))
        {
            (
                Rule::LevelWithoutRoads,
                Severity::Warning,
                format!("has no road to show, though {sign}"),
            )
        } else {
            continue;
        };
        let Some(cell) = level.grid.cell_at(place) else { continue };
        let located =
            disc.fault_in_cells(level, &cell, rule, &format!("level {} {problem}", level.number));
        breaches.push(Breach { severity, area: Some(level.grid.bounds(&cell)), ..located.into() });
    }
    breaches
}

fn sign_of_roads(stock: &Stock, has_roads_above: bool) -> Option<String> {
    if stock.deleted_roads > 0 {
        Some(format!("it stores {} with the delete flag", counted(stock.deleted_roads, "road")))
    } else if stock.street_names > 0 {
        Some(format!("it has {}", counted(stock.street_names, "street name")))
    } else {
        has_roads_above.then(|| "a coarser level has roads".into())
    }
}
