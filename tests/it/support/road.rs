//! Builds road frames from named fields.

use super::frame::{Xy, coordinate, words};

pub const FORWARD: u16 = 1 << 13;
pub const BACKWARD: u16 = 2 << 13;
pub const TUNNEL: u16 = 1 << 11;
pub const BRIDGE: u16 = 1 << 10;

/// A multilink with a node at every point.
#[derive(Clone, Debug)]
pub struct Way {
    pub road_type: u16,
    pub nodes: Vec<Xy>,
    /// The high bits of every node's word.
    pub flags: u16,
    /// Further bits for single nodes, from the first on.
    pub node_flags: Vec<u16>,
    /// The byte offsets of its district's name and its own.
    pub names: Option<[u16; 2]>,
}

impl Way {
    pub fn new(road_type: u16, nodes: &[Xy]) -> Self {
        Self { road_type, nodes: nodes.to_vec(), flags: 0, node_flags: Vec::new(), names: None }
    }

    fn bytes(&self) -> Vec<u8> {
        let count = self.nodes.len() as u16;
        let shape = self.nodes.iter().enumerate().flat_map(|(index, &(x, y))| {
            [self.flags | self.node_flags.get(index).unwrap_or(&0), coordinate(x), coordinate(y)]
        });
        let address =
            self.names.map_or(Vec::new(), |[area, name]| vec![4, 0x6000, area / 2, name / 2]);
        let size = 9 + 7 * count + address.len() as u16;
        let header =
            [size, 0x8009, count, 3 * count, 0, 0, 0, self.road_type << 12, address.len() as u16];
        words(header.into_iter().chain(shape).chain(vec![0; 4 * self.nodes.len()]).chain(address))
    }
}

/// Where the first multilink of a frame with one list starts in that frame.
pub const FIRST_WAY: usize = 14;

/// A road frame with one list, shown at every scale.
pub fn road_frame(ways: &[Way]) -> Vec<u8> {
    let head = words([6, 0xffff, 0x0100, 0, 6, ways.len() as u16, 0xf800]);
    head.into_iter().chain(ways.iter().flat_map(Way::bytes)).collect()
}
