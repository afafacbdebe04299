//! Builds background frames and map frames from named fields.

use bgrender::Shape;

pub type Xy = (i32, i32);

pub const ORDINARY: u16 = 0xe000;
/// Where the first record of a frame with one type unit starts.
pub const FIRST_RECORD: usize = 136;

#[derive(Clone, Debug)]
pub struct Rec {
    pub shape: Shape,
    pub code: u16,
    /// Flag 1 is the highest of five bits.
    pub scales: u8,
    pub deleted: bool,
    pub underground: bool,
    pub pen_flag: bool,
    pub multiplier: u8,
    pub start: Xy,
    pub steps: Vec<[i8; 2]>,
    /// Points and metres.
    pub heights: Vec<(u16, i16)>,
    pub name_words: Option<u16>,
    pub auxiliary: Option<u16>,
    /// Its type, and its raw value.
    pub pointer: Option<(u16, u32)>,
    pub temporal: Option<[u8; 8]>,
    pub extended: Option<Vec<u8>>,
}

impl Rec {
    pub fn new(shape: Shape, code: u16, start: Xy) -> Self {
        Self {
            shape,
            code,
            scales: 0b11111,
            deleted: false,
            underground: false,
            pen_flag: false,
            multiplier: 0,
            start,
            steps: Vec::new(),
            heights: Vec::new(),
            name_words: None,
            auxiliary: None,
            pointer: None,
            temporal: None,
            extended: None,
        }
    }

    pub fn point(code: u16, at: Xy) -> Self {
        Self::new(Shape::Point, code, at)
    }

    pub fn line(code: u16, points: &[Xy]) -> Self {
        Self::new(Shape::Line, code, points[0]).through(&points[1..])
    }

    /// Closes the ring.
    pub fn area(code: u16, corners: &[Xy]) -> Self {
        Self { shape: Shape::Area, ..Self::line(code, corners).through(&corners[..1]) }
    }

    pub fn rect(code: u16, (west, south): Xy, (east, north): Xy) -> Self {
        Self::area(code, &[(west, south), (east, south), (east, north), (west, north)])
    }

    /// Long edges are cut into steps, as an encoder must.
    pub fn through(mut self, points: &[Xy]) -> Self {
        for &(x, y) in points {
            let from = self
                .steps
                .iter()
                .fold(self.start, |(x, y), step| (x + i32::from(step[0]), y + i32::from(step[1])));
            let (dx, dy) = (x - from.0, y - from.1);
            let count = (dx.abs().max(dy.abs()) + 126) / 127;
            let step = |delta: i32, index: i32| {
                ((delta * (index + 1)).div_euclid(count) - (delta * index).div_euclid(count)) as i8
            };
            self.steps.extend((0..count).map(|index| [step(dx, index), step(dy, index)]));
        }
        self
    }

    /// Moves with the pen up.
    pub fn jump(mut self, to: Xy) -> Self {
        self.pen_flag = true;
        self.steps.push([0, 0]);
        self = self.through(&[to]);
        self.steps.push([0, 0]);
        self
    }

    /// Adds a clockwise hole on a bridge from the ring's start.
    pub fn with_hole(self, (west, south): Xy, (east, north): Xy) -> Self {
        let start = self.start;
        self.jump((west, south))
            .through(&[(west, north), (east, north), (east, south), (west, south)])
            .jump(start)
    }

    pub fn bytes(&self) -> Vec<u8> {
        let bit = |is_set: bool, index: u16| u16::from(is_set) << index;
        let flags = self.pointer.map_or(0, |(kind, _)| kind << 14 | 1 << 13)
            | bit(self.name_words.is_some(), 12)
            | bit(self.auxiliary.is_some(), 11)
            | bit(self.pen_flag, 10)
            | bit(self.underground, 9)
            | u16::from(self.multiplier);
        let display = u16::from(self.scales) << 11 | self.steps.len() as u16;
        let mut body =
            words([display, self.code, flags, coordinate(self.start.0), coordinate(self.start.1)]);
        body.extend(self.steps.as_flattened().iter().map(|&step| step as u8));
        for &(points, metres) in &self.heights {
            body.extend(words((self.shape != Shape::Point).then_some(points)));
            body.extend(words([(metres + 4096) as u16]));
        }
        body.extend(words(self.name_words.into_iter().chain(self.auxiliary)));
        body.extend(self.pointer.iter().flat_map(|pointer| pointer.1.to_be_bytes()));
        body.extend(self.temporal.iter().flatten().chain(self.extended.iter().flatten()));
        let header = bit(self.deleted, 15)
            | bit(self.temporal.is_some(), 14)
            | bit(self.extended.is_some(), 13);
        [words([header | (1 + body.len() / 2) as u16]), body].concat()
    }
}

pub fn coordinate(units: i32) -> u16 {
    (((units / 4096).min(7) << 13) + units - (units / 4096).min(7) * 4096) as u16
}

pub fn words(words: impl IntoIterator<Item = u16>) -> Vec<u8> {
    words.into_iter().flat_map(u16::to_be_bytes).collect()
}

pub fn patched(mut bytes: Vec<u8>, offset: usize, word: u16) -> Vec<u8> {
    bytes[offset..offset + 2].copy_from_slice(&word.to_be_bytes());
    bytes
}

fn element(records: &[Rec]) -> Vec<u8> {
    let class = |record: &Rec| {
        let shape = [Shape::Point, Shape::Line, Shape::Area]
            .iter()
            .position(|&shape| shape == record.shape);
        (shape.unwrap() as u16) << 14 | u16::from(!record.heights.is_empty()) << 13
    };
    let units: Vec<&[Rec]> = records.chunk_by(|a, b| class(a) == class(b)).collect();
    let (mut head, mut body) = (words([units.len() as u16]), Vec::new());
    for unit in &units {
        head.extend(words([
            (1 + 2 * units.len() + body.len() / 2) as u16,
            class(&unit[0]) | unit.len() as u16,
        ]));
        body.extend(unit.iter().flat_map(Rec::bytes));
    }
    [head, body].concat()
}

/// A background frame with a list of records for each element, from element 0.
pub fn layered(elements: &[Vec<Rec>]) -> Vec<u8> {
    let (mut head, mut body) = (words([65]), Vec::new());
    for index in 0..32 {
        let bytes = elements
            .get(index)
            .filter(|records| !records.is_empty())
            .map(|records| element(records));
        head.extend(words(
            bytes
                .as_ref()
                .map_or([0xffff, 0], |bytes| [65 + body.len() / 2, bytes.len() / 2])
                .map(|word| word as u16),
        ));
        body.extend(bytes.unwrap_or_default());
    }
    [head, body].concat()
}

pub fn frame(records: &[Rec]) -> Vec<u8> {
    layered(&[records.to_vec()])
}

pub fn angle(degrees: f64) -> [u8; 3] {
    let [_, high, middle, low] = ((degrees.abs() * 28_800.0).round() as u32).to_be_bytes();
    [high | u8::from(degrees < 0.0) << 7, middle, low]
}

/// A map frame with three directory entries; `position` is the row and the column in its block.
pub fn map_frame(background: &[u8], layout: u16, corner: (f64, f64), position: [u8; 2]) -> Vec<u8> {
    whole_frame([&[], background, &[]], layout, corner, position)
}

/// The same from a road frame, a background frame and a name frame; an empty one is absent.
pub fn whole_frame(
    frames: [&[u8]; 3],
    layout: u16,
    (lon, lat): (f64, f64),
    position: [u8; 2],
) -> Vec<u8> {
    const HEADER_WORDS: u16 = 27;
    const ABSENT: [u16; 3] = [0xffff, 0xffff, 0];
    let mut bytes = words([HEADER_WORDS]);
    bytes.extend(angle(lat).into_iter().chain([0]).chain(angle(lon)).chain([0]).chain(position));
    bytes.extend(words([layout]));
    bytes.resize(36, 0);
    let mut start = HEADER_WORDS;
    for len in frames.map(|frame| (frame.len() / 2) as u16) {
        bytes.extend(words(if len == 0 { ABSENT } else { [0, start, len] }));
        start = start.wrapping_add(len);
    }
    [bytes, frames.concat()].concat()
}
