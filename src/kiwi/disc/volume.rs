//! The volume header at the start of ALLDATA.KWI, and the disc addresses that it scales.

use std::sync::Arc;

use crate::kiwi::cursor::{Cursor, Scope, bit};
use crate::kiwi::media::disc_files::DiscFiles;
use crate::kiwi::media::file::DiscFile;
use crate::kiwi::sniff::{FORMAT_TEXT_AT, SECTOR_SIZES_AT, has_format_text};
use crate::kiwi::{Fault, Ground, Grounds, Rule};

pub const VOLUME: Scope = Scope("the disc's header", Rule::DiscHeader);
/// The first record of the management table leads to the parcel index.
pub const INDEX_RECORD_AT: usize = 2048;
pub const INDEX_RECORD_LEN: usize = 6 + FILE_NAME_LEN;
pub const FILE_NAME_LEN: usize = 12;
const LOGICAL_SECTOR_LENS: std::ops::RangeInclusive<u16> = 1..=2048;
/// Bits of the word after the sector sizes.
const SEA_UNDER_PARCELS: u32 = 15;
const SEA_OUTSIDE_PARCELS: u32 = 14;

/// The format's DSA: a sector, and a logical sector within it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SectorAddress(pub u32);

/// The format's BS: a size in logical sectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SectorCount(pub u16);

/// An address and a size, as the management table, block tables and parcel lists store them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reference {
    pub address: SectorAddress,
    pub size: SectorCount,
    /// The file that the address counts in, unless it is the one that holds the reference.
    pub file_name: Option<String>,
}

impl Reference {
    /// `None` if the address is all ones.
    pub fn read(mut cursor: Cursor<'_>, has_name: bool) -> Result<Option<Self>, Fault> {
        let address = SectorAddress(cursor.u32("a disc address")?);
        let size = SectorCount(cursor.u16("a size in logical sectors")?);
        let name = has_name.then(|| cursor.text(FILE_NAME_LEN, "a file name")).transpose()?;
        let file_name = name.filter(|name| !name.is_empty());
        Ok((address.0 != u32::MAX).then_some(Self { address, size, file_name }))
    }

    /// Reads the parcel index's record. A name with no address means that file's start.
    pub fn of_index(record: Cursor<'_>) -> Result<Self, Fault> {
        let file_name = record.at(6).text(FILE_NAME_LEN, "the parcel index's file name")?;
        let whole_file = (!file_name.is_empty()).then_some(Self {
            address: SectorAddress(0),
            size: SectorCount(0),
            file_name: Some(file_name),
        });
        Self::read(record, true)?.or(whole_file).ok_or_else(|| {
            Fault::new(
                Rule::DiscHeader,
                record.offset(),
                "expected the parcel index's address, found none",
            )
        })
    }

    /// The file that this points into, given that it was read at `offset` of `home`.
    pub fn file(
        &self,
        files: &DiscFiles,
        home: &Arc<DiscFile>,
        offset: u64,
    ) -> Result<Arc<DiscFile>, Fault> {
        match &self.file_name {
            None => Ok(Arc::clone(home)),
            Some(name) => files.get(name, offset),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Volume {
    pub format: String,
    /// Whether `format` starts as that of a pressed disc does.
    pub has_usual_format: bool,
    /// These two are in the disc's character code.
    pub data_version: [u8; 64],
    pub title: [u8; 128],
    logical_sector_len: u16,
    sector_len: u16,
    pub grounds: Grounds,
}

impl Volume {
    pub fn read(volume: Cursor<'_>) -> Result<Self, Fault> {
        let mut texts = volume.at(FORMAT_TEXT_AT);
        let mut sizes = volume.at(SECTOR_SIZES_AT);
        let logical_sector_len = sizes.u16("the logical sector size")?;
        let sector_len = sizes.u16("the sector size")?;
        let grounds = sizes.u16("the land and sea defaults")?;
        if !LOGICAL_SECTOR_LENS.contains(&logical_sector_len) || sector_len < logical_sector_len {
            let message = format!(
                "expected a logical sector size such as 32 and a sector size such as 2048, \
                 found {logical_sector_len} and {sector_len}"
            );
            return Err(Fault::new(Rule::DiscHeader, SECTOR_SIZES_AT as u64, message));
        }
        Ok(Self {
            format: texts.text(64, "the format version")?,
            has_usual_format: has_format_text(volume.rest()),
            data_version: texts.array("the data version")?,
            title: texts.array("the title")?,
            logical_sector_len,
            sector_len,
            grounds: Grounds {
                under_parcels: Ground::sea_if(bit(grounds, SEA_UNDER_PARCELS)),
                outside_parcels: Ground::sea_if(bit(grounds, SEA_OUTSIDE_PARCELS)),
            },
        })
    }

    pub fn offset_of(&self, address: SectorAddress) -> u64 {
        // Bits 7 and 6 are flags.
        let (sector, logical) = (u64::from(address.0 >> 8), u64::from(address.0 & 0x3f));
        sector * u64::from(self.sector_len) + logical * u64::from(self.logical_sector_len)
    }

    pub fn logical_sector_len(&self) -> u64 {
        self.logical_sector_len.into()
    }

    pub fn len_of(&self, size: SectorCount) -> usize {
        usize::from(size.0) * usize::from(self.logical_sector_len)
    }
}
