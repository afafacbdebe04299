//! Pairs the pictures of two sets by name, in a stream: folders, archives, or single pictures.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use crate::picture::PictureFormat;
use crate::runtime::inputs::{Source, map_data_under};
use crate::runtime::{Context, Result, bail, files};
use crate::tileset::folder::FolderReader;
use crate::tileset::folder::reader::tile_named;
use crate::tileset::output::TILEJSON;
use crate::tileset::store::{AlignedRun, Store, side_by_side};
use crate::tileset::{id, unpack_tile};

/// The expected set and the actual one.
pub enum Sets {
    Pictures([Vec<u8>; 2], PathBuf),
    Stores(Box<[Store; 2]>),
}

pub enum Pair {
    /// Its name on each side that has it.
    Named([Option<PathBuf>; 2]),
    Tiles(AlignedRun),
}

impl Pair {
    /// Of its picture number `index`. A tile of an archive is called `z/x/y.png`, whatever its format.
    pub fn name(&self, index: u64) -> PathBuf {
        match self {
            Self::Named(names) => names.iter().flatten().next().cloned().unwrap_or_default(),
            Self::Tiles(aligned) => format!("{}.png", id::tile(aligned.ids.start + index)).into(),
        }
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::Named(_) => 1,
            Self::Tiles(aligned) => aligned.ids.end - aligned.ids.start,
        }
    }
}

type Pairs<'a> = Box<dyn Iterator<Item = Result<Pair>> + Send + 'a>;

impl Sets {
    pub fn open([expected, actual]: &[Source; 2]) -> Result<Self> {
        let paths = [expected, actual].into_iter().filter_map(Source::path);
        for folder in paths.filter(|path| !path.join(TILEJSON).exists()) {
            if let Some(name) = map_data_under(folder).next() {
                bail!(
                    Input,
                    "{} holds KIWI data, such as {}, which a comparison of pictures would pass over",
                    folder.display(),
                    name.display()
                );
            }
        }
        let store = |source: &Source| source.path().map_or(Ok(None), Store::open);
        let picture = |source: &Source| read_picture(source).context(source);
        match (store(expected)?, store(actual)?) {
            (Some(expected), Some(actual)) => Ok(Self::Stores(Box::new([expected, actual]))),
            (None, None) => {
                Ok(Self::Pictures([picture(expected)?, picture(actual)?], actual.name().to_owned()))
            }
            (first, _) => {
                picture(if first.is_none() { expected } else { actual })?;
                bail!(Options, "one picture cannot be compared with a folder or an archive")
            }
        }
    }

    pub fn pairs(&self) -> Result<Pairs<'_>> {
        let stores = match self {
            Self::Pictures(_, name) => {
                return Ok(Box::new(
                    [Ok(Pair::Named([name, name].map(|name| Some(name.clone()))))].into_iter(),
                ));
            }
            Self::Stores(stores) => stores.each_ref(),
        };
        let folders = stores.map(|store| store.folder.as_ref());
        if let [Some(expected), Some(actual)] = folders {
            return Ok(by_name([expected, actual]));
        }
        // An archive has nothing to match a folder's pictures that are not tiles.
        let others = folders.into_iter().enumerate().flat_map(|(side, folder)| {
            let names = folder.into_iter().flat_map(FolderReader::names);
            let others =
                names.filter(|name| !name.as_ref().is_ok_and(|name| tile_named(name).is_some()));
            others.map(move |name| {
                name.map(|name| Pair::Named([0, 1].map(|at| (at == side).then(|| name.clone()))))
            })
        });
        Ok(Box::new(side_by_side(&stores)?.map(|aligned| aligned.map(Pair::Tiles)).chain(others)))
    }

    /// The expected file and the actual one, where there is one.
    pub fn read(&self, pair: &Pair) -> [Option<Result<Vec<u8>>>; 2] {
        [0, 1].map(|side| match (self, pair) {
            (Self::Pictures(files, _), _) => Some(Ok(files[side].clone())),
            (Self::Stores(stores), Pair::Tiles(aligned)) => {
                Some(stores[side].reader.read(aligned.stored[side].as_ref()?))
            }
            (Self::Stores(stores), Pair::Named(names)) => {
                Some(read_named(stores[side].folder.as_ref()?, names[side].as_ref()?))
            }
        })
    }
}

fn read_named(folder: &FolderReader, name: &Path) -> Result<Vec<u8>> {
    let bytes = folder.read_file(name)?;
    if tile_named(name).is_some() { unpack_tile(bytes) } else { Ok(bytes) }
}

fn read_picture(source: &Source) -> Result<Vec<u8>> {
    let mut file = source.open()?;
    let mut bytes = files::read_up_to(&mut file, 16)?;
    if PictureFormat::of(&bytes).is_none() && source.path().is_some() {
        bail!(
            Options,
            "expected a PNG, JPEG or WebP picture, a folder of them, an MBTiles or PMTiles \
             archive, or a disc or a parcel"
        );
    }
    bytes.append(&mut files::read_up_to(file, files::MAX_PICTURE_LEN)?);
    Ok(bytes)
}

/// Tiles pair up whatever their extensions.
fn by_name(folders: [&FolderReader; 2]) -> Pairs<'_> {
    let key = |name: &PathBuf| {
        if tile_named(name).is_some() {
            name.with_extension("png")
        } else {
            files::composed(name).into_owned()
        }
    };
    let [mut expected, mut actual] = folders.map(|folder| folder.names().peekable());
    Box::new(std::iter::from_fn(move || {
        let order = match (expected.peek(), actual.peek()) {
            (None, None) => return None,
            (Some(Ok(first)), Some(Ok(second))) if first == second => Ordering::Equal,
            (Some(Ok(first)), Some(Ok(second))) => key(first).cmp(&key(second)),
            (Some(Err(_)), _) | (_, None) => Ordering::Less,
            _ => Ordering::Greater,
        };
        let (first, second) =
            (expected.next_if(|_| order.is_le()), actual.next_if(|_| order.is_ge()));
        Some(first.transpose().and_then(|first| Ok(Pair::Named([first, second.transpose()?]))))
    }))
}
