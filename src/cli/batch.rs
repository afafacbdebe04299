//! `bgrender batch`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use anyhow::bail;

use super::args::BatchArgs;
use super::console::{self, Out, counted};
use super::monitor::Terminal;
use super::status::Status;
use crate::jobs::batch::ParcelPictures;
use crate::jobs::batch::Rendered;
use crate::runtime::{Diagnostics, files};

const EXAMPLES: &str = "\
Examples:
  bgrender batch parcels/ -o pictures --scale 1,3
  bgrender batch ALLDATA.KWI -o pictures --level 0 --bbox 24.9,60.1,25,60.2";

/// Render one picture for each parcel and scale
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder to write to
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    batch: BatchArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let started = Instant::now();
    let (request, terminal) = (args.batch.request()?, Terminal::counting("parcels"));
    let (mut parcels, mut pictures) = (0, 0);
    Diagnostics::during(request.lenient, &terminal, |diagnostics| {
        let batch = ParcelPictures::open(&request, diagnostics, &terminal)?;
        files::check_folder(&args.output)?;
        let write = |rendered: Rendered<'_>| {
            let path = args.output.join(&rendered.name);
            batch.inputs.check(&path)?;
            files::write_one_of_many(&path, &rendered.encoder.encode(rendered.drawn)?.bytes)?;
            Ok(())
        };
        batch.run(diagnostics, &terminal, write, |written: Vec<()>| {
            parcels += usize::from(!written.is_empty());
            pictures += written.len();
        })
    })?;
    let status = terminal.finish();
    if pictures == 0 && status == Status::Fine {
        bail!("the inputs hold no parcel to render");
    }
    let seconds = started.elapsed().as_secs_f64();
    let (rate, pictures, parcels) =
        (parcels as f64 / seconds, counted(pictures, "picture"), counted(parcels, "parcel"));
    let summary = format!(
        "{pictures} of {parcels} in {seconds:.2} s ({rate:.0} parcels/s) to {}",
        args.output.display()
    );
    console::unless_closed(Out::with(|out| out.line(summary)))?;
    Ok(status)
}
