//! Builds small discs, in every variation of the index.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use super::Sandbox;
use super::frame::{ORDINARY, Rec, angle, frame, whole_frame, words};

/// Columns and rows.
pub type Size = (u32, u32);

pub const INDEX_AT: usize = 4096;
const MAIN: &str = "ALLDATA.KWI";
const LEVEL_RECORD_LEN: usize = 42 + 2 * 34;

#[derive(Clone)]
pub enum Content {
    Ordinary(Vec<u8>),
    Integrated(Size, Vec<u8>),
    /// The division type, and each part row by row from the south-west.
    Divided(u16, Vec<Option<Vec<u8>>>),
}

#[derive(Clone)]
pub struct Level {
    pub number: i8,
    pub denominators: Vec<u32>,
    pub sets: Size,
    pub blocks: Size,
    pub cells: Size,
    /// By column and row.
    pub parcels: HashMap<(u32, u32), Content>,
    /// The road frame and the name frame of a parcel.
    pub streets: HashMap<(u32, u32), [Vec<u8>; 2]>,
    /// In place of the first of those: the road frame of each part, or of the whole.
    pub roads_of_parts: HashMap<(u32, u32), Vec<Vec<u8>>>,
}

impl Level {
    /// A grid of 8 x 8 cells, in 2 x 1 block sets of 1 x 2 blocks.
    pub fn new(number: i8, denominators: &[u32]) -> Self {
        Self {
            number,
            denominators: denominators.to_vec(),
            sets: (2, 1),
            blocks: (1, 2),
            cells: (4, 4),
            parcels: HashMap::new(),
            streets: HashMap::new(),
            roads_of_parts: HashMap::new(),
        }
    }

    pub fn with(mut self, column: u32, row: u32, records: &[Rec]) -> Self {
        self.parcels.insert((column, row), Content::Ordinary(frame(records)));
        self
    }

    pub fn with_streets(mut self, column: u32, row: u32, roads: Vec<u8>, names: Vec<u8>) -> Self {
        self.parcels.entry((column, row)).or_insert(Content::Ordinary(frame(&[])));
        self.streets.insert((column, row), [roads, names]);
        self
    }

    pub fn holding(mut self, column: u32, row: u32, content: Content) -> Self {
        self.parcels.insert((column, row), content);
        self
    }
}

#[derive(Clone)]
pub struct Disc {
    pub title: &'static str,
    /// West, south, east, north.
    pub coverage: [f64; 4],
    pub grounds: u16,
    pub logical_sector: u64,
    pub list_type: u16,
    /// Empty for ALLDATA.KWI, or for the file of the step before.
    pub index_file: &'static str,
    pub list_file: &'static str,
    pub frame_file: &'static str,
    /// Where lists and frames start in their files.
    pub data_at: u64,
    /// Stores equal backgrounds once, whatever their headers say.
    pub shares_frames: bool,
    pub levels: Vec<Level>,
}

/// The runs of bytes in each file.
#[derive(Default)]
struct Files(HashMap<&'static str, Vec<(u64, Vec<u8>)>>);

impl Disc {
    /// One degree to a cell, from 10 east and 40 north; parcels lie on land, in a sea.
    pub fn new(level: Level) -> Self {
        Self {
            title: "TEST",
            coverage: [10.0, 40.0, 18.0, 48.0],
            grounds: 0x4000,
            logical_sector: 32,
            list_type: 0,
            index_file: "",
            list_file: "",
            frame_file: "",
            data_at: 16_384,
            shares_frames: false,
            levels: vec![level],
        }
    }

    pub fn save(&self, sandbox: &Sandbox, folder: &str) {
        fs::create_dir_all(sandbox.path(folder)).unwrap();
        for (name, runs) in self.build().0 {
            let mut file = File::create(sandbox.path(Path::new(folder).join(name))).unwrap();
            for (offset, bytes) in runs {
                file.seek(SeekFrom::Start(offset)).unwrap();
                file.write_all(&bytes).unwrap();
            }
        }
    }

    /// ALLDATA.KWI alone.
    pub fn bytes(&self) -> Vec<u8> {
        let mut file = std::io::Cursor::new(Vec::new());
        for (offset, bytes) in &self.build().0[MAIN] {
            file.set_position(*offset);
            file.write_all(bytes).unwrap();
        }
        file.into_inner()
    }

    fn home(names: &[&'static str]) -> &'static str {
        names.iter().copied().rfind(|name| !name.is_empty()).unwrap_or(MAIN)
    }

    /// Returns the address and the size, with the flag bits set that readers must ignore.
    fn reference(&self, offset: u64, len: usize) -> Vec<u8> {
        let address = (offset / 2048) << 8 | 0xc0 | (offset % 2048 / self.logical_sector);
        [
            (address as u32).to_be_bytes().to_vec(),
            words([(len as u64).div_ceil(self.logical_sector) as u16]),
        ]
        .concat()
    }

    fn append(&self, files: &mut Files, name: &'static str, bytes: Vec<u8>) -> Vec<u8> {
        let runs = files.0.entry(name).or_default();
        let is_twin =
            |run: &&(u64, Vec<u8>)| self.shares_frames && run.1.get(12..) == bytes.get(12..);
        if let Some((offset, _)) = runs.iter().find(is_twin) {
            return self.reference(*offset, bytes.len());
        }
        let offset = runs.last().map_or(self.data_at, |(offset, bytes)| {
            (offset + bytes.len() as u64).next_multiple_of(self.logical_sector)
        });
        let reference = self.reference(offset, bytes.len());
        runs.push((offset, bytes));
        reference
    }

    fn slot(&self, reference: Option<Vec<u8>>) -> Vec<u8> {
        let tail = match self.list_type {
            0 => Vec::new(),
            100 => padded(self.frame_file, 12),
            _ => vec![0xab; 2],
        };
        [reference.unwrap_or(words([0xffff, 0xffff, 0])), tail].concat()
    }

    fn list(&self, files: &mut Files, level: &Level, origin: (u32, u32)) -> Option<Vec<u8>> {
        let mut slots = vec![None; (level.cells.0 * level.cells.1) as usize];
        let list_len = 4 + slots.len() * self.slot(None).len();
        let mut nested = Vec::new();
        let [west, south, east, north] = self.coverage;
        let width = (east - west).rem_euclid(360.0)
            / f64::from(level.sets.0 * level.blocks.0 * level.cells.0);
        let height = (north - south) / f64::from(level.sets.1 * level.blocks.1 * level.cells.1);
        for (index, (x, y)) in positions(level.cells).enumerate() {
            let (column, row) = (origin.0 + x, origin.1 + y);
            let corner = (
                (west + width * f64::from(column) + 180.0) % 360.0 - 180.0,
                south + height * f64::from(row),
            );
            let home = Self::home(&[self.index_file, self.list_file, self.frame_file]);
            let [roads, names] = level.streets.get(&(column, row)).cloned().unwrap_or_default();
            let mut own_roads = level.roads_of_parts.get(&(column, row)).into_iter().flatten();
            let mut store = |background: &[u8], layout: u32| {
                self.append(
                    files,
                    home,
                    whole_frame(
                        [own_roads.next().unwrap_or(&roads), background, &names],
                        layout as u16,
                        corner,
                        [y as u8, x as u8],
                    ),
                )
            };
            match level.parcels.get(&(column, row)) {
                None => {}
                Some(Content::Ordinary(background)) => {
                    slots[index] = Some(store(background, ORDINARY.into()))
                }
                Some(Content::Integrated(size, background)) => {
                    let reference = store(background, 0xa000 | (size.1 - 1) << 4 | (size.0 - 1));
                    positions(*size).for_each(|(x, y)| {
                        slots[index + (y * level.cells.0 + x) as usize] = Some(reference.clone())
                    });
                }
                Some(Content::Divided(kind, parts)) => {
                    slots[index] = Some(words([0, ((list_len + nested.len()) / 2) as u16, 0]));
                    nested.extend(words([kind << 8 | self.list_type, 0xffff]));
                    for (part, (x, y)) in
                        parts.iter().zip(positions(DIVISIONS[usize::from(*kind) - 1]))
                    {
                        nested.extend(self.slot(
                            part.as_ref().map(|part| {
                                store(part, 0x6000 | u32::from(*kind) << 8 | y << 4 | x)
                            }),
                        ));
                    }
                }
            }
        }
        slots.iter().any(Option::is_some).then(|| {
            let slots = slots.into_iter().flat_map(|slot| self.slot(slot)).collect();
            let list = [words([self.list_type, 0xffff]), slots, nested].concat();
            self.append(files, Self::home(&[self.index_file, self.list_file]), list)
        })
    }

    fn build(&self) -> Files {
        let mut files = Files::default();
        let name = padded(self.list_file, if self.list_file.is_empty() { 0 } else { 12 });
        let set_count: u32 = self.levels.iter().map(|level| level.sets.0 * level.sets.1).sum();
        let sets_at = 30 + LEVEL_RECORD_LEN * self.levels.len();
        let tables_at = sets_at + 10 * set_count as usize;
        let (mut levels, mut sets, mut tables) = (Vec::new(), Vec::new(), Vec::new());
        for level in &self.levels {
            let number = (level.number as u16) << 10;
            levels.extend(words([number, 0]));
            levels.extend(
                (0..5).flat_map(|flag| {
                    level.denominators.get(flag).unwrap_or(&u32::MAX).to_be_bytes()
                }),
            );
            let counts = [level.sets, level.blocks, level.cells].into_iter().chain(DIVISIONS);
            levels
                .extend(counts.flat_map(|(columns, rows)| [(rows - 1) as u8, (columns - 1) as u8]));
            // One road class, 32 background classes and one name class; element n has class 31 - n.
            levels.extend(words(
                [((sets_at + sets.len()) / 2) as u16, 0, 31 << 5, 0]
                    .into_iter()
                    .chain((0..32).rev())
                    .chain([0]),
            ));
            for (index, set) in positions(level.sets).enumerate() {
                let start = tables.len();
                for block in positions(level.blocks) {
                    let origin = (
                        (set.0 * level.blocks.0 + block.0) * level.cells.0,
                        (set.1 * level.blocks.1 + block.1) * level.cells.1,
                    );
                    tables.extend(
                        self.list(&mut files, level, origin).unwrap_or(words([0xffff, 0xffff, 0])),
                    );
                    tables.extend(&name);
                }
                sets.extend(words([
                    number | index as u16,
                    0,
                    ((tables_at + start) / 2) as u16,
                    0,
                    ((tables.len() - start) / 2) as u16,
                ]));
            }
        }
        let [west, south, east, north] = self.coverage;
        let mut index =
            words([((tables_at + tables.len()) / 2) as u16, 0, u16::from(!name.is_empty()), 0]);
        index.extend([north, south, west, east].into_iter().flat_map(angle));
        index.extend(words(
            [LEVEL_RECORD_LEN / 2, 5, 3 + name.len() / 2, self.levels.len(), set_count as usize]
                .map(|word| word as u16),
        ));
        index.extend([levels, sets, tables].concat());

        let mut volume = [
            vec![0; 160],
            padded("FORMAT VERSION KIWI01-22-00", 64),
            padded("V1", 64),
            padded(self.title, 184),
        ]
        .concat();
        volume.extend(words([self.logical_sector as u16, 2048, self.grounds]));
        let record =
            [self.reference(INDEX_AT as u64, index.len()), padded(self.index_file, 12)].concat();
        files.0.entry(MAIN).or_default().extend([(0, volume), (2048, record)]);
        files.0.entry(Self::home(&[self.index_file])).or_default().push((INDEX_AT as u64, index));
        files
    }
}

/// The parts of division types 1, 2 and 3.
const DIVISIONS: [Size; 3] = [(2, 2), (4, 4), (3, 1)];

fn positions((columns, rows): Size) -> impl Iterator<Item = (u32, u32)> {
    (0..rows).flat_map(move |row| (0..columns).map(move |column| (column, row)))
}

fn padded(text: &str, len: usize) -> Vec<u8> {
    text.bytes().chain(std::iter::repeat(0)).take(len).collect()
}

/// An ISO 9660 image with one file in its root, stored in extents of `extent_len` bytes, last first.
pub fn iso_image(name: &str, file: &[u8], extent_len: usize) -> Vec<u8> {
    let record = |name: &[u8], sector: usize, len: usize, flags: u8| {
        let both =
            |value: usize| [(value as u32).to_le_bytes(), (value as u32).to_be_bytes()].concat();
        let mut record = [
            vec![0, 0],
            both(sector),
            both(len),
            vec![0; 7],
            vec![flags, 0, 0, 1, 0, 0, 1, name.len() as u8],
            name.to_vec(),
        ]
        .concat();
        record.resize(record.len().next_multiple_of(2), 0);
        record[0] = record.len() as u8;
        record
    };
    let root = record(&[0], 18, 2048, 2);
    let extents: Vec<&[u8]> = file.chunks(extent_len).collect();
    let mut image = vec![0; 19 * 2048 + extents.len() * extent_len];
    let mut directory = root.clone();
    for (index, extent) in extents.iter().enumerate() {
        let later = extents.len() - 1 - index;
        let start = 19 * 2048 + later * extent_len;
        image[start..][..extent.len()].copy_from_slice(extent);
        directory.extend(record(
            name.as_bytes(),
            start / 2048,
            extent.len(),
            if later > 0 { 0x80 } else { 0 },
        ));
    }
    let descriptor = 16 * 2048;
    let fields: [(usize, &[u8]); 5] = [
        (descriptor, b"\x01CD001\x01"),
        (descriptor + 128, &[0, 8, 8, 0]),
        (descriptor + 156, &root),
        (17 * 2048, b"\xffCD001\x01"),
        (18 * 2048, &directory),
    ];
    for (offset, bytes) in fields {
        image[offset..][..bytes.len()].copy_from_slice(bytes);
    }
    image
}
