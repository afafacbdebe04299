//! The flags that subcommands share, so that each means the same everywhere.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use bgrender::{
    Cells, Compression, Encoding, Font, Input, InputFormat, JobError, Layers, Reading,
    RenderOptions, Scale, Size, Source, Style, TypeCode, TypeRange,
};

use super::degrees::BoundingBox;
use super::{console, names};

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct FormatArgs {
    /// What the input is, where its content leaves doubt
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    input_format: Format,
    /// The cells that a loose parcel spans, such as 4x2 [default: from its header or its points]
    #[arg(long, value_name = "XxY")]
    cells: Option<Cells>,
    /// The character code of names, such as shift_jis [default: METADATA.KWI's, else iso-8859-1]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// Take a disc's positions to be in this datum, whatever METADATA.KWI states
    #[arg(long, value_enum, ignore_case = true)]
    datum: Option<Datum>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Datum {
    Wgs84,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    /// Tell by content
    #[default]
    Auto,
    /// A bare background frame
    #[value(alias = "frame")]
    Background,
    /// A map frame: one parcel with its header
    #[value(alias = "parcel")]
    MapFrame,
    /// ALLDATA.KWI or an ISO image
    Disc,
}

impl FormatArgs {
    pub fn open(&self, path: &Path) -> Result<Input> {
        Ok(self.reading().open(names::source(path))?)
    }

    pub fn reading(&self) -> Reading {
        let mut reading = Reading::default();
        reading.format = match self.input_format {
            Format::Auto => None,
            Format::Background => Some(InputFormat::Background),
            Format::MapFrame => Some(InputFormat::MapFrame),
            Format::Disc => Some(InputFormat::Disc),
        };
        (reading.cells, reading.encoding) = (self.cells, self.encoding);
        reading.is_wgs84 = self.datum.is_some();
        reading
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct ReadArgs {
    #[command(flatten)]
    pub format: FormatArgs,
    /// Use what can be read of damaged data, and warn instead of failing
    #[arg(long)]
    pub lenient: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Selection")]
pub struct SelectArgs {
    /// Use this level of a disc
    #[arg(long, value_name = "L", allow_negative_numbers = true)]
    pub level: Option<i8>,
    /// Use this box of a disc, in degrees; west > east crosses 180
    #[arg(long, value_name = "W,S,E,N", allow_hyphen_values = true)]
    pub bbox: Option<BoundingBox>,
}

impl SelectArgs {
    /// Adds the level and a scale flag, where they are given.
    pub fn narrowed(&self, options: RenderOptions, scale: Option<Scale>) -> RenderOptions {
        narrowed(options, self.level, scale)
    }

    /// Gives `job` the level and the box by its methods, where there are any.
    pub fn apply<Job>(
        &self,
        job: Job,
        level: fn(Job, i8) -> Job,
        bbox: fn(Job, [f64; 4]) -> Result<Job, JobError>,
    ) -> Result<Job> {
        self.boxed(self.level.into_iter().fold(job, level), bbox)
    }

    /// Gives `job` the box by its method `bbox`, if there is one.
    pub fn boxed<Job>(
        &self,
        job: Job,
        bbox: fn(Job, [f64; 4]) -> Result<Job, JobError>,
    ) -> Result<Job> {
        Ok(match self.bbox {
            Some(BoundingBox(bounds)) => bbox(job, bounds)?,
            None => job,
        })
    }
}

pub fn narrowed(options: RenderOptions, level: Option<i8>, scale: Option<Scale>) -> RenderOptions {
    scale
        .into_iter()
        .fold(level.into_iter().fold(options, RenderOptions::level), RenderOptions::scale)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Selection")]
pub struct LayerArgs {
    /// background, roads or names, a list of them, or all [default: all for diff, export, validate and new goldens; else background]
    #[arg(long, alias = "layer", value_name = "LIST")]
    pub layers: Option<Layers>,
}

impl LayerArgs {
    pub fn or(&self, default: Layers) -> Layers {
        self.layers.unwrap_or(default)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Selection")]
pub struct FilterArgs {
    #[command(flatten)]
    layers: LayerArgs,
    /// Of the background, only these elements, such as 2,7-9
    #[arg(long, alias = "element", value_name = "LIST", value_delimiter = ',')]
    #[arg(value_parser = element_range)]
    elements: Vec<TypeRange>,
    /// Of the background, only these type codes, such as 0x141,0x120-0x124
    #[arg(long, alias = "type", value_name = "LIST", value_delimiter = ',')]
    types: Vec<TypeRange>,
}

fn element_range(text: &str) -> Result<TypeRange, &'static str> {
    let range = text.parse::<TypeRange>().ok().filter(|range| *range.0.end() <= 31);
    range.ok_or("expected an element from 0 to 31, or a rising range of them")
}

impl FilterArgs {
    pub fn options(&self) -> RenderOptions {
        let codes = |ranges: &[TypeRange]| {
            ranges.iter().flat_map(|range| range.0.clone()).collect::<Vec<u16>>()
        };
        let mut options = RenderOptions::new();
        if let Some(layers) = self.layers.layers {
            options = options.layers(layers);
        }
        if !self.elements.is_empty() {
            options =
                options.elements(codes(&self.elements).into_iter().map(|element| element as u8));
        }
        if !self.types.is_empty() {
            options = options.types(codes(&self.types).into_iter().map(TypeCode));
        }
        options
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Drawing")]
pub struct DrawArgs {
    /// day, night, debug, atlas, or a TOML file [default: day]
    #[arg(long, value_name = "NAME|FILE")]
    pub style: Option<PathBuf>,
    /// With names, also label the streets and areas that the disc names but does not label
    #[arg(long)]
    all_names: bool,
    /// A font for characters that the built-in one lacks; may be repeated
    #[arg(long, value_name = "FILE")]
    pub font: Vec<PathBuf>,
    /// Multiply the picture's size and the style's lengths, by 0.25 to 8 [default: 1]
    #[arg(long, value_name = "R")]
    pixel_ratio: Option<f64>,
    /// Leave out the land and sea ground
    #[arg(long)]
    transparent: bool,
    /// Draw hard edges
    #[arg(long)]
    no_antialias: bool,
    /// How hard to compress; the pixels are the same
    #[arg(long, value_enum, default_value_t, value_name = "EFFORT", ignore_case = true)]
    compression: Effort,
    #[command(flatten)]
    filter: FilterArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Effort {
    /// Quick and small
    #[default]
    Default,
    /// The fewest bytes, many times slower
    Best,
}

impl DrawArgs {
    pub fn compression(&self) -> Compression {
        match self.compression {
            Effort::Default => Compression::Default,
            Effort::Best => Compression::Best,
        }
    }

    pub fn style_name(&self) -> &Path {
        self.style.as_deref().unwrap_or(Path::new("day"))
    }

    /// `None` for a built-in style.
    pub fn style_file(&self) -> Option<&Path> {
        Some(self.style_name())
            .filter(|name| name.to_str().and_then(Style::built_in_text).is_none())
    }

    /// Warns of its rules that do nothing, and of the chosen layers that it has no rule for.
    pub fn style(&self) -> Result<Style> {
        Ok(Style::load(self.style_name()).inspect(|style| self.warn_of(style))?)
    }

    /// For a command that draws `default_layers` unless it is given others.
    pub fn check_all_names(&self, default_layers: Layers) -> Result<()> {
        if self.all_names && !self.filter.layers.or(default_layers).contains(Layers::NAMES) {
            bail!("--all-names adds nothing without names; add --layers all");
        }
        Ok(())
    }

    /// Only what was given is set, since a golden folder has its own values for the rest.
    pub fn options(&self) -> Result<RenderOptions> {
        let mut options = self.filter.options();
        if self.all_names {
            options = options.all_names(true);
        }
        if let Some(ratio) = self.pixel_ratio {
            options = options.pixel_ratio(ratio);
        }
        if self.transparent {
            options = options.transparent(true);
        }
        if self.no_antialias {
            options = options.antialias(false);
        }
        self.font.iter().try_fold(options, |options, path| Ok(options.font(Font::load(path)?)))
    }

    fn warn_of(&self, style: &Style) {
        for rule in style.hidden_rules() {
            console::say(format_args!("warning: {}: {rule}", self.style_name().display()));
        }
        for (layer, table) in style.bare_layers(self.filter.layers.or(Layers::BACKGROUND)) {
            console::say(format_args!(
                "warning: {}: the style has no [[{table}]] rule, so no {layer} are drawn; \
                 put extends = \"day\" on its first line to use the built-in ones",
                self.style_name().display()
            ));
        }
    }
}

/// What `batch` renders, and `check` with it.
#[derive(clap::Args)]
pub struct BatchArgs {
    /// Parcels, discs, and folders of them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Display scale flags, each 1 to 5 or `all`; one picture for each [default: 1; for new goldens, those in use]
    #[arg(long, value_name = "S,S..", value_delimiter = ',')]
    pub scale: Vec<Scale>,
    /// The size of each picture in pixels [default: 512]
    #[arg(long, value_name = "N|WxH")]
    size: Option<Size>,
    #[command(flatten)]
    pub draw: DrawArgs,
    #[command(flatten)]
    pub select: SelectArgs,
    #[command(flatten)]
    pub read: ReadArgs,
}

impl BatchArgs {
    pub fn sources(&self) -> Vec<Source> {
        names::sources(&self.inputs)
    }

    pub fn options(&self) -> Result<RenderOptions> {
        let options = self.select.narrowed(self.draw.options()?, None);
        Ok(self.size.into_iter().fold(options, RenderOptions::sized))
    }
}
