//! `bgrender INPUT -o OUT.png`: one picture.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use image::ExtendedColorType;
use image::codecs::webp::WebPEncoder;

use super::advice::with_advice;
use super::args::{DrawArgs, ReadArgs, SelectArgs};
use super::monitor::Terminal;
use super::status::Status;
use super::target::Target;
use super::world_file::{Georeference, Spacing, claim_sidecars};
use super::{console, welcome};
use crate::base::geo::{LonLat, MAX_ZOOM};
use crate::jobs::region::Region;
use crate::kiwi::{Layers, Scale};
use crate::picture::Drawn;
use crate::picture::encode::{Compression, Encoder};
use crate::render::{Canvas, RenderOptions, SceneBuilder, Size};
use crate::runtime::files::{FileKind, OutputFile, Outputs, has_extension, is_standard};
use crate::runtime::inputs::{Content, Input, InputParcel};
use crate::runtime::{Diagnostics, Remedy};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// A parcel or a disc; `-` is standard input
    #[arg(required = true)]
    input: Option<PathBuf>,
    /// The picture to write: PNG, or WebP for a name in .webp; `-` is standard output
    #[arg(short, long, value_name = "OUT.png")]
    output: Option<PathBuf>,
    /// Display scale flag 1 to 5, or `all` [default: 1; with --bbox or --center, the one that suits the zoom]
    #[arg(long, value_name = "S")]
    scale: Option<Scale>,
    /// The picture's size in pixels; with --bbox, N is its longer side
    #[arg(long, value_name = "N|WxH", default_value = "512")]
    size: Size,
    /// With --bbox and --size WxH, grow the box to the picture's shape [default]
    #[arg(long, requires = "bbox", conflicts_with_all = ["at", "center"], overrides_with = "stretch")]
    fit: bool,
    /// With --bbox and --size WxH, stretch the ground to the picture's shape
    #[arg(long, requires = "bbox", conflicts_with_all = ["at", "center"], overrides_with = "fit")]
    stretch: bool,
    /// With a disc, also write the files by which GDAL and QGIS place the picture
    #[arg(long)]
    world_file: bool,
    /// Render the disc's parcel at this place, from the finest level that has one
    #[arg(long, value_name = "LON,LAT", allow_hyphen_values = true, conflicts_with = "bbox")]
    at: Option<LonLat>,
    /// Draw the map around this place, with the pixels that web tiles of --zoom have there
    #[arg(long, alias = "centre", value_name = "LON,LAT", allow_hyphen_values = true, requires = "zoom", conflicts_with_all = ["at", "bbox"])]
    center: Option<LonLat>,
    /// With --center, the zoom of web tiles, from 0 to 24; streets show from about 15
    #[arg(long, value_name = "Z", requires = "center", conflicts_with_all = ["at", "bbox"], value_parser = clap::value_parser!(u8).range(..=i64::from(MAX_ZOOM)))]
    zoom: Option<u8>,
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
    if args.world_file && is_standard(output) {
        bail!("--world-file writes files beside the picture, so -o needs a file's name");
    }
    let mut outputs = Outputs::default();
    let picture_file = Target::claim(output, FileKind::PICTURE, &mut outputs)?;
    picture_file.refuse_terminal()?;
    let sidecars = claim_sidecars(output, &mut outputs).into_iter();
    // Without --world-file, a user's own file under such a name is in nobody's way.
    let sidecars =
        sidecars.filter(|claim| args.world_file || (claim.is_ok() && !is_standard(output)));
    let sidecars: Vec<OutputFile> = sidecars.collect::<Result<_, _>>()?;
    let options = RenderOptions {
        size: args.size,
        scale: args.scale,
        level: args.select.level,
        ..args.draw.options()?
    };
    args.draw.check_all_names(Layers::BACKGROUND)?;
    let style = args.draw.style()?;
    let scenes = SceneBuilder::new(&style, &options)?;
    let input = args.read.format.open_quietly(path)?;
    let region = match (args.select.bbox, args.center.zip(args.zoom)) {
        (Some(bounds), _) => Some(Region::new(bounds.as_given())?),
        (None, Some((center, zoom))) => Some(Region::around([center.lon, center.lat], zoom)?),
        (None, None) => None,
    };
    if region.is_some() || args.at.is_some() || args.select.level.is_some() {
        input.disc().context("--at, --bbox, --center and --level are for discs")?;
    }
    if args.world_file {
        input.disc().context("--world-file is for discs")?;
        input.require_wgs84()?;
    }

    let (terminal, lenient) = (Terminal::default(), args.read.lenient);
    let encode = |drawn: Drawn<'_>| encode(drawn, output, args.draw.compression());
    let (file, georeference) = match region {
        Some(region) => {
            let region = region.style(&style).options(&options).fit(!args.stretch).lenient(lenient);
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
                Ok(draw_parcel(&parcel, &scenes, diagnostics, encode))
            })??;
            let window = scenes.settings.window()?;
            let size = [window.width, window.height];
            let bounds = parcel.on_disc.map(|(level, parcel)| level.grid.bounds(&parcel.cells));
            (file, bounds.map(|bounds| Georeference { spacing: Spacing::Degrees, bounds, size }))
        }
    };
    let Some(file) = file else { return Ok(terminal.finish()) };
    picture_file.keep_old_file_if_failed(terminal.finish())?;
    picture_file.write_with(|out| {
        out.write_all(&file)?;
        // They would put the new picture in the old one's place.
        Ok(sidecars.iter().try_for_each(OutputFile::remove)?)
    })?;
    if let Some(georeference) = georeference.filter(|_| args.world_file) {
        for (sidecar, text) in sidecars.iter().zip(georeference.sidecars()) {
            sidecar.write(text.as_bytes())?;
        }
        if let ([world_file, auxiliary], true) = (&sidecars[..], has_extension(output, "webp")) {
            let [world_file, auxiliary] = [world_file, auxiliary].map(|file| file.path().display());
            console::say(format_args!(
                "warning: GDAL and QGIS may ignore {world_file}; they place a WebP picture by \
                 {auxiliary}, so keep that file with it"
            ));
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
            "{name} is a whole disc; choose a part with --center LON,LAT --zoom Z, --at LON,LAT or \
             --bbox W,S,E,N, or see `bgrender tiles` and `bgrender serve`"
        );
    };
    let selection = args.select.selection();
    selection.check([input])?;
    // A swapped position often lies on an overview level, so each level that lacks it is asked.
    let mut swap = None;
    for level in selection.levels(disc).into_iter().rev() {
        let Some(parcel) = disc.parcel_holding(level, place) else {
            let remedy = Remedy::for_empty_place(disc, level, place);
            swap = swap.or(Some(remedy).filter(|remedy| matches!(remedy, Remedy::SwapPosition(_))));
            continue;
        };
        if swap.is_some() {
            let message = format!(
                "warning: {name}: the finest parcel at {place} is on level {}",
                level.number
            );
            console::say(with_advice(message, swap.as_ref()));
        }
        return Ok(InputParcel {
            input,
            on_disc: Some((level, parcel.with_context(|| name.to_string())?)),
        });
    }
    bail!(with_advice(
        format!("{name}: there is no parcel at {place}"),
        swap.or(Some(Remedy::SeeLevels)).as_ref()
    ))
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
