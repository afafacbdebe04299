use fearless_simd::Level;

use super::Quick;
use crate::render::{Canvas, ParcelView, RenderOptions, Settings};
use crate::{Parcel, Picture, Scale, Style};

fn helsinki(style: &str, size: u32, quick: Option<Quick>) -> Picture {
    let bytes = std::fs::read("tests/data/parcel.bin").unwrap();
    let frames = [Parcel::parse(&bytes).unwrap()];
    let settings =
        Settings::new(&style.parse::<Style>().unwrap(), &RenderOptions::new().size(size, size));
    let mut canvas = Canvas::default();
    canvas.quick = quick;
    ParcelView::loose(&frames, Scale::Three)
        .draw(&settings.unwrap(), &mut canvas)
        .unwrap()
        .to_picture()
}

/// Black on white, so that a channel's difference is the difference in coverage.
#[test]
fn the_special_paths_draw_what_tiny_skia_draws() {
    let looks = [
        "fill = '#000'\nstroke = '#000'\nwidth = 0.01",
        "stroke = '#000'",
        "stroke = '#000'\nwidth = 0.6",
        "stroke = '#000'\nwidth = 2.5",
        "stroke = '#000'\nwidth = 6\ndash = [8, 9]",
    ];
    for (look, size) in looks.into_iter().flat_map(|look| [(look, 509), (look, 1024)]) {
        let style = format!("land = '#fff'\n[[rule]]\ntypes = [0x400, 0x480]\n{look}");
        let (quick, plain) =
            (helsinki(&style, size, Some(Quick::default())), helsinki(&style, size, None));
        assert_ne!(quick, plain, "the special paths were not taken");
        let ink = |picture: &Picture| {
            picture.pixels.iter().map(|pixel| f64::from(255 - pixel[0])).sum::<f64>()
        };
        let inked = quick.pixels.iter().zip(&plain.pixels).filter(|(a, b)| a[0].min(b[0]) < 255);
        let gaps: Vec<u8> = inked.map(|(a, b)| a[0].abs_diff(b[0])).collect();
        let mean = gaps.iter().copied().map(f64::from).sum::<f64>() / gaps.len() as f64;
        // A line that doubles back within one pixel covers more of it than its nearer side says.
        let far_off = gaps.iter().filter(|&&gap| gap > 96).count() as f64 / gaps.len() as f64;
        let ratio = ink(&quick) / ink(&plain);
        println!("{look:?} at {size}: mean {mean:.1}, far off {far_off:.5}, ink {ratio:.3}");
        assert!(mean < 16.0 && far_off < 0.001 && (ratio - 1.0).abs() < 0.03);
    }
}

#[test]
fn every_processor_gives_the_same_pixels() {
    let baseline = Quick { level: Level::baseline(), ..Quick::default() };
    let day = Style::built_in_text("day").unwrap();
    assert_eq!(helsinki(day, 700, Some(baseline)), helsinki(day, 700, Some(Quick::default())));
}
