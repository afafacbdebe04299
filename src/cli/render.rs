//! `bgrender INPUT -o OUT.png`: one picture.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use anyhow::{Context, Result, bail};
use image::ExtendedColorType;
use image::codecs::webp::WebPEncoder;

use super::args::{DrawArgs, ReadArgs, SelectArgs};
use super::monitor::Terminal;
use super::status::Status;
use super::world_file::{Georeference, Spacing, sidecar_paths};
use super::{console, welcome};
use crate::base::geo::LonLat;
use crate::jobs::region::Region;
use crate::kiwi::Scale;
use crate::picture::Drawn;
use crate::picture::encode::{Compression, Encoder};
use crate::render::{Canvas, RenderOptions, SceneBuilder, Size};
use crate::runtime::Diagnostics;
use crate::runtime::files::{has_extension, is_standard, write_file};
use crate::runtime::inputs::{Content, Input, InputParcel, Protected};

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
    /// With --bbox and --size WxH, grow the box to the picture's shape instead of stretching the ground
    #[arg(long, requires = "bbox")]
    fit: bool,
    /// With a disc, also write the files by which GDAL and QGIS place the picture
    #[arg(long)]
    world_file: bool,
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
    if args.world_file && is_standard(output) {
        bail!("--world-file writes files beside the picture, so -o needs a file's name");
    }
    console::refuse_terminal(output)?;
    let options = RenderOptions {
        size: args.size,
        scale: args.scale,
        level: args.select.level,
        ..args.draw.options()?
    };
    let style = args.draw.style()?;
    let scenes = SceneBuilder::new(&style, &options)?;
    let input = args.read.format.open_quietly(path)?;
    if args.at.is_some() || args.select.bbox.is_some() || args.select.level.is_some() {
        input.disc().context("--at, --bbox and --level are for discs")?;
    }

    if args.world_file {
        input.disc().context("--world-file is for discs")?;
    }
    let protected = Protected::new([&input], args.draw.files());
    protected.check(output)?;
    if args.world_file {
        sidecar_paths(output).iter().try_for_each(|path| protected.check(path))?;
    }

    let (terminal, lenient) = (Terminal::default(), args.read.lenient);
    let encode = |drawn: Drawn<'_>| encode(drawn, output, args.draw.compression());
    let (file, georeference) = match args.select.bbox {
        Some(bounds) => {
            let region = Region { bounds, style, options, fit: args.fit, lenient };
            let (picture, bounds) = region.render_with_bounds(&input, &terminal)?;
            let size = [picture.width(), picture.height()];
            (
                Some(encode(picture.as_drawn())?),
                Some(Georeference { spacing: Spacing::WebMercator, bounds, size }),
            )
        }
        None => {
            input.warn_as_map(&terminal);
            let parcel = input_parcel(&input, &args)?;
            let file = Diagnostics::during(lenient, &terminal, |diagnostics| {
                draw_parcel(&parcel, &scenes, diagnostics, encode)
            })?;
            let window = scenes.settings.window()?;
            let size = [window.width, window.height];
            let bounds = parcel.on_disc.map(|(level, parcel)| level.grid.bounds(&parcel.cells));
            (file, bounds.map(|bounds| Georeference { spacing: Spacing::Degrees, bounds, size }))
        }
    };
    if let Some(file) = file {
        console::stream_output(output, |out| Ok(out.write_all(&file)?))?;
        if args.world_file
            && let Some(georeference) = georeference
        {
            for (path, text) in sidecar_paths(output).iter().zip(georeference.sidecars()) {
                write_file(path, text.as_bytes())?;
            }
        }
    }
    Ok(terminal.finish())
}

/// `None` if the parcel is damaged.
fn draw_parcel(
    parcel: &InputParcel<'_>,
    scenes: &SceneBuilder,
    diagnostics: &Diagnostics,
    encode: impl Fn(Drawn<'_>) -> Result<Vec<u8>>,
) -> Result<Option<Vec<u8>>> {
    let options = &scenes.settings.options;
    let file = parcel.with_sound_frames(options.layers, diagnostics, |frames| {
        let view = parcel.view(frames, options.scale.unwrap_or_default());
        parcel.note_visibility(&view, scenes, diagnostics);
        encode(view.draw(scenes, &mut Canvas::default()).with_context(|| parcel.to_string())?)
    });
    diagnostics.check_glyphs(scenes);
    file.transpose()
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
        .find_map(|level| Some((level, disc.parcel_holding(level, place)?)));
    let (level, parcel) = found.ok_or_else(|| {
        anyhow!(
            "{name}: there is no parcel at {place}; `bgrender inspect` shows where the data lies"
        )
    })?;
    Ok(InputParcel { input, on_disc: Some((level, parcel.with_context(|| name.to_string())?)) })
}

fn encode(drawn: Drawn<'_>, output: &Path, compression: Compression) -> Result<Vec<u8>> {
    if !has_extension(output, "webp") {
        return Ok(Encoder::new(compression).encode(drawn)?.bytes);
    }
    let (picture, mut file) = (drawn.to_picture(), Vec::new());
    WebPEncoder::new_lossless(&mut file).encode(
        picture.rgba(),
        picture.width(),
        picture.height(),
        ExtendedColorType::Rgba8,
    )?;
    Ok(file)
}
