//! The background frame's header (7.3.1), elements (7.3.2) and type units (7.3.2.1).

pub mod crossing;
pub mod lint;
mod record;
pub mod rings;

use std::ops::Range;

use self::record::{FIXED_LEN, Unit};
pub use self::record::{HeightRun, Pointer, Record};
use super::allowance::Allowance;
use super::cursor::{Cursor, Scope, Words, bit, bits};
use super::fault::Log;
use super::{Fault, MAX_ELEMENTS, Rule, Shape};

pub const FRAME: Scope = Scope("the background frame", Rule::HeaderSize);
const ELEMENT: Scope = Scope("the element", Rule::UnitBounds);
const RECORD: Scope = Scope("the record", Rule::RecordSize);
const ENTRY_LEN: usize = 4;

/// An element's 16-bit offset and size reach no further than this.
pub const MAX_LEN: usize = 256 << 10;

/// One element management entry.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub field_offset: u64,
    pub start: Option<Words>,
    pub size: Words,
}

impl Entry {
    pub fn read(cursor: &mut Cursor<'_>) -> Result<Self, Fault> {
        Ok(Self {
            field_offset: cursor.offset(),
            start: cursor.offset16("an element offset")?,
            size: cursor.size16("an element size")?,
        })
    }
}

/// The header's length in bytes, and how many entries it has room for.
pub fn header_shape(frame: &mut Cursor<'_>) -> Result<(usize, usize), Fault> {
    let offset = frame.offset();
    let len = frame.size16("the header size")?.bytes();
    let entries = len.checked_sub(2).ok_or_else(|| {
        Fault::new(Rule::HeaderSize, offset, "expected a header size of at least 1 word, found 0")
    })?;
    Ok((len, entries / ENTRY_LEN))
}

/// Reads every record it can, in drawing order. What it cannot read goes to `log`.
pub fn read<'a>(frame: Cursor<'a>, max_elements: usize, log: &mut Log) -> Vec<Record<'a>> {
    let allowance = Allowance::for_frame(frame.len().min(MAX_LEN));
    let mut reader = Reader { frame, allowance, records: Vec::new(), spans: Vec::new(), log };
    let result = reader.header(max_elements);
    reader.log.or_skip(result);
    reader.note_overlaps();
    reader.records
}

/// Where one type unit lies in its element.
struct UnitExtent<'a> {
    /// The offset of the field that counts its records.
    count_offset: u64,
    /// The offset of its first record.
    start: u64,
    /// What follows the records that it counts.
    rest: Cursor<'a>,
}

struct Reader<'a, 'l> {
    frame: Cursor<'a>,
    allowance: Allowance,
    records: Vec<Record<'a>>,
    /// The bytes of each unit's records.
    spans: Vec<Range<u64>>,
    log: &'l mut Log,
}

impl<'a> Reader<'a, '_> {
    fn header(&mut self, max_elements: usize) -> Result<(), Fault> {
        let mut cursor = self.frame;
        cursor.check_not_zeroed("a background frame")?;
        let (header_len, entries) = header_shape(&mut cursor)?;
        self.frame.clone().take(header_len, "the distribution header")?;
        let mut accounted = header_len;
        for element in (0..=u8::MAX).take(entries.min(MAX_ELEMENTS)) {
            // Zeros may stand for absent elements, but not if they run on into the frame's data.
            if cursor.rest().starts_with(&[0; ENTRY_LEN]) {
                self.frame.at(header_len).check_not_zeroed("the first element")?;
            }
            let entry = Entry::read(&mut cursor)?;
            let fits = entry.start.is_some_and(|start| {
                start.bytes() >= header_len
                    && start.bytes() + entry.size.bytes() <= self.frame.len()
            });
            // Nothing says where the entries end and the header's expansion field begins. It has
            // begun if the entries so far leave no byte for this one, and it leads nowhere.
            if !fits
                && entry.start.is_some()
                && entry.size.0 > 0
                && element > 0
                && self.is_all_read(accounted)
            {
                break;
            }
            accounted += entry.size.bytes();
            if usize::from(element) < max_elements {
                let result = self.element(element, entry, header_len);
                self.log.skip_unless_limit(result)?;
            } else if fits && entry.size.0 > 0 {
                let message = format_args!(
                    "element {element} lies beyond the level's {max_elements} classes; it is left out"
                );
                self.log.add(Rule::ElementClass, entry.field_offset, message);
            }
        }
        Ok(())
    }

    /// Whether the first `len` bytes are the whole frame, but for padding.
    fn is_all_read(&self, len: usize) -> bool {
        self.frame.rest().get(len..).is_some_and(|rest| rest.iter().all(|&byte| byte == 0))
    }

    fn element(&mut self, element: u8, entry: Entry, header_len: usize) -> Result<(), Fault> {
        let len = entry.size.bytes();
        let Some(start) = entry.start.map(Words::bytes).filter(|_| len > 0) else {
            if entry.start.is_some() || len > 0 {
                let message =
                    format_args!("absent element {element} needs offset 0xffff and size 0");
                self.log.add(Rule::SizeMismatch, entry.field_offset, message);
            }
            return Ok(());
        };
        let body = self.frame.at(start).up_to(len, ELEMENT);
        if start < header_len || body.len() < len {
            let message = format!(
                "expected element {element} between the header's end at byte {} and the frame's \
                 end at byte {}, but it spans bytes {} to {}",
                self.frame.at(header_len).offset(),
                self.frame.end(),
                body.offset(),
                body.offset() + len as u64,
            );
            self.log.add(Rule::ElementBounds, entry.field_offset, message);
            if start < header_len || body.len() == 0 {
                return Ok(());
            }
        }
        self.units(element, body)
    }

    fn units(&mut self, element: u8, body: Cursor<'a>) -> Result<(), Fault> {
        body.check_not_zeroed(format_args!("element {element}"))?;
        let mut headers = body;
        let count = usize::from(headers.u16("the number of type units")?);
        headers.clone().take(count * ENTRY_LEN, format_args!("{count} type unit headers"))?;
        if count == 0 {
            self.log.add(Rule::EmptyEntry, body.offset(), "the element has no type unit");
        }
        let data_start = 2 + count * ENTRY_LEN;
        let mut next = body.at(data_start);
        let mut read_to = Some(next.offset());
        let mut extents = Vec::new();

        for _ in 0..count {
            let offset = headers.offset();
            self.allowance.spend(ENTRY_LEN, offset)?;
            let start = headers.offset16("a type unit offset")?.map(Words::bytes);
            let word = headers.u16("a shape class and record count")?;
            self.log.reserved_bits(offset + 2, word, 0x1000, "a type unit header");
            let records = bits(word, 11, 0);
            if records == 0 {
                self.log.add(Rule::EmptyEntry, offset + 2, "the type unit has no record");
                if let Some(rest) = start.map(|start| body.at(start)) {
                    extents.push(UnitExtent {
                        count_offset: offset + 2,
                        start: rest.offset(),
                        rest,
                    });
                }
                continue;
            }
            match start {
                Some(0) => self.log.add(
                    Rule::UnitOffsetZero,
                    offset,
                    "the type unit's offset is 0; its records are taken to come next",
                ),
                Some(start) if (data_start..body.len()).contains(&start) => next = body.at(start),
                _ => {
                    let (first, end) = (body.at(data_start).offset(), body.end());
                    let message = format_args!(
                        "expected the type unit's offset to lead to bytes {first} to {end}"
                    );
                    self.log.add(Rule::UnitBounds, offset, message);
                    read_to = None;
                    continue;
                }
            }
            let unit = self.shape(word, offset + 2).map(|shape| Unit {
                element,
                shape,
                has_heights: bit(word, 13),
            });
            let first = next.offset();
            let result = self.records(&mut next, records, unit);
            self.spans.push(first..next.offset());
            extents.push(UnitExtent { count_offset: offset + 2, start: first, rest: next });
            read_to = read_to.filter(|_| result.is_ok()).map(|end| end.max(next.offset()));
            // A reserved class may lay its records out in any way, so they cannot be at fault.
            if unit.is_some() || result.as_ref().is_err_and(|fault| fault.rule == Rule::Limit) {
                self.log.skip_unless_limit(result)?;
            }
        }
        if self.warn_of_wrapped_counts(extents, body.end()) {
            return Ok(());
        }
        if let Some(end) = read_to.filter(|&end| end < body.end()) {
            let message =
                format_args!("element {element} has {} bytes after its records", body.end() - end);
            self.log.add(Rule::SizeMismatch, end, message);
        }
        Ok(())
    }

    /// Looks between the end of each unit and the start of the next. Returns whether it has warned.
    fn warn_of_wrapped_counts(&mut self, mut units: Vec<UnitExtent<'_>>, mut end: u64) -> bool {
        let mut has_warned = false;
        units.sort_by_key(|unit| (unit.start, unit.rest.offset()));
        for UnitExtent { count_offset, start, rest } in units.into_iter().rev() {
            if rest.holds_uncounted_records(FIXED_LEN, end) {
                let message = "the type unit has at least 4096 more records than its 12-bit count \
                    says, and those are left out; split it into units of up to 4095";
                self.log.add(Rule::WrappedCount, count_offset, message);
                has_warned = true;
            }
            end = start;
        }
        has_warned
    }

    fn shape(&mut self, word: u16, offset: u64) -> Option<Shape> {
        let shape = [Shape::Point, Shape::Line, Shape::Area].get(usize::from(word >> 14)).copied();
        if shape.is_none() {
            self.log.add(
                Rule::ReservedShape,
                offset,
                "the shape class is reserved; the unit is skipped",
            );
        }
        shape
    }

    /// Without a `unit`, only steps over the records.
    fn records(
        &mut self,
        list: &mut Cursor<'a>,
        count: u16,
        unit: Option<Unit>,
    ) -> Result<(), Fault> {
        for number in 1..=count {
            let record =
                list.record(FIXED_LEN, RECORD, format_args!("record {number} of {count}"))?;
            self.allowance.spend(record.len(), record.offset())?;
            if let Some(unit) = unit {
                let record = Record::read(record, unit, self.log);
                self.records.extend(self.log.or_skip(record));
            }
        }
        Ok(())
    }

    fn note_overlaps(&mut self) {
        self.spans.sort_by_key(|span| span.start);
        let mut end = 0;
        for span in &self.spans {
            if span.start < end {
                self.log.add(Rule::Overlap, span.start, "two type units share these bytes");
            }
            end = end.max(span.end);
        }
    }
}
