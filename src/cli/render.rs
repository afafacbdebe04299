//! `bgrender INPUT -o OUT.png`: one picture.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use bgrender::{
    FileKind, Georeference, Layers, OutputFile, Outputs, ParcelPicture, Picture, PlacedPicture,
    Region, Scale, Size,
};
use image::ExtendedColorType;
use image::codecs::webp::WebPEncoder;

use super::args::{DrawArgs, ReadArgs, SelectArgs};
use super::degrees::{BoundingBox, Position};
use super::monitor::Terminal;
use super::status::Status;
use super::target::Target;
use super::{console, welcome};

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
    at: Option<Position>,
    /// Draw the map around this place, with the pixels that web tiles of --zoom have there
    #[arg(long, alias = "centre", value_name = "LON,LAT", allow_hyphen_values = true, requires = "zoom", conflicts_with_all = ["at", "bbox"])]
    center: Option<Position>,
    /// With --center, the zoom of web tiles, from 0 to 24, such as 14.5; streets show from about 15
    #[arg(long, value_name = "Z", requires = "center", conflicts_with_all = ["at", "bbox"], allow_negative_numbers = true)]
    zoom: Option<f64>,
    /// Store in the PNG that N of its pixels make an inch, so that it prints at the right size
    #[arg(long, value_name = "N")]
    dpi: Option<NonZeroU16>,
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
    let is_webp =
        output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("webp"));
    ensure!(
        !is_webp || args.dpi.is_none(),
        "--dpi is stored only in a PNG, so -o needs a name in .png"
    );
    let mut outputs = Outputs::default();
    let picture_file = Target::claim(output, FileKind::PICTURE, &mut outputs)?;
    let is_file = !picture_file.is_standard_output();
    ensure!(
        is_file || !args.world_file,
        "--world-file writes files beside the picture, so -o needs a file's name"
    );
    picture_file.refuse_terminal()?;
    let sidecars = Georeference::claim_sidecars(output, &mut outputs).into_iter();
    // Without --world-file, a user's own file under such a name is in nobody's way.
    let sidecars = sidecars.filter(|claim| args.world_file || (claim.is_ok() && is_file));
    let sidecars: Vec<OutputFile> = sidecars.collect::<Result<_, _>>()?;

    let terminal = Terminal::default();
    let Some(PlacedPicture { picture, georeference, .. }) = draw(&args, path, &terminal)? else {
        return Ok(terminal.finish());
    };
    picture_file.keep_old_file_if_failed(terminal.finish())?;
    let file = match args.dpi {
        _ if is_webp => to_webp(&picture)?,
        Some(dpi) => picture.to_png_for_print(args.draw.compression(), dpi),
        None => picture.to_png_with(args.draw.compression()),
    };
    picture_file.write_with(|out| {
        out.write_all(&file)?;
        // They would put the new picture in the old one's place.
        Ok(sidecars.iter().try_for_each(OutputFile::remove)?)
    })?;
    if let Some(georeference) = georeference.filter(|_| args.world_file) {
        for (sidecar, text) in sidecars.iter().zip(georeference.sidecars()) {
            sidecar.write(text.as_bytes())?;
        }
        if let ([world_file, auxiliary], true) = (&sidecars[..], is_webp) {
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
fn draw(args: &Args, path: &Path, terminal: &Terminal) -> Result<Option<PlacedPicture>> {
    let options = args.select.narrowed(args.draw.options()?, args.scale).sized(args.size);
    args.draw.check_all_names(Layers::BACKGROUND)?;
    let (style, lenient) = (args.draw.style()?, args.read.lenient);
    let input = args.read.format.open(path)?;
    let region = match (args.select.bbox, args.center.zip(args.zoom)) {
        (Some(BoundingBox(bbox)), _) => Some(Region::new(bbox)?),
        (None, Some((Position(center), zoom))) => Some(Region::around(center, zoom)?),
        (None, None) => None,
    };
    let is_of_discs =
        region.is_some() || args.at.is_some() || args.select.level.is_some() || args.world_file;
    ensure!(
        input.as_disc().is_some() || !is_of_discs,
        "--at, --bbox, --center, --level and --world-file are for discs: {}: expected a disc, but \
         this is one parcel, whose size in degrees only its disc knows",
        path.display()
    );
    if args.world_file {
        input.require_wgs84()?;
    }
    if let Some(region) = region {
        let region = region.style(&style).options(&options).fit(!args.stretch).lenient(lenient);
        return Ok(Some(region.render_placed(&input, terminal)?));
    }
    let parcel = ParcelPicture::new().style(&style).options(&options).lenient(lenient);
    let parcel =
        args.at.into_iter().try_fold(parcel, |parcel, Position(place)| parcel.at(place))?;
    Ok(parcel.render(&input, terminal)?)
}

fn to_webp(picture: &Picture) -> Result<Vec<u8>> {
    let (mut file, color) = (Vec::new(), ExtendedColorType::Rgba8);
    WebPEncoder::new_lossless(&mut file).encode(
        picture.rgba(),
        picture.width(),
        picture.height(),
        color,
    )?;
    Ok(file)
}
