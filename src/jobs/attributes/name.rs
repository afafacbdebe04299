//! A name's fields under their JSON keys.

use serde::Serialize;

use crate::kiwi::{Name, Target};

/// Everything but the point.
#[derive(Debug, Serialize)]
pub struct Attributes {
    entry: u8,
    list: u8,
    name_offset: u32,
    kind: u8,
    type_code: u16,
    scales: Vec<u8>,
    deleted: bool,
    priority: i8,
    vertical: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    angle: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    placement: Option<u16>,
}

impl Attributes {
    pub fn of_the_whole(self) -> Self {
        Self { name_offset: 0, ..self }
    }

    pub fn of(name: &Name<'_>) -> Self {
        Self {
            entry: name.entry(),
            list: name.list(),
            name_offset: name.name_offset(),
            kind: name.kind().0,
            type_code: name.type_code().0,
            scales: name.scales().numbers(),
            deleted: name.is_deleted(),
            priority: name.priority(),
            vertical: name.is_vertical(),
            text: name.stored_text().map(Into::into),
            target: name.target().map(|target| match target {
                Target::Road => "road",
                Target::Background => "background",
                Target::Reserved => "reserved",
            }),
            angle: name.angle(),
            placement: name.symbol_placement(),
        }
    }
}
