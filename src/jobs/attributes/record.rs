//! A background record's fields under their JSON keys.

use serde::Serialize;

use crate::kiwi::{Pointer, Record};

#[derive(Debug, Serialize)]
struct Height {
    points: u16,
    metres: i16,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "snake_case")]
enum PointerField {
    FrameAOffset(u64),
    FrameBOffset(u64),
    BuildingId(u32),
    ReservedPointer(u32),
}

/// Everything but the geometry.
#[derive(Debug, Serialize)]
pub struct Attributes {
    element: u8,
    shape: &'static str,
    type_code: u16,
    scales: Vec<u8>,
    deleted: bool,
    underground: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    heights: Vec<Height>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name_offset: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    auxiliary: Option<u16>,
    #[serde(flatten)]
    pointer: Option<PointerField>,
    #[serde(skip_serializing_if = "Option::is_none")]
    temporal: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    extended: Option<String>,
}

impl Attributes {
    pub fn of_the_whole(self) -> Self {
        let is_an_offset = matches!(
            self.pointer,
            Some(PointerField::FrameAOffset(_) | PointerField::FrameBOffset(_))
        );
        Self {
            heights: Vec::new(),
            name_offset: None,
            pointer: self.pointer.filter(|_| !is_an_offset),
            ..self
        }
    }

    pub fn of(record: &Record<'_>) -> Self {
        let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        Self {
            element: record.element(),
            shape: record.shape().name(),
            type_code: record.type_code().0,
            scales: record.scales.numbers(),
            deleted: record.is_deleted(),
            underground: record.is_underground(),
            heights: record
                .heights()
                .map(|run| Height { points: run.points, metres: run.metres })
                .collect(),
            name_offset: record.name_offset(),
            auxiliary: record.auxiliary(),
            pointer: record.pointer().map(|pointer| match pointer {
                Pointer::FrameA(offset) => PointerField::FrameAOffset(offset),
                Pointer::FrameB(offset) => PointerField::FrameBOffset(offset),
                Pointer::BuildingId(id) => PointerField::BuildingId(id),
                Pointer::Reserved(raw) => PointerField::ReservedPointer(raw),
            }),
            temporal: record.temporal().map(hex),
            extended: record.extended().map(hex),
        }
    }
}
