//! `bgrender INPUT -o OUT.png`: one picture.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use super::args::{DrawArgs, ReadArgs, SelectArgs};
use super::{Status, console, welcome};
use crate::batch::InputParcel;
use crate::encode::{Compression, Encoder};
use crate::files::{Content, Input, Protected, has_extension};
use crate::geo::{Bounds, LonLat};
use crate::job::Diagnostics;
use crate::kiwi::disc::Level;
use crate::kiwi::{Parcel, Scale, ScaleFlags};
use crate::picture::Drawn;
use crate::render::{Canvas, MapRenderer, MapView, RenderOptions, SceneBuilder, Size};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// A parcel or a disc; `-` is standard input
    #[arg(required = true)]
    input: Option<PathBuf>,
    /// The picture to write: PNG, or WebP for a name in .webp; `-` is standard output
    #[arg(short, long, value_name = "OUT.png")]
    output: Option<PathBuf>,
    /// Display scale flag 1 to 5, or `all` [default: 1; with --bbox, the one that suits the size]
    #[arg(long, value_name = "S")]
    scale: Option<Scale>,
    /// The picture's size in pixels; with --bbox, N is its longer side
    #[arg(long, value_name = "N|WxH", default_value = "512")]
    size: Size,
    /// Render the disc's parcel at this place, from the finest level that has one
    #[arg(long, value_name = "LON,LAT", allow_hyphen_values = true, conflicts_with = "bbox")]
    at: Option<LonLat>,
    #[command(flatten)]
    draw: DrawArgs,
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: Args) -> Result<Status> {
    let path = args.input.as_ref().context("expected an input")?;
    let Some(output) = &args.output else {
        return Ok(welcome::run(path, args.read.format.open(path)));
    };
    if let Some(extension) =
        ["svg", "jpg", "jpeg", "gif", "tif", "tiff", "bmp", "pdf", "mbtiles", "pmtiles"]
            .iter()
            .find(|extension| has_extension(output, extension))
    {
        bail!("{}: a picture is written as PNG or WebP, not as {extension}", output.display());
    }
    console::refuse_terminal(output)?;
    let options = RenderOptions {
        size: args.size,
        scale: args.scale,
        level: args.select.level,
        ..args.draw.options()?
    };
    let scenes = args.draw.scenes(&options)?;
    let input = args.read.format.open_as_map(path)?;
    if args.at.is_some() || args.select.bbox.is_some() || args.select.level.is_some() {
        input.disc().context("--at, --bbox and --level are for discs")?;
    }

    let diagnostics = Diagnostics::new(args.read.lenient);
    let encode = |drawn: Drawn<'_>| encode(drawn, output, args.draw.compression);
    let file = match args.select.bbox {
        Some(bounds) => Some(region(
            &input,
            bounds,
            SceneBuilder::new(&args.draw.style()?, &options)?,
            args.read.lenient,
            &diagnostics,
            encode,
        )),
        None => {
            let (input_parcel, scale) =
                (input_parcel(&input, &args)?, args.scale.unwrap_or_default());
            input_parcel.with_sound_frames(options.layers, &diagnostics, |frames| {
                let view = input_parcel.view(frames, scale);
                let file = encode(
                    view.draw(&scenes, &mut Canvas::default())
                        .with_context(|| input_parcel.to_string())?,
                );
                if view.hides_everything(&scenes) {
                    console::say(format_args!(
                        "warning: {input_parcel}: {}",
                        why_empty(frames, &scenes, scale)
                    ));
                }
                file
            })
        }
    };
    diagnostics.check_glyphs(&scenes);
    let status = console::conclude(&diagnostics);
    if let Some(file) = file.transpose()? {
        Protected::new([&input], args.draw.files()).check(output)?;
        console::stream_output(output, |out| Ok(out.write_all(&file)?))?;
    }
    Ok(status)
}

fn input_parcel<'a>(input: &'a Input, args: &Args) -> Result<InputParcel<'a>> {
    let Content::Disc(disc) = &input.content else {
        return Ok(InputParcel { input, on_disc: None });
    };
    let name = input.path.display();
    let Some(place) = args.at else {
        bail!(
            "{name} is a whole disc; choose a part with --at LON,LAT or --bbox W,S,E,N, \
             or see `bgrender tiles` and `bgrender serve`"
        );
    };
    let selection = args.select.selection();
    selection.check(input)?;
    let found = selection
        .levels(disc)
        .into_iter()
        .rev()
        .find_map(|level| Some((level, disc.parcel_at(level, place)?)));
    let (level, parcel) = found.ok_or_else(|| {
        anyhow!(
            "{name}: there is no parcel at {place}; `bgrender inspect` shows where the data lies"
        )
    })?;
    Ok(InputParcel { input, on_disc: Some((level, parcel.with_context(|| name.to_string())?)) })
}

/// As with tiles, a damaged parcel is reported and the rest is drawn.
fn region(
    input: &Input,
    bounds: Bounds,
    scenes: SceneBuilder,
    lenient: bool,
    diagnostics: &Diagnostics,
    encode: impl Fn(Drawn<'_>) -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let name = || input.path.display().to_string();
    let renderer = MapRenderer::new(input.disc()?.clone(), scenes, lenient);
    let view =
        MapView::of_region(&renderer.disc, bounds, renderer.settings()).with_context(name)?;
    let level = view.detail.level;
    let has_parcel =
        |level: &Level| renderer.disc.parcels_within(level, Some(bounds)).next().is_some();
    if !renderer.with_fallback_levels(&view).any(|view| has_parcel(view.detail.level)) {
        console::say(format_args!(
            "warning: {}: level {} has no parcel in the box; see `bgrender inspect` and --level",
            name(),
            level.number
        ));
    } else if let Some(used) = renderer.flags_that_hide(&view) {
        console::say(format_args!(
            "warning: {}: level {}: {}",
            name(),
            level.number,
            hidden_at(view.detail.scale, used)
        ));
    }
    encode(
        renderer
            .draw(&view, &mut Canvas::default(), &mut |damage| {
                diagnostics.damage(&input.path, damage)
            })
            .with_context(name)?,
    )
}

fn encode(drawn: Drawn<'_>, output: &Path, compression: Compression) -> Result<Vec<u8>> {
    if !has_extension(output, "webp") {
        return Ok(Encoder::new(compression).encode(drawn)?);
    }
    let (picture, mut file) = (drawn.to_picture(), Vec::new());
    let encoder = image::codecs::webp::WebPEncoder::new_lossless(&mut file);
    encoder.encode(
        picture.rgba(),
        picture.width(),
        picture.height(),
        image::ExtendedColorType::Rgba8,
    )?;
    Ok(file)
}

/// Why a parcel that has records shows none of them.
fn why_empty(frames: &[Parcel<'_>], scenes: &SceneBuilder, scale: Scale) -> String {
    let wanted = || {
        frames
            .iter()
            .flat_map(Parcel::live_items)
            .filter(|&item| scenes.settings.options.passes_filters(item))
    };
    let used = wanted().fold(ScaleFlags::default(), |all, item| all.union(item.scales()));
    if wanted().next().is_none() {
        "nothing is visible: no record passes --elements and --types".into()
    } else if used.permits(scale) {
        "nothing is visible: no rule of the style draws these records".into()
    } else {
        hidden_at(scale, used)
    }
}

fn hidden_at(scale: Scale, used: ScaleFlags) -> String {
    if used.is_empty() {
        format!(
            "nothing is visible at scale {scale}: no record has a display scale flag set; \
             --scale all draws them"
        )
    } else {
        format!("nothing is visible at scale {scale}; the scales in use are {used}")
    }
}
