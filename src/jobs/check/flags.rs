//! The file in which a golden folder remembers how its pictures were drawn. It is kept in Git, so its
//! values are written as on the command line, and its paths are relative to the folder.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::base::lfs;
use crate::jobs::batch::{BatchRequest, Scales};
use crate::kiwi::{Layers, Scale, TypeCode, TypeRange};
use crate::render::RenderOptions;
use crate::runtime::files::{self, FileKind, OutputFile};
use crate::runtime::{Context, JobErrorKind, Result};
use crate::style::Style;
use crate::text::Font;

const FILE_NAME: &str = "bgrender.toml";
const MAX_LEN: u64 = 16 << 20;
const HEADING: &str = "# How bgrender draws the goldens in this folder.\n";
const FILE: FileKind = FileKind {
    name: "a golden folder's flags",
    extensions: &[],
    starts: |head| encoding_rs::UTF_8.decode(head).0.contains("layers"),
};
/// Stands for a style or a font that a program has handed over, and that no file holds.
const UNSAVED: &str = "<not a file>";
const SCALES_IN_USE: &str = "in use";

/// What the caller has said about the style and the fonts, beyond its [`BatchRequest`].
#[derive(Clone, Debug, Default)]
pub struct Origins {
    pub has_style: bool,
    pub style_file: Option<PathBuf>,
    pub font_files: Vec<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Flags {
    layers: String,
    scale: String,
    size: String,
    style: String,
    pixel_ratio: f64,
    all_names: bool,
    transparent: bool,
    antialias: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    fonts: Vec<String>,
    elements: Option<String>,
    types: Option<String>,
    encoding: Option<String>,
    cells: Option<String>,
    /// The folders that the inputs lie in, by which one can tell whether a golden's input is gone.
    #[serde(default)]
    input_folders: Vec<String>,
}

impl Flags {
    /// Those of a new folder, or of one whose goldens were made before flags were recorded.
    pub fn unrecorded(has_goldens: bool) -> Self {
        let (layers, scale) =
            if has_goldens { (Layers::BACKGROUND, "1") } else { (Layers::ALL, SCALES_IN_USE) };
        let options = RenderOptions::new();
        Self {
            layers: layers.to_string(),
            scale: scale.into(),
            size: options.size.to_string(),
            style: "day".into(),
            pixel_ratio: options.pixel_ratio,
            all_names: options.all_names,
            transparent: options.transparent,
            antialias: options.antialias,
            fonts: Vec::new(),
            elements: None,
            types: None,
            encoding: None,
            cells: None,
            input_folders: Vec::new(),
        }
    }

    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(FILE_NAME);
        let read = || -> Result<Self> {
            lfs::refuse_pointer_at(&path)?;
            let bytes = files::read_up_to(files::open_plain(&path)?, MAX_LEN)?;
            let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
            toml::from_str(&text).map_err(|error: toml::de::Error| {
                let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or("");
                let line = before.matches('\n').count() + 1;
                JobErrorKind::Input.because(format!("line {line}: {}", error.message()))
            })
        };
        path.symlink_metadata().is_ok().then(read).transpose().context(path.display().to_string())
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let text = HEADING.to_owned() + &toml::to_string(self).map_err(io::Error::other)?;
        OutputFile::claim(&folder.join(FILE_NAME), FILE)?.write(text.as_bytes())
    }

    /// Makes `request` and these flags agree. What the caller has given wins, and the rest comes from here.
    pub fn settle(
        &mut self,
        request: &mut BatchRequest,
        origins: &Origins,
        folder: &Path,
    ) -> Result<()> {
        self.settle_options(request)
            .and_then(|()| self.settle_style(request, origins, folder))
            .and_then(|()| self.settle_fonts(&mut request.options, origins, folder))
            .with_context(|| folder.join(FILE_NAME).display().to_string())
    }

    fn settle_options(&mut self, request: &mut BatchRequest) -> Result<()> {
        let BatchRequest { options, reading, scales, .. } = request;
        let given = options.given;
        settle(given.layers, &mut options.layers, &mut self.layers)?;
        settle(given.size, &mut options.size, &mut self.size)?;
        settle_plain(given.pixel_ratio, &mut options.pixel_ratio, &mut self.pixel_ratio);
        settle_plain(given.all_names, &mut options.all_names, &mut self.all_names);
        settle_plain(given.transparent, &mut options.transparent, &mut self.transparent);
        settle_plain(given.antialias, &mut options.antialias, &mut self.antialias);

        match scales.given(options) {
            Some(given) => self.scale = listed(given),
            None => *scales = self.scales()?,
        }
        match (reading.encoding, &self.encoding) {
            (Some(given), _) => self.encoding = Some(given.to_string()),
            (None, stored) => reading.encoding = stored.as_deref().map(parsed).transpose()?,
        }
        match (reading.cells, &self.cells) {
            (Some(given), _) => self.cells = Some(format!("{}x{}", given.columns, given.rows)),
            (None, stored) => reading.cells = stored.as_deref().map(parsed).transpose()?,
        }
        match (&options.elements, &self.elements) {
            (Some(given), _) => self.elements = Some(listed(given)),
            (None, Some(stored)) => *options = options.clone().elements(parsed_list(stored)?),
            (None, None) => {}
        }
        match (&options.types, &self.types) {
            (Some(given), _) => self.types = Some(listed(given)),
            (None, Some(stored)) => {
                let codes = parsed_list::<TypeRange>(stored)?.into_iter().flat_map(|range| range.0);
                *options = options.clone().types(codes.map(TypeCode));
            }
            (None, None) => {}
        }
        Ok(())
    }

    fn settle_style(
        &mut self,
        request: &mut BatchRequest,
        origins: &Origins,
        folder: &Path,
    ) -> Result<()> {
        if !origins.has_style {
            request.style = match Style::built_in(&self.style) {
                Some(style) => style,
                None => Style::load(&stored_path(&self.style, folder, "style")?)?,
            };
            return Ok(());
        }
        let is_same = |name: &&str| Style::built_in(name).as_ref() == Some(&request.style);
        self.style = match &origins.style_file {
            Some(file) => path_to_store(file, folder),
            None => Style::built_in_names().find(is_same).unwrap_or(UNSAVED).into(),
        };
        Ok(())
    }

    fn settle_fonts(
        &mut self,
        options: &mut RenderOptions,
        origins: &Origins,
        folder: &Path,
    ) -> Result<()> {
        if options.fonts.is_empty() {
            for stored in &self.fonts {
                options.fonts.push(Font::load(&stored_path(stored, folder, "font")?)?);
            }
        } else if options.fonts.len() == origins.font_files.len() {
            self.fonts =
                origins.font_files.iter().map(|file| path_to_store(file, folder)).collect();
        } else {
            self.fonts = vec![UNSAVED.into()];
        }
        Ok(())
    }

    /// The style, and each flag that is not as in a new folder. A report names those that narrow a run apart.
    pub fn settings(&self) -> Vec<(String, String)> {
        let [own, usual] = [self, &Self::unrecorded(false)].map(|flags| json!(flags));
        let is_told_apart =
            |name: &str| ["layers", "scale", "elements", "types", "input-folders"].contains(&name);
        let flags = own.as_object().into_iter().flatten();
        let flags = flags.filter(|(name, value)| {
            !is_told_apart(name) && (*name == "style" || usual[name.as_str()] != **value)
        });
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        flags.map(|(name, value)| (name.clone(), text(value))).collect()
    }

    pub fn scales(&self) -> Result<Scales> {
        if self.scale == SCALES_IN_USE {
            return Ok(Scales::InUse);
        }
        Ok(Scales::These(parsed_list::<Scale>(&self.scale)?))
    }

    /// The folders that earlier runs found their inputs in.
    pub fn input_folders(&self, folder: &Path) -> Vec<PathBuf> {
        self.input_folders.iter().filter_map(|name| files::resolved(&folder.join(name))).collect()
    }

    pub fn set_input_folders(&mut self, input_folders: &[PathBuf], folder: &Path) {
        let existing = input_folders.iter().filter(|path| path.is_dir());
        self.input_folders = existing.map(|path| relative(path, folder)).collect();
        self.input_folders.sort();
        self.input_folders.dedup();
    }
}

fn settle<T: FromStr<Err: Display> + Display>(
    is_given: bool,
    value: &mut T,
    stored: &mut String,
) -> Result<()> {
    if is_given {
        *stored = value.to_string();
    } else {
        *value = parsed(stored)?;
    }
    Ok(())
}

fn settle_plain<T: Copy>(is_given: bool, value: &mut T, stored: &mut T) {
    if is_given { *stored = *value } else { *value = *stored }
}

fn parsed<T: FromStr<Err: Display>>(text: &str) -> Result<T> {
    text.parse().map_err(|reason| JobErrorKind::Input.because(format!("{text:?}: {reason}")))
}

fn parsed_list<T: FromStr<Err: Display>>(text: &str) -> Result<Vec<T>> {
    text.split(',').map(str::trim).filter(|item| !item.is_empty()).map(parsed).collect()
}

fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}

fn stored_path(stored: &str, folder: &Path, what: &str) -> Result<PathBuf> {
    if stored == UNSAVED {
        let message =
            format!("the goldens were drawn with a {what} that is in no file; give it again");
        return Err(JobErrorKind::Options.because(message));
    }
    Ok(folder.join(stored))
}

/// A link to the file is stored as that link, since its target may differ from machine to machine.
fn path_to_store(file: &Path, folder: &Path) -> String {
    let place = std::path::absolute(file).ok().filter(|_| file.is_file());
    let stored = place.and_then(|place| {
        Some(format!("{}/{}", relative(place.parent()?, folder), place.file_name()?.to_str()?))
    });
    stored.unwrap_or_else(|| UNSAVED.into())
}

/// The way from `folder` to the folder `target`, with forward slashes.
fn relative(target: &Path, folder: &Path) -> String {
    let ends = files::resolved(target).zip(files::resolved(folder));
    let way = ends.and_then(|(target, folder)| pathdiff::diff_paths(target, folder));
    match files::with_slashes(way.as_deref().unwrap_or(target)) {
        way if way.is_empty() => ".".into(),
        way => way,
    }
}
