//! A program that uses every public item of the library at commit a932450. It is never edited
//! to suit a change: it must keep compiling and passing.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use bgrender::{
    DecodeError, Difference, Disc, Fault, HeightRun, OpenError, Parcel, Picture, PixelChanges,
    Point, Pointer, Record, RenderError, RenderOptions, Scale, Shape, Style, StyleError,
    TileRenderer, Tolerance, TypeCode, Vertex, compare, render,
};

fn shared<T: Debug + Send + Sync + Unpin>() {}
fn cloned<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
fn equal<T: Clone + Eq>() {}
fn key<T: Copy + Eq + Hash>() {}
fn ordered<T: Ord + Display>() {}
fn error<T: Error + Send + Sync + 'static>() {}
fn shortened<'a>(parcel: Parcel<'static>, record: Record<'static>) -> (Parcel<'a>, Record<'a>) {
    (parcel, record)
}

#[test]
fn types_keep_their_traits() {
    let _ = [shared::<Disc>, shared::<TileRenderer>, cloned::<Parcel>, cloned::<Record>];
    let _ = [cloned::<Style>, cloned::<RenderOptions>, cloned::<Picture>, cloned::<RenderError>];
    let _ = [cloned::<DecodeError>, equal::<Fault>, equal::<StyleError>, equal::<Picture>];
    let _ = [equal::<Difference>, equal::<PixelChanges>, equal::<Tolerance>, equal::<Vertex>];
    let _ = [equal::<HeightRun>, equal::<Pointer>, key::<Point>, key::<Shape>, key::<Scale>];
    let _ = [key::<TypeCode>, ordered::<Scale>, ordered::<TypeCode>, error::<Fault>];
    let _ = [error::<OpenError>, error::<RenderError>, error::<StyleError>, error::<DecodeError>];
    let _ = shortened;
    assert_eq!((Scale::default(), Tolerance::default()), (Scale::One, Tolerance::exact()));
    let scales = [Scale::One, Scale::Two, Scale::Three, Scale::Four, Scale::Five, Scale::All];
    assert_eq!(scales.map(|scale| scale.to_string()), ["1", "2", "3", "4", "5", "all"]);
    assert_eq!("3".parse::<Scale>(), Ok::<_, String>(Scale::Three));
    assert_eq!((TypeCode(0x141).name(), TypeCode(0x141).0), (Some("park"), 321));
}

#[test]
fn records_are_read() -> Result<(), Box<dyn Error>> {
    let bytes = std::fs::read("tests/data/parcel.bin")?;
    let parcel = Parcel::parse(&bytes)?;
    let (records, faults): (&[Record], &[Fault]) = (parcel.records(), parcel.faults());
    assert!(faults.is_empty());
    let record = &records[0];
    let _: (u64, u8, TypeCode) = (record.offset(), record.element(), record.type_code());
    let _: [bool; 3] = [record.is_deleted(), record.is_underground(), record.permits(Scale::One)];
    let _: (Option<u32>, Option<u16>) = (record.name_offset(), record.auxiliary());
    let _: [Option<&[u8]>; 2] = [record.temporal(), record.extended()];
    let _: Vec<(u16, i16)> =
        record.heights().map(|HeightRun { points, metres, .. }| (points, metres)).collect();
    let _: Option<u64> = match record.pointer() {
        Some(Pointer::FrameA(offset) | Pointer::FrameB(offset)) => Some(offset),
        Some(Pointer::BuildingId(raw) | Pointer::Reserved(raw)) => Some(u64::from(raw)),
        _ => None,
    };
    assert!([Shape::Point, Shape::Line, Shape::Area].contains(&record.shape()));
    let Vertex { point: Point { x, y }, pen_down, .. } = record.vertices().next().unwrap();
    assert!(!pen_down && (0..=4096_i32).contains(&x) && (0..=4096_i32).contains(&y));

    let fault: Fault = Parcel::parse(&bytes[..200]).unwrap_err();
    let (rule, _): (&'static str, u64) = (fault.rule(), fault.offset());
    assert_eq!(rule, "frame-bounds");
    assert_eq!(Parcel::parse_lenient(&bytes[..200])?.faults()[0], fault);
    Ok(())
}

#[test]
fn pictures_are_drawn_and_compared() -> Result<(), Box<dyn Error>> {
    assert_eq!(Style::built_in("day"), Some(Style::default()));
    assert_eq!("\nland = 1".parse::<Style>().unwrap_err().line(), 2_usize);
    let style = Style::from_bytes(b"[[rule]]\nfill = '#000'")?;
    let options = RenderOptions::default()
        .size(40, 30)
        .scale(Scale::All)
        .pixel_ratio(2.0)
        .transparent(true)
        .antialias(false)
        .elements(0..32)
        .types([TypeCode(0x141)]);
    let bytes = std::fs::read("tests/data/parcel.bin")?;
    let picture: Picture = render(&Parcel::parse(&bytes)?, &style, &options)?;
    assert_eq!((picture.width(), picture.height(), picture.rgba().len()), (80, 60, 80 * 60 * 4));
    assert_eq!(Picture::from_png(&picture.to_png())?, picture);

    let blank = Picture::from_rgba(80, 60, &[0; 80 * 60 * 4]).unwrap();
    let difference = compare(&blank, &picture, Tolerance::exact().channel(1).pixels(1));
    let Some(Difference::Pixels(changes)) = difference else { panic!("the parks are missing") };
    let PixelChanges { count, largest, top_left, bottom_right, .. } = changes;
    let _: (u64, [(u32, u32); 2]) = (count, [top_left, bottom_right]);
    assert_eq!(largest, 255_u8);

    let disc = Disc::open("tests/data/sample.kwi")?;
    assert_eq!(disc.title(), "HELSINKI SAMPLE");
    let tile = TileRenderer::new(disc, &style, &RenderOptions::new().level(0))?.render(15, 0, 0)?;
    let size = Difference::Size { expected: (80, 60), actual: (256, 256) };
    assert_eq!(size.to_string(), "size is 256 x 256, expected 80 x 60");
    assert_eq!(compare(&picture, &tile, Tolerance::exact()), Some(size));
    let disc = Arc::new(Disc::from_bytes(std::fs::read("tests/data/sample.kwi")?)?);
    assert!(TileRenderer::new(disc, &style, &options)?.render(1, 2, 0).is_err());
    Ok(())
}
