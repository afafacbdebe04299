//! The keys that more than one kind of rule has.

use super::criteria::Criteria;
use super::look::MAX_DASH_LENGTHS;
use super::value::{Mistake, Value, nearest};
use super::{Cap, Join, Pen, Symbol};
use crate::base::geo::MAX_ZOOM;
use crate::kiwi::{Scale, ScaleFlags};

pub const TOP_KEYS: &[&str] = &["extends", "land", "sea", "rule", "road", "name"];
const CAPS: &[(&str, Cap)] = &[("round", Cap::Round), ("butt", Cap::Butt), ("square", Cap::Square)];
const JOINS: &[(&str, Join)] =
    &[("round", Join::Round), ("miter", Join::Miter), ("bevel", Join::Bevel)];
pub const SYMBOLS: &[(&str, Symbol)] = &[
    ("circle", Symbol::Circle),
    ("square", Symbol::Square),
    ("triangle", Symbol::Triangle),
    ("diamond", Symbol::Diamond),
    ("cross", Symbol::Cross),
    ("star", Symbol::Star),
];

/// For widths and symbol sizes, in pixels.
pub const MAX_SIZE: f64 = 256.0;
const MAX_DASH: f64 = 4096.0;
/// For a dash and its gap together, in pixels.
const MIN_DASH_PERIOD: f64 = 1.0;
pub const DEFAULT_WIDTH: f64 = 1.0;
pub const DEFAULT_SYMBOL_SIZE: f64 = 6.0;

/// Hands each key of a rule's table to `read`, after checking that it is one of `keys`.
pub fn each<'a>(
    table: Value<'a>,
    keys: &[&str],
    mut read: impl FnMut(Value<'a>) -> Result<(), Mistake>,
) -> Result<(), Mistake> {
    let entries =
        table.entries().ok_or_else(|| table.expected(&format!("[[{}]] tables", table.key)))?;
    entries.into_iter().try_for_each(|(value, at)| {
        if keys.contains(&value.key) {
            return read(value);
        }
        Err(unknown(
            value.key,
            at,
            keys,
            TOP_KEYS.contains(&value.key).then_some("above the first [[rule]]"),
        ))
    })
}

/// `home` is where the key would be valid.
pub fn unknown(key: &str, at: usize, valid: &[&str], home: Option<&str>) -> Mistake {
    let message = match (home, nearest(key, valid)) {
        (Some(home), _) => format!("`{key}` belongs {home}"),
        (None, Some(word)) => format!("unknown key `{key:.60}`; did you mean `{word}`?"),
        (None, None) => {
            format!("unknown key `{key:.60}`; the keys here are `{}`", valid.join("`, `"))
        }
    };
    Mistake { at, message }
}

/// Reads `types`, `scales` or `zooms`.
pub fn criterion(value: Value<'_>, criteria: &mut Criteria) -> Result<(), Mistake> {
    match value.key {
        "types" => criteria.types = Some(value.list(Value::code_range)?),
        "scales" => criteria.scales = value.list(scale_flag)?.into_iter().reduce(ScaleFlags::union),
        _ => criteria.zooms = Some(value.list(|zooms| zooms.range_up_to(MAX_ZOOM.into(), "zoom"))?),
    }
    Ok(())
}

/// Reads `dash`, `cap` or `join`.
pub fn pen(value: Value<'_>, pen: &mut Pen) -> Result<(), Mistake> {
    match value.key {
        "dash" => pen.dash = dash(value)?,
        "cap" => pen.cap = value.keyword(CAPS)?,
        _ => pen.join = value.keyword(JOINS)?,
    }
    Ok(())
}

fn scale_flag(value: Value<'_>) -> Result<ScaleFlags, Mistake> {
    Ok(ScaleFlags::only(Scale::FLAGS[usize::from(value.whole_number(1..=5)?) - 1]))
}

fn dash(value: Value<'_>) -> Result<[f64; MAX_DASH_LENGTHS], Mistake> {
    let mut lengths = value.list(|length| length.number(0.0..=MAX_DASH))?;
    // As in SVG, an odd list is said twice.
    if lengths.len() % 2 == 1 {
        lengths.extend_from_within(..);
    }
    if lengths.chunks(2).any(|pair| pair.iter().sum::<f64>() < MIN_DASH_PERIOD) {
        return Err(value.expected(&format!(
            "each dash and its gap to add up to {MIN_DASH_PERIOD} pixel or more"
        )));
    }
    let mut dash = [0.0; MAX_DASH_LENGTHS];
    let room = dash.get_mut(..lengths.len());
    room.ok_or_else(|| value.expected("at most four pairs of lengths"))?.copy_from_slice(&lengths);
    Ok(dash)
}
