//! A multilink's shape: nodes, each with the flags and the points of the link that leaves it.

use crate::kiwi::Point;
use crate::kiwi::cursor::{Cursor, bit, bits, units};
use crate::kiwi::fault::{Fault, Log};

// The bits of a node's word.
const IS_PLANNED: u32 = 12;
const IS_TUNNEL: u32 = 11;
const IS_BRIDGE: u32 = 10;
/// What a 10-bit count of intermediate points leaves behind when it wraps.
const WRAPPED_STEPS_LEN: usize = 2 << 10;

/// Which way a link may be driven. Forward is the order of its points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum OneWay {
    /// Both ways.
    No,
    /// Only forward.
    Forward,
    /// Only backward.
    Backward,
    /// Neither way.
    Closed,
}

impl OneWay {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::No => "no",
            Self::Forward => "forward",
            Self::Backward => "backward",
            Self::Closed => "closed",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Node<'a> {
    pub word: u16,
    pub point: Point,
    steps: &'a [[u8; 2]],
}

impl Node<'_> {
    fn stored_len(self) -> usize {
        6 + size_of_val(self.steps)
    }
}

/// Whether `count` nodes fill `shape` only once one of them is given 1024 more intermediate points.
pub fn has_wrapped_steps(shape: &[u8], count: u16) -> bool {
    let is_filled_by = |rest: &[u8], count| {
        nodes(rest).fold((0, 0), |(found, len), node| (found + 1, len + node.stored_len()))
            == (count, rest.len())
    };
    let mut end = 0;
    shape.len() > WRAPPED_STEPS_LEN
        && !is_filled_by(shape, count)
        && nodes(shape).zip((0..count).rev()).any(|(node, later)| {
            end += node.stored_len();
            shape.get(end + WRAPPED_STEPS_LEN..).is_some_and(|rest| is_filled_by(rest, later))
        })
}

/// Moves `cursor` past `count` nodes, and returns their bytes.
pub fn read_shape<'a>(
    cursor: &mut Cursor<'a>,
    count: u16,
    log: &mut Log,
) -> Result<&'a [u8], Fault> {
    let mut start = *cursor;
    for number in 1..=count {
        let pairs = bits(cursor.u16(format_args!("node {number} of {count}"))?, 9, 0);
        cursor.point(log)?;
        cursor.take(2 * usize::from(pairs), format_args!("{pairs} intermediate points"))?;
    }
    start.take(start.len() - cursor.len(), "the shape")
}

/// The nodes in what [`read_shape`] returned.
pub fn nodes(shape: &[u8]) -> impl Iterator<Item = Node<'_>> {
    let mut words = shape.as_chunks::<2>().0;
    std::iter::from_fn(move || {
        let (head, rest) = words.split_first_chunk()?;
        let [word, x, y] = head.map(u16::from_be_bytes);
        let steps;
        (steps, words) = rest.split_at_checked(bits(word, 9, 0).into())?;
        Some(Node { word, point: Point { x: units(x), y: units(y) }, steps })
    })
}

/// The stretch of a road from one node to the next.
#[derive(Clone, Copy, Debug)]
pub struct Link<'a> {
    pub(super) from: Node<'a>,
    pub(super) to: Point,
}

impl<'a> Link<'a> {
    /// Its first node, its intermediate points and its last node.
    pub fn points(&self) -> impl Iterator<Item = Point> + use<'a> {
        let between = self.from.steps.iter().scan(self.from.point, |at, [dx, dy]| {
            at.x += i32::from(dx.cast_signed());
            at.y += i32::from(dy.cast_signed());
            Some(*at)
        });
        std::iter::once(self.from.point).chain(between).chain([self.to])
    }

    pub(crate) fn ends(&self) -> [Point; 2] {
        [self.from.point, self.to]
    }

    pub(crate) fn has_length(&self) -> bool {
        self.from.point != self.to || self.points().any(|point| point != self.to)
    }

    /// The same link, neither in a tunnel nor on a bridge.
    pub(crate) fn on_the_ground(mut self) -> Self {
        self.from.word &= !(1 << IS_TUNNEL | 1 << IS_BRIDGE);
        self
    }

    /// Which way it may be driven.
    pub fn one_way(&self) -> OneWay {
        match bits(self.from.word, 14, 13) {
            0 => OneWay::No,
            1 => OneWay::Forward,
            2 => OneWay::Backward,
            _ => OneWay::Closed,
        }
    }

    /// Whether it is not built yet.
    pub fn is_planned(&self) -> bool {
        bit(self.from.word, IS_PLANNED)
    }

    /// Whether it runs in a tunnel.
    pub fn is_tunnel(&self) -> bool {
        bit(self.from.word, IS_TUNNEL)
    }

    /// Whether it runs on a bridge.
    pub fn is_bridge(&self) -> bool {
        bit(self.from.word, IS_BRIDGE)
    }
}
