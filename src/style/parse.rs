//! The keys of a style file, and what each may hold.

use toml::de::DeTable;

use super::look::MAX_DASH_LENGTHS;
use super::value::{Mistake, Value, nearest};
use super::{Cap, Color, Join, Pen, Style, StyleError, StyleRule, Symbol};
use crate::kiwi::{Scale, ScaleFlags, Shape};

const TOP_KEYS: &[&str] = &["land", "sea", "rule"];
const RULE_KEYS: &[&str] = &[
    "shape",
    "types",
    "underground",
    "scales",
    "classes",
    "fill",
    "stroke",
    "width",
    "dash",
    "cap",
    "join",
    "symbol",
    "size",
    "pen_up",
];
const SHAPES: &[(&str, Shape)] =
    &[("point", Shape::Point), ("line", Shape::Line), ("area", Shape::Area)];
const CAPS: &[(&str, Cap)] = &[("round", Cap::Round), ("butt", Cap::Butt), ("square", Cap::Square)];
const JOINS: &[(&str, Join)] =
    &[("round", Join::Round), ("miter", Join::Miter), ("bevel", Join::Bevel)];
const SYMBOLS: &[(&str, Symbol)] = &[
    ("circle", Symbol::Circle),
    ("square", Symbol::Square),
    ("triangle", Symbol::Triangle),
    ("diamond", Symbol::Diamond),
    ("cross", Symbol::Cross),
    ("star", Symbol::Star),
];
const BY_TYPE: &str = "by-type";

const MAX_RULES: usize = 4096;
/// For widths and symbol sizes, in pixels.
const MAX_SIZE: f64 = 256.0;
const MAX_DASH: f64 = 4096.0;
/// For a dash and its gap together, in pixels.
const MIN_DASH_PERIOD: f64 = 1.0;
const DEFAULT_WIDTH: f64 = 1.0;
const DEFAULT_SYMBOL_SIZE: f64 = 6.0;

pub fn style(text: &str) -> Result<Style, StyleError> {
    document(text).map_err(|Mistake { at, message }| {
        let line = 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count();
        StyleError { line, message }
    })
}

fn document(text: &str) -> Result<Style, Mistake> {
    let table = DeTable::parse(text).map_err(|error| {
        let at = error.span().map_or(0, |span| span.start);
        let line =
            text.split('\n').nth(text.bytes().take(at).filter(|&byte| byte == b'\n').count());
        let message = format!(
            "not valid TOML: {}, in `{:.60}`",
            error.message(),
            line.unwrap_or_default().trim()
        );
        Mistake { at, message }
    })?;
    if table.get_ref().is_empty() {
        return Err(Mistake {
            at: 0,
            message: "the style is empty; expected `land`, `sea` or a [[rule]]".into(),
        });
    }
    let mut style = Style::without_rules();
    for (value, at) in entries(table.get_ref(), text) {
        match value.key {
            "land" => style.land = value.color()?,
            "sea" => style.sea = value.color()?,
            "rule" => style.rules = value.list(rule)?,
            key => return Err(unknown_key(key, at, TOP_KEYS, RULE_KEYS, "under a [[rule]]")),
        }
        if style.rules.len() > MAX_RULES {
            return Err(Mistake {
                at,
                message: format!("the style has more than the limit of {MAX_RULES} rules"),
            });
        }
    }
    Ok(style)
}

/// Each value with where its key stands, in the order of the file.
fn entries<'a>(table: &'a DeTable<'a>, text: &'a str) -> Vec<(Value<'a>, usize)> {
    let entry = |(key, value): (&'a toml::Spanned<std::borrow::Cow<'a, str>>, _)| {
        (Value { key: key.get_ref(), value, text }, key.span().start)
    };
    let mut entries: Vec<_> = table.iter().map(entry).collect();
    entries.sort_by_key(|entry| entry.1);
    entries
}

fn unknown_key(
    key: &str,
    at: usize,
    valid: &[&str],
    others: &[&str],
    their_place: &str,
) -> Mistake {
    let message = if others.contains(&key) {
        format!("`{key}` belongs {their_place}")
    } else {
        format!("unknown key `{key:.60}`; did you mean `{}`?", nearest(key, valid))
    };
    Mistake { at, message }
}

fn rule(table: Value<'_>) -> Result<StyleRule, Mistake> {
    let keys = table.value.get_ref().as_table().ok_or_else(|| table.expected("[[rule]] tables"))?;
    let mut rule = StyleRule::default();
    let mut pen = Pen::solid(Color::BLACK, DEFAULT_WIDTH);
    let mut stroke = None;
    rule.look.size = DEFAULT_SYMBOL_SIZE;
    for (value, at) in entries(keys, table.text) {
        match value.key {
            "shape" => rule.shape = Some(value.keyword(SHAPES)?),
            "types" => rule.types = Some(value.list(Value::code_range)?),
            "underground" => rule.underground = Some(value.boolean()?),
            "scales" => rule.scales = value.list(scale_flag)?.into_iter().reduce(ScaleFlags::union),
            "classes" => rule.classes = Some(value.list(Value::code_range)?),
            "fill" if value.is_word(BY_TYPE) => rule.fill_by_type = true,
            "fill" => rule.look.fill = Some(value.color()?),
            "stroke" if value.is_word(BY_TYPE) => {
                (rule.stroke_by_type, stroke) = (true, Some(pen.color))
            }
            "stroke" => stroke = Some(value.color()?),
            "width" => pen.width = value.number(0.0..=MAX_SIZE)?,
            "dash" => pen.dash = dash(value)?,
            "cap" => pen.cap = value.keyword(CAPS)?,
            "join" => pen.join = value.keyword(JOINS)?,
            "symbol" => rule.look.symbol = value.keyword(SYMBOLS)?,
            "size" => rule.look.size = value.number(0.0..=MAX_SIZE)?,
            "pen_up" => rule.look.pen_up = Some(pen_up(value.color()?)),
            key => {
                return Err(unknown_key(key, at, RULE_KEYS, TOP_KEYS, "above the first [[rule]]"));
            }
        }
    }
    if let Some(color) = stroke.filter(|_| pen.width > 0.0) {
        rule.look.stroke = Some(Pen { color, ..pen });
    }
    Ok(rule)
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

fn pen_up(color: Color) -> Pen {
    let mut pen = Pen { cap: Cap::Butt, ..Pen::solid(color, DEFAULT_WIDTH) };
    pen.dash[..2].fill(3.0);
    pen
}
