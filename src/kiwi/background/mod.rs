//! The background frame (7.3): its elements (7.3.2) and type units (7.3.2.1).

pub mod crossing;
mod header;
pub mod lint;
mod record;
pub mod rings;

use std::ops::Range;

use self::header::{ENTRY_LEN, Header};
pub use self::header::{Entry, header_shape};
use self::record::{FIXED_LEN, Unit};
pub use self::record::{HeightRun, Pointer, Record};
use super::allowance::Allowance;
use super::cursor::{Cursor, Scope, Words, bit, bits};
use super::fault::Log;
use super::reached::Reached;
use super::{Fault, Rule, Shape};

pub const FRAME: Scope = Scope("the background frame", Rule::HeaderSize);
const ELEMENT: Scope = Scope("the element", Rule::UnitBounds);
const RECORD: Scope = Scope("the record", Rule::RecordSize);

/// An element's 16-bit offset and size reach no further than this.
pub const MAX_LEN: usize = 256 << 10;

/// Reads every record it can, in drawing order. What it cannot read goes to `log`.
pub fn read<'a>(frame: Cursor<'a>, max_elements: usize, log: &mut Log) -> Vec<Record<'a>> {
    let allowance = Allowance::for_frame(frame.len().min(MAX_LEN));
    let reached = Reached::within(frame, log);
    let mut reader =
        Reader { frame, allowance, reached, records: Vec::new(), spans: Vec::new(), log };
    let result = reader.elements(max_elements);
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
    reached: Reached<'a>,
    records: Vec<Record<'a>>,
    /// The bytes of each unit's records.
    spans: Vec<Range<u64>>,
    log: &'l mut Log,
}

impl<'a> Reader<'a, '_> {
    fn elements(&mut self, max_elements: usize) -> Result<(), Fault> {
        let header = Header::read(self.frame)?;
        self.reached.add(self.frame.offset()..self.frame.at(header.len).offset());
        let (certain, mut count) = (header.certain_entries(self.frame.len()), 0);
        for (element, &entry) in (0..=u8::MAX).zip(&header.entries) {
            if count == certain && self.is_expansion(&header.entries[certain..]) {
                break;
            }
            count += 1;
            if usize::from(element) < max_elements {
                let result = self.element(element, entry, header.len);
                self.log.skip_unless_limit(result)?;
            } else if entry.is_sound(header.len, self.frame.len()) {
                self.skip_element(element, entry, max_elements);
            }
        }
        let expansion = self.frame.up_to(header.len, FRAME).at(2 + count * ENTRY_LEN);
        if !expansion.is_padding() {
            self.log.undecoded.push(expansion.offset()..expansion.end());
        }
        self.reached.check(self.log, |rest| !starts_with_data(rest));
        Ok(())
    }

    /// Whether the header's last entries, of which none is sound, are its expansion field. They are
    /// damaged entries instead if the frame has data that no other entry leads to, or if one of them
    /// starts where the others leave off, as in a frame that is cut short.
    fn is_expansion(&self, doubtful: &[Entry]) -> bool {
        let starts = doubtful.iter().filter_map(|entry| entry.start);
        let starts: Vec<u64> = starts.map(|start| self.frame.at(start.bytes()).offset()).collect();
        let is_element = |gap: Cursor<'_>| starts_with_data(gap) || starts.contains(&gap.offset());
        !self.reached.gaps().into_iter().any(is_element)
    }

    fn skip_element(&mut self, element: u8, entry: Entry, max_elements: usize) {
        let Some(start) = entry.start.filter(|_| entry.size.0 > 0) else { return };
        let body = self.frame.at(start.bytes()).up_to(entry.size.bytes(), ELEMENT);
        self.reached.add(body.offset()..body.end());
        self.log.undecoded.push(body.offset()..body.end());
        let message = format_args!(
            "element {element} lies beyond the level's {max_elements} classes; it is left out"
        );
        self.log.add(Rule::ElementClass, entry.field_offset, message);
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
        self.reached.add(body.offset()..body.end());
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
        let mut reached = Reached::within(body, self.log);
        reached.add(body.offset()..next.offset());
        let (mut extents, starts) = (Vec::new(), unit_starts(body, count));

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
                    continue;
                }
            }
            let unit = self.shape(word, offset + 2).map(|shape| Unit {
                element,
                shape,
                has_heights: bit(word, 13),
            });
            let first = next.offset();
            let end = starts.get(starts.partition_point(|&start| start <= first));
            let wrapped =
                next.before(*end.unwrap_or(&body.end())).wrapped_record(records, FIXED_LEN);
            let result = self.records(&mut next, records, unit, wrapped);
            self.spans.push(first..next.offset());
            extents.push(UnitExtent { count_offset: offset + 2, start: first, rest: next });
            if unit.is_some() {
                reached.add(first..next.offset());
            }
            // A reserved class may lay its records out in any way, so they cannot be at fault.
            if unit.is_some() || result.as_ref().is_err_and(|fault| fault.rule == Rule::Limit) {
                self.log.skip_unless_limit(result)?;
            }
        }
        self.warn_of_wrapped_counts(extents, body.end());
        reached.check(self.log, |_| false);
        Ok(())
    }

    /// Looks between the end of each unit and the start of the next.
    fn warn_of_wrapped_counts(&mut self, mut units: Vec<UnitExtent<'_>>, mut end: u64) {
        units.sort_by_key(|unit| (unit.start, unit.rest.offset()));
        for UnitExtent { count_offset, start, rest } in units.into_iter().rev() {
            if rest.holds_uncounted_records(FIXED_LEN, end) {
                let message = "the type unit has at least 4096 more records than its 12-bit count \
                    says, and those are left out; split it into units of up to 4095";
                self.log.add(Rule::WrappedCount, count_offset, message);
            }
            end = start;
        }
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
        wrapped: Option<Cursor<'a>>,
    ) -> Result<(), Fault> {
        for number in 1..=count {
            if list.skip_wrapped(wrapped, "the record", self.log) {
                continue;
            }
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

/// Where the `count` type units of an element state that they start, in rising order.
fn unit_starts(body: Cursor<'_>, count: usize) -> Vec<u64> {
    let start = |index| body.at(2 + index * ENTRY_LEN).offset16("a type unit offset").ok()?;
    let mut starts: Vec<u64> =
        (0..count).filter_map(start).map(|start| body.at(start.bytes()).offset()).collect();
    starts.sort_unstable();
    starts
}

/// Whether the bytes start with a record or with an element, which an expansion field would not.
fn starts_with_data(bytes: Cursor<'_>) -> bool {
    let is_record = |mut list: Cursor<'_>| {
        let (unit, mut trial) =
            (Unit { element: 0, shape: Shape::Line, has_heights: false }, Log::default());
        let record = list.record(FIXED_LEN, RECORD, "a record");
        record.is_ok_and(|record| Record::read(record, unit, &mut trial).is_ok())
    };
    let units = bytes.clone().u16("the number of type units").map_or(0, usize::from);
    !bytes.is_padding() && (is_record(bytes) || is_record(bytes.at(2 + units * ENTRY_LEN)))
}
