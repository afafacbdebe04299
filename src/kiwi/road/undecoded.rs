//! The parts of a multilink that are stepped over, without the offsets and link IDs in them.

use super::link;
use crate::kiwi::Fault;
use crate::kiwi::cursor::{Cursor, bit};

/// The bit of a node's word that says that its one-way flag is not verified.
const NODE_FLAGS: u16 = 0x8000;
/// Of a connection's first word. The others lead to the next node at the place, or follow from the shape.
const CONNECTION_FLAGS: u16 = 0x1000;
/// The flags of a connection that each add a word to the node's addition, and whether that is an offset.
const ADDITION_WORDS: [(u32, bool); 4] = [(14, false), (11, true), (9, false), (6, false)];

/// For each node: its flags, those of its connection, and its addition.
pub fn of_nodes(
    shape: &[u8],
    mut connections: Cursor<'_>,
    mut additions: Cursor<'_>,
) -> Result<Vec<u8>, Fault> {
    let known = ADDITION_WORDS.iter().fold(0, |known, (index, _)| known | 1 << index);
    let (mut words, mut is_layout_known) = (Vec::new(), true);
    for node in link::nodes(shape) {
        words.push(node.word & NODE_FLAGS);
        if connections.len() == 0 {
            continue;
        }
        let [first, _, flags, _] = [(); 4].map(|()| connections.u16("a connection"));
        let flags = flags?;
        words.extend([first? & CONNECTION_FLAGS, flags]);
        is_layout_known &= flags & !known == 0;
        if is_layout_known && additions.len() > 0 {
            additions.u16("the offset of a node's shape")?;
            for (_, is_an_offset) in ADDITION_WORDS.iter().filter(|word| bit(flags, word.0)) {
                words.extend(Some(additions.u16("a node's addition")?).filter(|_| !is_an_offset));
            }
        }
    }
    Ok(words.into_iter().flat_map(u16::to_be_bytes).chain(additions.rest().to_vec()).collect())
}
