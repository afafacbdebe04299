//! `bgrender serve`

use std::net::{IpAddr, TcpListener};
use std::path::PathBuf;

use anyhow::{Context, Result};
use bgrender::{Scale, Style, Viewer, ViewerSetup, ViewerStyle};

use super::args::{DrawArgs, ReadArgs, narrowed};
use super::console::{self};
use super::monitor::Terminal;
use super::public_url::PublicUrl;
use super::status::Status;
use super::{names, signals};
use crate::serve::{self, Access, Origin};

const EXAMPLES: &str = "\
Examples:
  bgrender serve ALLDATA.KWI
  bgrender serve disc.iso --port 9000 --style mine.toml

Tiles are at /{z}/{x}/{y}.png and /{z}/{x}/{y}@2x.png, and TileJSON is at /tiles.json.";

/// Show a disc in the browser, drawing its tiles on demand
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// ALLDATA.KWI, an ISO image, or a folder that holds one
    disc: PathBuf,
    /// The port to listen on; 0 takes any free one
    #[arg(short, long, value_name = "P", default_value_t = 8080)]
    port: u16,
    /// The address to listen on; any but loopback lets other machines see the disc
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    host: IpAddr,
    /// Let pages of this origin read the tiles, as MapLibre does; `*` for any; may be repeated
    #[arg(long, value_name = "ORIGIN")]
    cors: Vec<Origin>,
    /// The address that clients see behind a proxy: TileJSON gives it, and its host is admitted
    #[arg(long, value_name = "URL")]
    public_url: Option<PublicUrl>,
    /// Display scale flag 1 to 5, or `all` [default: the one that suits each zoom]
    #[arg(long, value_name = "S")]
    scale: Option<Scale>,
    /// Use this level of the disc at every zoom
    #[arg(long, value_name = "L", allow_negative_numbers = true)]
    level: Option<i8>,
    #[command(flatten)]
    draw: DrawArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut setup = ViewerSetup::new(names::source(&args.disc), styles(args, args.draw.style()?));
    setup.reading = args.read.format.reading();
    setup.options = narrowed(args.draw.options()?, args.level, args.scale);
    setup.compression = args.draw.compression();
    setup.lenient = args.read.lenient;
    setup.public_url = args.public_url.as_ref().map(|url| url.base.clone());
    let viewer = Viewer::open(setup, Terminal::default())?;

    let listener = TcpListener::bind((args.host, args.port)).with_context(|| {
        format!("cannot listen on {} port {}; choose another with --port", args.host, args.port)
    })?;
    let address = listener.local_addr()?;
    signals::only_ask_to_stop()?;
    console::print(format_args!("Serving on http://{address}/ (Ctrl-C stops)"))?;
    let access = Access {
        is_loopback: address.ip().to_canonical().is_loopback(),
        public_host: args.public_url.as_ref().map(|url| url.host.clone()),
        origins: args.cors.clone(),
    };
    serve::run(viewer.into(), listener, access, signals::is_stopped)?;
    Ok(Status::Fine)
}

/// The chosen style first, then the built-in ones.
fn styles(args: &Args, chosen: Style) -> Vec<ViewerStyle> {
    let file = args.draw.style_file().map(PathBuf::from);
    let name = args.draw.style_name().file_name().unwrap_or_default().to_string_lossy();
    let name = match (&file, Style::built_in_text(&name)) {
        (None, _) => name.to_lowercase(),
        (Some(_), Some(_)) => format!("{name} (file)"),
        (Some(_), None) => name.into_owned(),
    };
    let others = Style::built_in_names().filter(|other| *other != name).filter_map(|name| {
        Some(ViewerStyle { name: name.into(), style: Style::built_in(name)?, file: None })
    });
    [ViewerStyle { name: name.clone(), style: chosen, file }].into_iter().chain(others).collect()
}
