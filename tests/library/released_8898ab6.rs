//! A program that uses every public item that the library gained up to commit 8898ab6. It is never
//! edited to suit a change: it must keep compiling and passing.

use std::borrow::Cow;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use bgrender::{
    Disc, Encoding, Fault, Font, FontError, Layers, Level, Link, Name, NameKind, OneWay, OpenError,
    Parcel, PlacedParcel, Point, RenderOptions, Road, RoadType, Scale, Style, TileRenderer,
    TypeCode, render,
};

fn shared<T: Debug + Send + Sync + Unpin>() {}
fn cloned<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
fn copied<T: Copy>() {}
fn key<T: Copy + Eq + Hash>() {}
fn ordered<T: Ord>() {}
fn setting<T: Copy + Eq + Default + Display>() {}
fn error<T: Error + Clone + Send + Sync + 'static>() {}
fn shortened<'a>(
    parts: (Road<'static>, Link<'static>, Name<'static>, PlacedParcel<'static>),
) -> (Road<'a>, Link<'a>, Name<'a>, PlacedParcel<'a>) {
    parts
}

#[test]
fn types_keep_their_traits() {
    let _ = [shared::<Level>, shared::<PlacedParcel>, cloned::<Road>, cloned::<Link>];
    let _ = [cloned::<Name>, cloned::<Font>, cloned::<Layers>, cloned::<Encoding>, copied::<Link>];
    let _ = [key::<Layers>, key::<NameKind>, key::<OneWay>, key::<RoadType>, ordered::<NameKind>];
    let _ = [ordered::<RoadType>, setting::<Layers>, setting::<Encoding>, error::<FontError>];
    let _ = shortened;
    assert_eq!(Layers::BACKGROUND | Layers::ROADS | Layers::NAMES, Layers::ALL);
    assert!(Layers::ALL.contains(Layers::ROADS) && !Layers::default().contains(Layers::ROADS));
    assert_eq!(
        "names,roads".parse::<Layers>().map(|set| set.to_string()),
        Ok("roads,names".into())
    );
    let _: String = "rivers".parse::<Layers>().unwrap_err();
    let _: String = "utf-16".parse::<Encoding>().unwrap_err();
    assert_eq!("iso-8859-1".parse(), Ok(Encoding::default()));
    let kinds = [NameKind::LEVEL, NameKind::ATTACHED, NameKind::TURNED, NameKind::SYMBOL];
    assert_eq!(kinds, [1, 4, 5, 6].map(NameKind));
    assert_eq!((RoadType(0).name(), RoadType(15).name()), (Some("freeway"), None));
}

#[test]
fn roads_and_names_are_read() -> Result<(), Box<dyn Error>> {
    let bytes = std::fs::read("tests/data/streets.bin")?;
    let parcel = Parcel::parse(&bytes)?.with_encoding("windows-1252".parse()?);
    let (roads, names): (Result<Vec<Road>, Fault>, Result<Vec<Name>, Fault>) =
        (parcel.roads(), parcel.names());
    let (roads, names) = (roads?, names?);

    let road = roads.iter().find(|road| road.link_id() == Some(265_u32)).unwrap();
    let _: (u64, Option<u32>) = (road.offset(), road.area_offset());
    assert_eq!((road.list(), road.road_type().0), (7_u8, 6_u8));
    assert_eq!([road.is_deleted(), road.is_toll(), road.permits(Scale::One)], [false, false, true]);
    let link: Link = road.links().next().unwrap();
    assert_eq!(link.points().next(), road.points().next());
    assert_eq!([link.is_planned(), link.is_tunnel(), link.is_bridge()], [false; 3]);
    let _ = [OneWay::No, OneWay::Forward, OneWay::Closed];
    assert_eq!(link.one_way(), OneWay::Backward);

    let name = names.iter().find(|name| Some(name.name_offset()) == road.name_offset()).unwrap();
    let text: Option<Cow<str>> = name.text();
    assert_eq!(text.as_deref(), Some("FABIANINKATU"));
    assert_eq!((name.entry(), name.kind(), name.type_code()), (2, NameKind::ATTACHED, TypeCode(6)));
    assert_eq!([name.is_deleted(), name.permits(Scale::One)], [false; 2]);
    let _: (u64, Option<Point>, Option<u16>) = (name.offset(), name.point(), name.angle());
    Ok(())
}

#[test]
fn a_disc_gives_its_levels_and_parcels() -> Result<(), Box<dyn Error>> {
    let disc = Disc::open("tests/data/streets.kwi")?.with_encoding(Encoding::default());
    let levels: &[Level] = disc.levels();
    let finest = levels.last().unwrap();
    assert_eq!((finest.number(), finest.scales()[0]), (0_i8, (Scale::One, 5000_u32)));
    let placed: Result<PlacedParcel, OpenError> = disc.parcels(0).next().unwrap();
    let placed = placed?;
    let name: String = placed.name();
    assert!(name.starts_with("level0/"));
    let [west, south, ..]: [f64; 4] = placed.bounds();
    assert_eq!(placed.lon_lat(Point { x: 0, y: 0 }), (west, south));
    let parcel: Result<Parcel, Fault> = placed.parse();
    assert!(!parcel?.records().is_empty());
    Ok(())
}

#[test]
fn layers_and_fonts_are_drawn() -> Result<(), Box<dyn Error>> {
    let _: FontError = Font::from_bytes(b"no font".to_vec()).unwrap_err();
    let font = Font::from_bytes(dejavu::serif::regular().to_vec())?;
    let (plain, style) = (RenderOptions::new(), "extends = 'night'".parse::<Style>()?);
    let all = plain.clone().layers(Layers::ALL).font(font);
    let bytes = std::fs::read("tests/data/streets.bin")?;
    let parcel = Parcel::parse(&bytes)?;
    assert_ne!(render(&parcel, &style, &all)?, render(&parcel, &style, &plain)?);
    let tiles = TileRenderer::new(Disc::open("tests/data/streets.kwi")?, &style, &all)?;
    assert_eq!(tiles.render(16, 37308, 18969)?.width(), 256);
    Ok(())
}
