//! Turns the files and folders that a job is given into inputs with distinct output names.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::{Content, Input, NamedParcel, Reading, Selection, Source};
use crate::base::lfs::LfsPointer;
use crate::kiwi::{Fault, Rule, media};
use crate::runtime::diagnostics::Diagnostics;
use crate::runtime::monitor::Monitor;
use crate::runtime::wording::counted;
use crate::runtime::{JobError, Result, WarningKind, bail, files};

#[derive(Debug)]
struct NamedInput {
    pub input: Input,
    /// Where its output goes, relative to the output folder and without an extension.
    pub name: PathBuf,
}

#[derive(Debug, Default)]
pub struct Collection {
    named_inputs: Vec<NamedInput>,
    /// By each output name in its folded form, its index in `named_inputs`.
    indexes: HashMap<String, usize>,
    /// The folders that the output names count from.
    folders: Vec<PathBuf>,
    /// The files in those that hold no KIWI data.
    other_files: Vec<PathBuf>,
}

struct Candidate {
    source: Source,
    name: PathBuf,
    /// A file that was named, or is named like a parcel or a disc, must be KIWI data.
    may_be_stray: bool,
}

impl Collection {
    /// An input that cannot be opened goes to `diagnostics`, and the rest are kept.
    pub fn gather(
        sources: &[Source],
        reading: Reading,
        selection: Selection,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let collection =
            Self::gather_to_validate(sources, reading, selection, diagnostics, monitor)?;
        collection.inputs().for_each(|input| input.warn_of_format_text(monitor));
        Ok(collection)
    }

    /// The same, without the warning that a validation has a finding for.
    pub fn gather_to_validate(
        sources: &[Source],
        reading: Reading,
        selection: Selection,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let paths = sources.iter().map(|source| source.path().map(media::whole_drive));
        let paths: Vec<Option<PathBuf>> = paths.collect();
        let mut folders: Vec<PathBuf> =
            paths.iter().flatten().filter_map(|path| folder_of(path)).collect();
        folders.dedup();
        let candidates: Vec<Candidate> = (paths.iter())
            .flat_map(|path| candidates(path.as_deref()))
            .filter_map(|candidate| candidate.map_err(|error| diagnostics.error(error)).ok())
            .collect();
        let open = |candidate: &Candidate| {
            let mut input = Input::open_as(&candidate.source, reading)?;
            if candidate.source.path().is_some_and(Path::is_file) {
                input.release();
            }
            Ok(input)
        };
        let opened: Vec<Result<Input>> = candidates.par_iter().map(open).collect();

        let (mut named_inputs, mut strays) = (Vec::new(), Vec::new());
        for (Candidate { source, name, may_be_stray }, opened) in candidates.into_iter().zip(opened)
        {
            let path = source.name().to_owned();
            match opened {
                Ok(input) => {
                    input.warn_of_reading(monitor);
                    input.watch(diagnostics);
                    named_inputs.push(NamedInput { input, name });
                }
                Err(error) if may_be_stray && is_not_kiwi(&error) => strays.push(path),
                // The goldens may lie in the input folder, and their pointers are named later.
                Err(error)
                    if may_be_stray
                        && error.cause::<LfsPointer>().is_some()
                        && is_picture(&path) =>
                {
                    strays.push(path)
                }
                Err(error) => diagnostics.error(error),
            }
        }
        let inputs = named_inputs.iter().map(|named| &named.input);
        selection.check(inputs.clone())?;
        reading.check(inputs)?;
        // Goldens are no news: they often lie inside the input folder.
        let is_news = |path: &&PathBuf| !is_picture(path) && !path.ends_with("bgrender.toml");
        let news: Vec<&PathBuf> = strays.iter().filter(is_news).collect();
        if let Some(first) = news.first() {
            let (count, first) = (counted(news.len(), "file"), first.display());
            let message = format!("passed over {count} with no KIWI data, such as {first}");
            monitor.warn(&WarningKind::PassedOver.because(message));
        }
        let indexes =
            named_inputs.iter().map(|named| files::folded(&named.name)).zip(0..).collect();
        Ok(Self { named_inputs, indexes, folders, other_files: strays })
    }

    pub fn input_named(&self, name: &Path) -> Option<&Input> {
        Some(&self.named_inputs[*self.indexes.get(&files::folded(name))?].input)
    }

    pub fn other_files(&self) -> &[PathBuf] {
        &self.other_files
    }

    pub fn folders(&self) -> &[PathBuf] {
        &self.folders
    }

    /// Each input with its output name.
    pub fn names(&self) -> impl Iterator<Item = (&Input, &Path)> {
        self.named_inputs.iter().map(|named| (&named.input, named.name.as_path()))
    }

    /// Letter case and the form of accents do not count, since on many file systems they do not.
    pub fn check_names(&self) -> Result<()> {
        let key = files::folded;
        let mut owners: HashMap<String, &NamedInput> = HashMap::new();
        // A disc's pictures lie in its level folders; the slash keeps those apart from file names.
        for named_input in &self.named_inputs {
            let claims = match &named_input.input.content {
                Content::Disc(_) => named_input.name.join(""),
                Content::Frame { .. } => named_input.name.clone(),
            };
            if let Some(other) = owners.insert(key(&claims), named_input) {
                return clash(other, named_input);
            }
        }
        for named_input in
            self.named_inputs.iter().filter(|named_input| !named_input.input.is_disc())
        {
            let level_folder = named_input.name.parent().filter(|folder| {
                folder.file_name().is_some_and(|name| key(name.as_ref()).starts_with("level"))
            });
            if let Some(disc) = level_folder
                .and_then(Path::parent)
                .and_then(|folder| owners.get(&key(&folder.join(""))))
            {
                return clash(disc, named_input);
            }
        }
        Ok(())
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Input> {
        self.named_inputs.iter().map(|named_input| &named_input.input)
    }

    pub fn named_parcels<'a>(
        &'a self,
        selection: Selection,
        diagnostics: &'a Diagnostics,
    ) -> impl Iterator<Item = NamedParcel<'a>> {
        self.named_inputs.iter().flat_map(move |named_input| {
            selection
                .sound_parcels(&named_input.input, diagnostics)
                .map(|input_parcel| NamedParcel::new(&named_input.name, input_parcel))
        })
    }
}

fn clash(first: &NamedInput, second: &NamedInput) -> Result<()> {
    bail!(
        Options,
        "{} and {} would both be written as {}; rename one, or give the folder that holds both",
        first.input.path.display(),
        second.input.path.display(),
        second.name.display()
    )
}

/// The output names of the parcels and discs below a folder, even damaged ones, lazily. A folder with an
/// ALLDATA.KWI, and anything that is no folder, has none.
pub fn map_data_under(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let is_map_data = |candidate: &Candidate| {
        !candidate.may_be_stray
            || (!is_picture(candidate.source.name())
                && Input::open_as(&candidate.source, Reading::default()).is_ok())
    };
    let found = is_searched(folder).then(|| candidates_under(folder)).into_iter().flatten();
    found.flatten().filter(is_map_data).map(|candidate| candidate.name)
}

fn holds_disc(folder: &Path) -> bool {
    media::alldata_in(folder).is_ok_and(|found| found.is_some())
}

fn is_searched(path: &Path) -> bool {
    !media::is_raw_drive(path) && path.is_dir() && !holds_disc(path)
}

/// The folder that the output names of `path` count from.
fn folder_of(path: &Path) -> Option<PathBuf> {
    let whole = std::path::absolute(path).ok()?;
    if is_searched(path) { Some(whole) } else { whole.parent().map(Path::to_owned) }
}

/// `None` is standard input.
fn candidates(path: Option<&Path>) -> Vec<Result<Candidate>> {
    let named = |source, name| vec![Ok(Candidate { source, name, may_be_stray: false })];
    let Some(path) = path else { return named(Source::STANDARD_INPUT, "stdin".into()) };
    if !is_searched(path) {
        let name = match path.file_name() {
            Some(name) => without_extension(path, name.as_ref()),
            None => path
                .canonicalize()
                .ok()
                .and_then(|path| path.file_name().map(PathBuf::from))
                .unwrap_or("disc".into()),
        };
        return named(path.into(), name);
    }
    candidates_under(path).collect()
}

fn candidates_under(folder: &Path) -> impl Iterator<Item = Result<Candidate>> {
    let candidate = move |found: PathBuf| Candidate {
        name: without_extension(&found, found.strip_prefix(folder).unwrap_or(&found)),
        may_be_stray: !is_named_as_map_data(&found),
        source: found.into(),
    };
    // A cue sheet would only lead to an image that is found anyway.
    let found = files::files_under(folder, holds_disc)
        .filter(|found| !found.as_ref().is_ok_and(|path| path.is_file() && media::is_sheet(path)));
    found.map(move |found| found.map(candidate))
}

fn without_extension(path: &Path, name: &Path) -> PathBuf {
    if path.is_dir() { name.to_owned() } else { name.with_extension("") }
}

fn is_named_as_map_data(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    ["bin", "kwi", "iso", "nrg", "mdf"]
        .iter()
        .any(|extension| files::has_extension(path, extension))
        && !["METADATA.KWI", "LOADING.KWI"].iter().any(|other| name.eq_ignore_ascii_case(other))
}

fn is_not_kiwi(error: &JobError) -> bool {
    error.cause::<Fault>().is_some_and(|fault| fault.rule == Rule::NotKiwi)
}

fn is_picture(path: &Path) -> bool {
    ["png", "jpg", "jpeg", "webp"].iter().any(|extension| files::has_extension(path, extension))
}
