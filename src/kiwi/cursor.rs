//! The one place where bytes are read. Every read is checked, and every failure has an offset.

use std::fmt::Display;

use super::encoding::until_nul;
use super::fault::Log;
use super::{CELL_UNITS, Fault, Point, Rule};

/// No header of the format starts with this many zero bytes.
const ZERO_FILL_LEN: usize = 32;
/// A count of 12 bits wraps to 0 here.
const COUNT_RANGE: usize = 1 << 12;
/// A size of 12 bits wraps to 0 at so many bytes.
const SIZE_RANGE: usize = 2 << 12;

/// A size or an offset in 2-byte words: the format's SWS and D types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Words(pub u32);

impl Words {
    pub fn bytes(self) -> usize {
        (self.0 as usize).saturating_mul(2)
    }
}

/// What a cursor spans, and the rule that reading past its end breaks.
#[derive(Clone, Copy, Debug)]
pub struct Scope(pub &'static str, pub Rule);

#[derive(Clone, Copy, Debug)]
pub struct Cursor<'a> {
    rest: &'a [u8],
    offset: u64,
    scope: Scope,
}

impl<'a> Cursor<'a> {
    /// `offset` is where `bytes` lie in their file.
    pub fn new(bytes: &'a [u8], offset: u64, scope: Scope) -> Self {
        Self { rest: bytes, offset, scope }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn len(&self) -> usize {
        self.rest.len()
    }

    pub fn end(&self) -> u64 {
        self.offset + self.rest.len() as u64
    }

    /// What it spans, in words.
    pub fn name(&self) -> &'static str {
        self.scope.0
    }

    /// Whether the rest is all zeros or all ones, which is what encoders fill spare bytes with.
    pub fn is_padding(&self) -> bool {
        [0, u8::MAX].iter().any(|filler| self.rest.iter().all(|byte| byte == filler))
    }

    /// A cursor on the bytes before the offset `end`.
    pub fn before(&self, end: u64) -> Self {
        self.up_to(end.saturating_sub(self.offset) as usize, self.scope)
    }

    /// A cursor `distance` bytes further on; past the end, it fails on its first read.
    pub fn at(&self, distance: usize) -> Self {
        Self {
            rest: self.rest.get(distance..).unwrap_or_default(),
            offset: self.offset.saturating_add(distance as u64),
            scope: self.scope,
        }
    }

    /// A cursor on the next `len` bytes, or on as many of them as there are.
    pub fn up_to(&self, len: usize, scope: Scope) -> Self {
        Self::new(self.rest.get(..len).unwrap_or(self.rest), self.offset, scope)
    }

    pub fn take(&mut self, len: usize, what: impl Display) -> Result<&'a [u8], Fault> {
        let (taken, rest) =
            self.rest.split_at_checked(len).ok_or_else(|| self.short(len, &what))?;
        self.rest = rest;
        self.offset += len as u64;
        Ok(taken)
    }

    /// Takes a record whose first word holds its size in twelve bits, of at least `least` bytes.
    pub fn record(
        &mut self,
        least: usize,
        scope: Scope,
        what: impl Display,
    ) -> Result<Self, Fault> {
        let offset = self.offset;
        let len = self.clone().size12(&what)?.bytes();
        if len < least {
            let message = format!("expected a record size of at least {least} bytes, found {len}");
            return Err(Fault::new(scope.1, offset, message));
        }
        Ok(Self::new(self.take(len, what)?, offset, scope))
    }

    /// Fails if zeros stand in the place of `what`. They would otherwise read as valid and empty.
    pub fn check_not_zeroed(&self, what: impl Display) -> Result<(), Fault> {
        if !self.rest.starts_with(&[0; ZERO_FILL_LEN]) {
            return Ok(());
        }
        let message = format!(
            "expected {what}, found only zeros; rescue tools fill unreadable sectors that way"
        );
        Err(Fault::new(Rule::ZeroFill, self.offset, message))
    }

    /// Whether 4096 further records, of at least `least` bytes each, lie before the offset `end`.
    /// That is what a list leaves behind when its 12-bit count has wrapped.
    pub fn holds_uncounted_records(&self, least: usize, end: u64) -> bool {
        let mut rest = self.before(end);
        rest.len() >= COUNT_RANGE * least
            && (0..COUNT_RANGE).all(|_| rest.record(least, self.scope, "a record").is_ok())
    }

    /// The cursor spans a list of `count` records. If they fill it only once one of them is given what a
    /// 12-bit size loses when it wraps, this returns that record's true bytes.
    pub fn wrapped_record(&self, count: u16, least: usize) -> Option<Self> {
        let step = |rest: &mut Self| rest.record(least, self.scope, "a record").is_ok();
        let mut rest = *self;
        while self.len() >= SIZE_RANGE && !rest.is_padding() && step(&mut rest) {}
        if self.len() < SIZE_RANGE || rest.is_padding() {
            return None;
        }
        let mut rest = *self;
        for later in (0..count).rev() {
            let stated = rest.clone().size12("a record's size").ok()?.bytes();
            let fills_list = |&len: &usize| {
                let mut after = rest.at(len);
                (0..later).all(|_| step(&mut after)) && after.is_padding()
            };
            match (stated + SIZE_RANGE..=rest.len()).step_by(SIZE_RANGE).find(fills_list) {
                Some(len) => return Some(rest.up_to(len, self.scope)),
                None => step(&mut rest).then_some(())?,
            }
        }
        None
    }

    /// Steps over the `wrapped` record, if that comes next, and reports it as `what`.
    pub fn skip_wrapped(&mut self, wrapped: Option<Self>, what: &str, log: &mut Log) -> bool {
        let Some(record) = wrapped.filter(|record| record.offset == self.offset) else {
            return false;
        };
        let (len, most) = (record.len(), SIZE_RANGE - 2);
        let message = format_args!(
            "{what} has {len} bytes, so its 12-bit size has wrapped, and it is left out; split it into \
             pieces of up to {most} bytes"
        );
        log.add(Rule::WrappedCount, self.offset, message);
        *self = self.at(len);
        true
    }

    pub fn array<const N: usize>(&mut self, what: impl Display) -> Result<[u8; N], Fault> {
        let array = *self.rest.first_chunk().ok_or_else(|| self.short(N, &what))?;
        *self = self.at(N);
        Ok(array)
    }

    pub fn u16(&mut self, what: impl Display) -> Result<u16, Fault> {
        self.array(what).map(u16::from_be_bytes)
    }

    pub fn u32(&mut self, what: &str) -> Result<u32, Fault> {
        self.array(what).map(u32::from_be_bytes)
    }

    pub fn size16(&mut self, what: &str) -> Result<Words, Fault> {
        Ok(Words(self.u16(what)?.into()))
    }

    /// A size under four bits of flags.
    pub fn size12(&mut self, what: impl Display) -> Result<Words, Fault> {
        Ok(Words(bits(self.u16(what)?, 11, 0).into()))
    }

    /// All ones means absent.
    pub fn offset16(&mut self, what: &str) -> Result<Option<Words>, Fault> {
        let words = self.u16(what)?;
        Ok((words != u16::MAX).then_some(Words(words.into())))
    }

    /// All ones means absent.
    pub fn offset32(&mut self, what: &str) -> Result<Option<Words>, Fault> {
        let words = self.u32(what)?;
        Ok((words != u32::MAX).then_some(Words(words)))
    }

    /// Degrees, from a sign bit and 23 bits of eighths of an arc second.
    pub fn angle(&mut self, what: &str) -> Result<f64, Fault> {
        let [high, middle, low] = self.array(what)?;
        let degrees = f64::from(u32::from_be_bytes([0, high & 0x7f, middle, low])) / 28_800.0;
        Ok(if high & 0x80 == 0 { degrees } else { 0.0 - degrees })
    }

    /// X and Y, each a cell in three bits and a place within it.
    pub fn point(&mut self, log: &mut Log) -> Result<Point, Fault> {
        let mut coordinate = || {
            let (offset, word) = (self.offset, self.u16("a starting coordinate")?);
            let within = i32::from(bits(word, 12, 0));
            if within > CELL_UNITS {
                let message =
                    format_args!("the coordinate within a cell is {within}, past {CELL_UNITS}");
                log.add(Rule::ValueRange, offset, message);
            }
            Ok(units(word))
        };
        Ok(Point { x: coordinate()?, y: coordinate()? })
    }

    /// Text that ends at its first NUL.
    pub fn text(&mut self, len: usize, what: &str) -> Result<String, Fault> {
        let text = until_nul(self.take(len, what)?);
        Ok(String::from_utf8_lossy(text).trim().to_owned())
    }

    #[cold]
    fn short(&self, len: usize, what: &dyn Display) -> Fault {
        let Scope(scope, rule) = self.scope;
        let left = self.rest.len();
        let message = format!("expected {what} ({len} bytes), but {scope} has {left} bytes left");
        Fault::new(rule, self.offset, message)
    }
}

/// A coordinate's word in parcel units.
pub fn units(word: u16) -> i32 {
    i32::from(bits(word, 15, 13)) * CELL_UNITS + i32::from(bits(word, 12, 0))
}

pub fn bit(word: u16, index: u32) -> bool {
    word >> index & 1 == 1
}

/// Bits `high` down to `low` of `word`, both included.
pub fn bits(word: u16, high: u32, low: u32) -> u16 {
    word >> low & u16::MAX >> (15 - high + low)
}
