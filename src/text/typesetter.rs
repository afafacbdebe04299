//! Sets a string on one line: by direction, script and font, then through the shaper.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use harfrust::{Buffer, Direction, Script, ShapeOptions, ShapePlan, ShaperFont};
use rustc_hash::FxHashMap;
use tiny_skia::Path;
use unicode_bidi::ParagraphBidiInfo;

use super::font::{Font, FontId};
use crate::base::cache::{Cache, Weigh};
use crate::base::mutex::locked;

const CACHE_BYTES: u64 = 4 << 20;
/// Longer text is cut before it is shaped.
const MAX_CHARACTERS: usize = 128;
/// Ink further than this many ems from its line comes from a broken font, and is left out.
const MAX_STRAY: f32 = 2.0;
/// What a capital of the built-in font reaches above the baseline, in ems.
const CAP_HEIGHT: f32 = 0.73;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlyphId {
    pub font: FontId,
    pub number: u32,
}

#[derive(Clone, Debug)]
pub struct Glyph {
    pub id: GlyphId,
    pub outline: Arc<Path>,
    /// Its origin in ems from the line's middle, with y downward.
    pub x: f32,
    pub y: f32,
}

/// Shaped text, centred on its width and on the height of its capitals.
#[derive(Debug, Default)]
pub struct Line {
    pub glyphs: Vec<Glyph>,
    /// How far, in ems, its ink can lie from its middle: along it, and across it.
    pub half_width: f32,
    pub half_height: f32,
    /// The first character that no font has.
    pub missing: Option<char>,
}

impl Weigh for Arc<Line> {
    fn bytes(&self) -> usize {
        size_of_val(&self.glyphs[..])
    }
}

impl Weigh for Option<Arc<Path>> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, |path| size_of_val(path.points()))
    }
}

/// A BCP 47 tag. One character can have another shape in each language, as in Chinese and Japanese.
pub type Language = &'static str;

pub struct Typesetter {
    /// The built-in font, then the fallbacks in order.
    fonts: Vec<Font>,
    lines: Cache<(String, Option<Language>, Option<FontId>), Arc<Line>>,
    outlines: Cache<GlyphId, Option<Arc<Path>>>,
    /// Making a plan takes longer than shaping a name with it. There are too few to need a bound.
    plans: Mutex<FxHashMap<Segment, Arc<ShapePlan>>>,
}

/// A part of a text that has one font and one script.
struct Part<'f> {
    bytes: Range<usize>,
    font: &'f Font,
    script: Script,
}

/// What one call to the shaper needs to be uniform.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Segment {
    font: FontId,
    script: Script,
    direction: Direction,
    language: Option<Language>,
}

impl Typesetter {
    pub fn new(fallbacks: &[Font]) -> Self {
        Self {
            fonts: Font::built_in().into_iter().chain(fallbacks.iter().cloned()).collect(),
            lines: Cache::new(CACHE_BYTES),
            outlines: Cache::new(CACHE_BYTES),
            plans: Mutex::default(),
        }
    }

    /// Text that is wider than `max_ems` is cut, and ends in an ellipsis. `first` comes before the
    /// typesetter's own fonts.
    pub fn line(
        &self,
        text: &str,
        language: Option<Language>,
        first: Option<&Font>,
        max_ems: f32,
    ) -> Arc<Line> {
        let printable =
            |letter: char| if letter.is_control() || letter.is_whitespace() { ' ' } else { letter };
        let shaped = |text: String| {
            let key = (text, language, first.map(Font::id));
            self.lines.get_or_make(&key, || Arc::new(self.shape(&key.0, language, first)))
        };
        let letters = || text.trim().chars().take(MAX_CHARACTERS).map(printable);
        let (mut line, mut kept) = (shaped(letters().collect()), letters().count());
        while 2.0 * line.half_width > max_ems {
            let fitting = (kept as f32 * max_ems / (2.0 * line.half_width)) as usize;
            let Some(fewer) = fitting.min(kept).checked_sub(1) else { return Arc::default() };
            (line, kept) = (shaped(letters().take(fewer).chain(['…']).collect()), fewer);
        }
        line
    }

    fn shape(&self, text: &str, language: Option<Language>, first: Option<&Font>) -> Line {
        let (mut line, mut pen) = (Line::default(), 0.0);
        if text.is_empty() {
            return line;
        }
        let fonts = Vec::from_iter(first.into_iter().chain(&self.fonts));
        let (levels, runs) = ParagraphBidiInfo::new(text, None).visual_runs(0..text.len());
        for run in runs {
            let (is_rtl, text) = (levels[run.start].is_rtl(), &text[run]);
            let direction = if is_rtl { Direction::RightToLeft } else { Direction::LeftToRight };
            let mut parts = parts(text, &fonts);
            if is_rtl {
                parts.reverse();
            }
            for Part { bytes, font, script } in parts {
                let segment = Segment { font: font.id(), script, direction, language };
                self.shape_part(&text[bytes], font, segment, &mut pen, &mut line);
            }
        }
        (line.half_width, line.half_height) = (pen.abs() / 2.0, CAP_HEIGHT / 2.0);
        line.glyphs.retain_mut(|glyph| {
            (glyph.x, glyph.y) = (glyph.x - pen / 2.0, glyph.y + CAP_HEIGHT / 2.0);
            let ink = glyph.outline.bounds();
            let along = (glyph.x + ink.left()).abs().max((glyph.x + ink.right()).abs());
            let across = (glyph.y + ink.top()).abs().max((glyph.y + ink.bottom()).abs());
            let is_sane = across <= MAX_STRAY && ink.width() <= 2.0 * MAX_STRAY;
            if is_sane {
                (line.half_width, line.half_height) =
                    (line.half_width.max(along), line.half_height.max(across));
            }
            is_sane
        });
        line
    }

    fn plan(&self, font: &Font, segment: Segment) -> Arc<ShapePlan> {
        let Segment { script, direction, language, .. } = segment;
        let mut plans = locked(&self.plans);
        Arc::clone(plans.entry(segment).or_insert_with(|| {
            let language = language.and_then(|tag| tag.parse().ok());
            ShapePlan::new(&font.for_shaping.0, direction, Some(script), language.as_ref(), &[])
                .into()
        }))
    }

    fn shape_part(
        &self,
        text: &str,
        font: &Font,
        segment: Segment,
        pen: &mut f32,
        line: &mut Line,
    ) {
        let Segment { script, direction, language, .. } = segment;
        let (plan, for_shaping) = (self.plan(font, segment), &font.for_shaping.0);
        let mut buffer = Buffer::new();
        buffer.push_str(text);
        buffer.set_language(language.and_then(|tag| tag.parse().ok()));
        buffer.set_script(Some(script));
        buffer.set_direction(direction);
        let options = ShapeOptions::new().plan(Some(&plan));
        if harfrust::shape(&ShaperFont::new(for_shaping), &mut buffer, options).is_err() {
            line.missing = line.missing.or(text.chars().next());
            return;
        }
        let ems = |units: i32| units as f32 / f32::from(for_shaping.units_per_em().max(1));
        for (info, position) in buffer.glyph_infos().iter().zip(buffer.glyph_positions()) {
            if info.glyph_id == 0 {
                line.missing =
                    line.missing.or_else(|| text.get(info.cluster as usize..)?.chars().next());
            }
            let id = GlyphId { font: segment.font, number: info.glyph_id };
            let outline = self.outlines.get_or_make(&id, || font.outline(id.number).map(Arc::new));
            let (x, y) = (*pen + ems(position.x_offset), -ems(position.y_offset));
            line.glyphs.extend(outline.map(|outline| Glyph { id, outline, x, y }));
            *pen += ems(position.x_advance);
        }
    }
}

/// Cuts `text` where its font or its script changes. Marks, digits and punctuation stay with the
/// letters before them.
fn parts<'f>(text: &str, fonts: &[&'f Font]) -> Vec<Part<'f>> {
    let is_neutral = |script| [Script::COMMON, Script::INHERITED].contains(&script);
    let mut parts: Vec<Part<'f>> = Vec::new();
    let (mut word_end, mut word_font) = (0, None);
    for (start, letter) in text.char_indices() {
        let (end, script) = (start + letter.len_utf8(), harfrust::unicode::script(letter.into()));
        if start >= word_end {
            let word =
                text[start..].split(|letter| !is_in_a_word(letter)).next().unwrap_or_default();
            (word_end, word_font) = (start + word.len(), font_of_word(word, fonts));
        }
        let before = parts.last().map(|part| part.font).filter(|_| is_neutral(script));
        let mut choices = word_font.into_iter().chain(before).chain(fonts.iter().copied());
        let font = choices.find(|font| fonts.len() == 1 || font.has(letter));
        let Some(font) = font.or(before).or(fonts.first().copied()) else { break };
        match parts.last_mut() {
            Some(last)
                if last.font == font
                    && (is_neutral(script) || is_neutral(last.script) || last.script == script) =>
            {
                last.bytes.end = end;
                last.script = if is_neutral(script) { last.script } else { script };
            }
            _ => parts.push(Part { bytes: start..end, font, script }),
        }
    }
    parts
}

/// The first of several fonts that has all its letters. Letters from two fonts would not join.
fn font_of_word<'f>(word: &str, fonts: &[&'f Font]) -> Option<&'f Font> {
    const JOINERS: [char; 2] = ['\u{200c}', '\u{200d}'];
    if word.is_empty() || fonts.len() == 1 {
        return None;
    }
    let letters = || word.chars().filter(|letter| !JOINERS.contains(letter));
    fonts.iter().copied().find(|font| letters().all(|letter| font.has(letter)))
}

fn is_in_a_word(letter: char) -> bool {
    letter.is_alphabetic() || harfrust::unicode::script(letter.into()) == Script::INHERITED
}
