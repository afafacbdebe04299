//! Tells from a file's first bytes what it is.

use super::cursor::Cursor;
use super::map_frame::{self, MapHeader};
use super::media::image;
use super::{Fault, FrameKind, Rule, background};
use crate::base::lfs;

/// Enough to tell any kind of file.
pub const HEAD_LEN: usize = image::HEAD_LEN;
pub const FORMAT_TEXT_AT: usize = 160;
pub const SECTOR_SIZES_AT: usize = 472;
/// The largest map frame that a disc's index can describe.
pub const MAX_FRAME_LEN: usize = 16 << 20;

const UNPACK: &str = "unpack it and give the ALLDATA.KWI or the ISO image inside";
const EXTRACT: &str = "mount or extract it, and give the folder that holds ALLDATA.KWI";
const GIVE_KIWI: &str =
    "give a parcel or a disc (pictures and tile sets can only be compared or merged)";
const MDX: &str = "an MDX image of DAEMON Tools";
const ISZ: &str = "an ISZ image of UltraISO";
const DAA: &str = "a DAA image of PowerISO";
const CONVERT: &str =
    "convert it to an ISO image with the program that made it, or mount it with CDEmu";
/// Files that people bring by mistake: how they start, what they are, and what to do instead.
const FOREIGN: &[(&[u8], &str, &str)] = &[
    (b"\x89PNG\r\n", "a PNG picture", GIVE_KIWI),
    (b"\xff\xd8\xff", "a JPEG picture", GIVE_KIWI),
    (b"SQLite format 3", "an SQLite or MBTiles file", GIVE_KIWI),
    (b"PMTiles", "a PMTiles archive", GIVE_KIWI),
    (b"PK\x03\x04", "a zip archive", UNPACK),
    (b"PK\x05\x06", "a zip archive", UNPACK),
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
    (b"Rar!\x1a\x07", "a RAR archive", UNPACK),
    (b"\xfd7zXZ\0", "an xz archive", UNPACK),
    (b"\x1f\x8b\x08", "a gzip archive", UNPACK),
    (b"MEDIA DESCRIPTOR\x02", MDX, CONVERT),
    (b"IsZ!", ISZ, CONVERT),
    (b"DAA\0", DAA, CONVERT),
    (b"DAA VOL", DAA, CONVERT),
    (
        b"\0\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\0",
        "a raw disc image with no ISO 9660 directory",
        EXTRACT,
    ),
];

/// Whether `head` has the text that marks a pressed disc's ALLDATA.KWI. Discs spell it with spaces,
/// and the specification with underscores.
pub fn has_format_text(head: &[u8]) -> bool {
    let text = head.get(FORMAT_TEXT_AT..).unwrap_or_default();
    text.starts_with(b"FORMAT VERSION KIWI") || text.starts_with(b"FORMAT_VERSION_KIWI")
}

/// Whether `head` starts like an ALLDATA.KWI. A homemade disc may have any format text, so the usual
/// sector sizes count too, unless the same bytes are a whole frame.
pub fn is_alldata(head: &[u8]) -> bool {
    let is_a_frame = || fit_as_background(head).max(fit_as_map_frame(head)) == Likeness::Whole;
    has_format_text(head) || (has_usual_sector_sizes(head) && !is_a_frame())
}

/// Random bytes pass this test about once in 400 million times.
fn has_usual_sector_sizes(head: &[u8]) -> bool {
    let Some(&[a, b, c, d, ..]) = head.get(SECTOR_SIZES_AT..) else { return false };
    let (logical, physical) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
    usize::from(physical) == image::DATA_LEN && logical.is_power_of_two() && logical <= physical
}

pub fn is_disc(head: &[u8]) -> bool {
    is_alldata(head)
        || image::find_volume(head, image::ISO_9660).is_some()
        || !image::partitions(head).is_empty()
}

/// The fault for a file of a well-known other kind.
pub fn foreign(head: &[u8]) -> Option<Fault> {
    let known = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic));
    let (what, advice) = match known {
        _ if lfs::refuse_pointer(head).is_err() => ("a Git LFS pointer", "run `git lfs pull`"),
        _ if image::has_q_subchannel(head) => (
            "a raw disc image with sectors of 2368 bytes",
            "dump the disc again as an ISO image, or mount this one with CDEmu",
        ),
        Some(&(_, what, advice)) => (what, advice),
        None if image::find_volume(head, image::UDF).is_some() => {
            ("a UDF disc image with no ISO 9660 directory", EXTRACT)
        }
        None => return None,
    };
    Some(not_kiwi(what, advice))
}

/// The fault for a file that is no KIWI data, and whose extension says what it is.
pub fn foreign_by_extension(extension: &str) -> Option<Fault> {
    Some(match extension.to_ascii_lowercase().as_str() {
        "mdx" => not_kiwi(MDX, CONVERT),
        "isz" => not_kiwi(ISZ, CONVERT),
        "daa" => not_kiwi(DAA, CONVERT),
        "dvd" => not_kiwi(
            "a .dvd file, which only tells a burner where the layers meet",
            "give the ISO image beside it; if that is in parts, join them first",
        ),
        _ => return None,
    })
}

fn not_kiwi(what: &str, advice: &str) -> Fault {
    Fault::new(Rule::NotKiwi, 0, format!("expected KIWI data, but this is {what}; {advice}"))
}

/// How well bytes fit a kind of frame. A damaged frame must still be known, to get the right error.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    None,
    Damaged,
    Whole,
}

pub fn frame_kind(bytes: &[u8]) -> Result<FrameKind, Fault> {
    if is_disc(bytes) {
        return Err(Fault::new(Rule::NotKiwi, 0, "expected one parcel, but this is a whole disc"));
    }
    if let Some(fault) = foreign(bytes) {
        return Err(fault);
    }
    match (fit_as_background(bytes), fit_as_map_frame(bytes)) {
        (Likeness::None, Likeness::None) => {
            let is_text = |byte: &u8| *byte >= b' ' || byte.is_ascii_whitespace();
            let found = match bytes {
                [] => "the file is empty",
                _ if bytes[0].is_ascii() && bytes.iter().take(512).all(is_text) => "this is text",
                _ => "these bytes fit none of them",
            };
            let message =
                format!("expected a KIWI background frame, map frame or disc, but {found}");
            Err(Fault::new(Rule::NotKiwi, 0, message))
        }
        (Likeness::Whole, _) | (Likeness::Damaged, Likeness::None) => Ok(FrameKind::Background),
        _ => Ok(FrameKind::MapFrame),
    }
}

fn fit_as_background(bytes: &[u8]) -> Likeness {
    // Room for a generous expansion field after 32 entries.
    const PLAUSIBLE_HEADER_LEN: usize = 1024;
    let mut cursor = Cursor::new(bytes, 0, background::FRAME);
    let Ok((header_len, count)) = background::header_shape(&mut cursor) else {
        return Likeness::None;
    };
    let (mut plausible, mut whole) = (0, 0);
    let mut read = 0;
    for entry in (0..count).map_while(|_| background::Entry::read(&mut cursor).ok()) {
        let is_sound = entry.is_sound(header_len, bytes.len());
        let starts_inside =
            entry.start.is_some_and(|start| (header_len..=bytes.len()).contains(&start.bytes()));
        read += 1;
        plausible += usize::from(is_sound || starts_inside);
        whole += usize::from(is_sound);
    }
    let empty_header = count == 0 && header_len == bytes.len();
    if empty_header || (count > 0 && whole == count && header_len <= bytes.len()) {
        Likeness::Whole
    } else if header_len <= PLAUSIBLE_HEADER_LEN && count > 0 && (plausible > 0 || read <= 1) {
        Likeness::Damaged
    } else {
        Likeness::None
    }
}

fn fit_as_map_frame(bytes: &[u8]) -> Likeness {
    const PLAUSIBLE_DIRECTORY_START: usize = 256;
    let Ok(header) = MapHeader::read(Cursor::new(bytes, 0, map_frame::FRAME)) else {
        return Likeness::None;
    };
    let len = header.background.size.bytes();
    let near = header.directory_start <= PLAUSIBLE_DIRECTORY_START;
    match header.background.start.map(|start| start.bytes()) {
        None if len == 0 => Likeness::Whole,
        Some(start) if start < header.min_len() || (len == 0 && start < header.stated_len) => {
            Likeness::None
        }
        Some(start) if start.saturating_add(len) <= bytes.len() => Likeness::Whole,
        Some(start) if near && start < MAX_FRAME_LEN => Likeness::Damaged,
        _ => Likeness::None,
    }
}
