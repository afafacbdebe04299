//! A road's fields under their JSON keys.

use serde::Serialize;

use crate::kiwi::{Link, Road};

#[derive(Debug, Serialize)]
struct LinkFlags {
    one_way: &'static str,
    planned: bool,
    tunnel: bool,
    bridge: bool,
}

impl LinkFlags {
    fn of(link: Link<'_>) -> Self {
        Self {
            one_way: link.one_way().name(),
            planned: link.is_planned(),
            tunnel: link.is_tunnel(),
            bridge: link.is_bridge(),
        }
    }
}

/// The flags on which all links of a road agree, which a GIS can then take as plain columns.
#[derive(Debug, Serialize)]
struct SharedFlags {
    one_way: Option<&'static str>,
    planned: Option<bool>,
    tunnel: Option<bool>,
    bridge: Option<bool>,
}

/// Everything but the points.
#[derive(Debug, Serialize)]
pub struct Attributes {
    list: u8,
    road_type: u8,
    scales: Vec<u8>,
    deleted: bool,
    toll: bool,
    /// The index of each node among the points.
    pub nodes: Vec<usize>,
    links: Vec<LinkFlags>,
    #[serde(flatten)]
    shared_flags: Option<SharedFlags>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link_id: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    area_offset: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name_offset: Option<u32>,
}

impl Attributes {
    /// Adds each flag of the links as one of the road, which is null where they differ.
    pub fn add_shared_flags(&mut self) {
        fn shared<T: PartialEq>(links: &[LinkFlags], flag: fn(&LinkFlags) -> T) -> Option<T> {
            let first = flag(links.first()?);
            links.iter().all(|link| flag(link) == first).then_some(first)
        }
        self.shared_flags = Some(SharedFlags {
            one_way: shared(&self.links, |link| link.one_way),
            planned: shared(&self.links, |link| link.planned),
            tunnel: shared(&self.links, |link| link.tunnel),
            bridge: shared(&self.links, |link| link.bridge),
        });
    }

    pub fn of_the_whole(self) -> Self {
        Self {
            nodes: Vec::new(),
            links: Vec::new(),
            link_id: None,
            area_offset: None,
            name_offset: None,
            ..self
        }
    }

    pub fn of(road: &Road<'_>) -> Self {
        let ends = road.links().scan(0, |index, link| {
            *index += link.points().count() - 1;
            Some(*index)
        });
        Self {
            list: road.list(),
            road_type: road.road_type().0,
            scales: road.scales().numbers(),
            deleted: road.is_deleted(),
            toll: road.is_toll(),
            nodes: road.points().next().map(|_| 0).into_iter().chain(ends).collect(),
            links: road.links().map(LinkFlags::of).collect(),
            shared_flags: None,
            link_id: road.link_id(),
            area_offset: road.area_offset(),
            name_offset: road.name_offset(),
        }
    }
}
