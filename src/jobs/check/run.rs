//! One run of a check: it judges each picture, and then the goldens that no picture has met.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{fs, io};

use super::explain::records_under;
use super::flags::{Flags, Origins};
use super::folder::{GoldenFolder, Produced};
use super::input_folders::InputFolders;
use super::only::NameFilter;
use crate::base::mutex::locked;
use crate::jobs::batch::{BatchRequest, ParcelPictures, PictureName, Rendered, Scales};
use crate::jobs::comparison::judge::{Judge, Judging};
use crate::jobs::comparison::judgement::{Judgement, Outcome};
use crate::jobs::comparison::picture_file::PictureFile;
use crate::jobs::comparison::results::{Comparison, Results};
use crate::kiwi::Scale;
use crate::picture::encode::Encoder;
use crate::picture::{Difference, Drawn, Picture};
use crate::report::{Report, Subject};
use crate::runtime::files::{self, FileKind, OutputFile};
use crate::runtime::inputs::Source;
use crate::runtime::{Context, Diagnostics, JobErrorKind, Monitor, Result};
use crate::tileset::folder::FolderReader;

/// What to check, as a caller states it.
#[derive(Clone, Debug, Default)]
pub struct CheckRequest {
    pub batch: BatchRequest,
    pub origins: Origins,
    pub golden: PathBuf,
    pub only: NameFilter,
    pub update: bool,
    pub prune: bool,
    pub judging: Judging,
}

struct Run<'a> {
    request: &'a CheckRequest,
    folder: GoldenFolder<'a>,
    batch: ParcelPictures,
    judge: Judge,
    diagnostics: &'a Diagnostics,
    settings: Vec<(String, String)>,
    /// The flags that an update has yet to store.
    unrecorded: Mutex<Option<Flags>>,
    /// The input folders of earlier runs.
    recorded_folders: Vec<PathBuf>,
    /// The scales that are compared, if the folder has goldens of others too.
    scales_narrowed_to: Option<Vec<Scale>>,
}

pub fn run(
    request: &CheckRequest,
    diagnostics: &Diagnostics,
    monitor: &dyn Monitor,
) -> Result<Comparison> {
    let inputs = request.batch.sources.iter().map(Source::name).chain([&*request.golden]);
    let mut report = Report::begin(Subject::Pictures, inputs);
    let run = Run::open(request, diagnostics, monitor)?;
    (report.narrowing, report.settings) = (run.batch.narrowing(), run.settings.clone());
    if !request.only.0.is_empty() {
        report.narrowing.add_list("Only the goldens that match", &request.only.0);
    }
    let mut results = Results::new(report, &run.judge);
    let is_blank = run.batch.is_blank(diagnostics);
    if !(is_blank && request.update) {
        run.compare(&mut results, monitor)?;
    }
    if is_blank && results.report.failures() == 0 && !diagnostics.has_errors() {
        let message = "every picture is blank, so goldens of them would guard nothing";
        diagnostics.error(JobErrorKind::Options.because(message));
    }
    results.conclude(diagnostics)
}

impl<'a> Run<'a> {
    fn open(
        request: &'a CheckRequest,
        diagnostics: &'a Diagnostics,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let judge = Judge::new(&request.judging, &[&request.golden])?;
        let folder = GoldenFolder::open(&request.golden)?;
        let recorded = Flags::read(folder.path)?;
        let mut flags = recorded.clone().unwrap_or_else(|| Flags::unrecorded(folder.has_goldens()));
        let mut drawing = request.batch.clone();
        flags.settle(&mut drawing, &request.origins, folder.path)?;
        let batch = ParcelPictures::open(&drawing, diagnostics, monitor)?;
        if request.update {
            folder.check_not_picked_out(&batch)?;
        }

        let recorded_folders = flags.input_folders(folder.path);
        let all_folders = [&recorded_folders[..], batch.collection.folders()].concat();
        flags.set_input_folders(&all_folders, folder.path);
        let has_other_scales = match &recorded {
            Some(recorded) if !request.update => recorded.scales()? != flags.scales()?,
            _ => false,
        };
        let scales_narrowed_to = match flags.scales()? {
            Scales::These(scales) if has_other_scales => Some(scales),
            _ => None,
        };
        let settings = flags.settings();
        let unrecorded =
            (request.update && recorded.as_ref() != Some(&flags)).then_some(flags).into();
        Ok(Self {
            request,
            folder,
            batch,
            judge,
            diagnostics,
            settings,
            unrecorded,
            recorded_folders,
            scales_narrowed_to,
        })
    }

    fn compare(&self, results: &mut Results<'_>, monitor: &dyn Monitor) -> Result<()> {
        let (is_wanted, mut produced) = (self.request.only.matcher(), Produced::default());
        let keep = |drawn: Drawn<'_>, _: &mut Encoder| Ok(drawn.to_picture());
        let check = |rendered: Rendered<'_, Picture>| self.check(rendered);
        self.batch.run(self.diagnostics, monitor, &is_wanted, keep, check, |checked| {
            for (name, judgement) in checked {
                results.add(&judgement, &name);
                produced.add(name);
            }
        })?;
        // After an error, or with no input at all, a golden that was not met may well have an input.
        if self.diagnostics.has_errors() || self.batch.collection.inputs().next().is_none() {
            return Ok(());
        }
        if let Some(warning) = self.folder.mismatch_warning(&produced, &self.batch) {
            self.diagnostics.warn(warning);
        }
        // Damage that lenient reading has skipped may hide parcels, too.
        let may_prune = self.request.prune
            && !self.diagnostics.has_skipped_damage()
            && results.report.count("unreadable") == 0;
        // Without a record, only a golden that was met shows that the names count from these folders.
        let knows_folders = !self.recorded_folders.is_empty() || self.folder.has_any_of(&produced);
        let mut folders = InputFolders::new(
            [&self.recorded_folders[..], self.batch.collection.folders()].concat(),
        );
        for name in self.folder.without(&produced).filter(|name| is_wanted(name)) {
            if self.leaves_out(name) {
                continue;
            }
            let is_obsolete = |golden| {
                self.batch.has_input_for(name) || (knows_folders && folders.lack_input_of(golden))
            };
            let is_pruned = may_prune && PictureName::parse(name).is_some_and(is_obsolete);
            results.add(&self.check_orphan(name, is_pruned)?, name);
        }
        if results.report.total() > 0 { self.record_flags() } else { Ok(()) }
    }

    /// Whether the golden is of a parcel or a scale that this run was told to pass over.
    fn leaves_out(&self, golden: &Path) -> bool {
        let scales = self.scales_narrowed_to.as_ref().zip(PictureName::parse(golden));
        self.batch.leaves_out(golden)
            || scales.is_some_and(|(scales, golden)| !scales.contains(&golden.scale))
    }

    /// Comes before the first golden is written, so that a run which is cut off leaves no goldens that
    /// would be taken for those of other flags.
    fn record_flags(&self) -> Result<()> {
        let mut unrecorded = locked(&self.unrecorded);
        unrecorded.iter().try_for_each(|flags| flags.write(self.folder.path))?;
        *unrecorded = None;
        Ok(())
    }

    fn stored(&self, name: &Path) -> PictureFile {
        match fs::symlink_metadata(self.folder.path.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => PictureFile::Absent,
            _ => PictureFile::decode(Some(
                FolderReader(self.folder.path.to_owned()).read_file(name).map_err(Into::into),
            )),
        }
    }

    fn check(&self, rendered: Rendered<'_, Picture>) -> Result<(PathBuf, Judgement)> {
        let name = self.folder.golden_of(&rendered.name);
        let expected = self.stored(&name);
        let actual = PictureFile::Present(rendered.picture);
        let mut judgement = self.judge.judge(&expected, &actual)?;
        let may_update = self.request.update && !matches!(expected, PictureFile::LfsPointer);
        if let Some(actual) = actual.picture().filter(|_| may_update && judgement.is_failure()) {
            let file = OutputFile::claim(&self.folder.path.join(&name), FileKind::PICTURE)?;
            self.record_flags()?;
            file.write_one_of_many(&rendered.encoder.encode(actual.as_drawn())?.bytes)?;
            judgement.is_resolved = true;
        } else if let Outcome::Changed(Difference::Pixels(changes)) = &judgement.outcome
            && let Some(pair) = expected.picture().zip(actual.picture())
        {
            let tolerance = self.request.judging.tolerance;
            judgement.figures.iter_mut().for_each(|figures| figures.is_explained = true);
            let patches = judgement.figures.as_ref().map_or(&[][..], |figures| &figures.marks);
            judgement.suspects = records_under(
                changes,
                patches,
                pair,
                tolerance,
                rendered.view,
                &self.batch.scenes,
            )?;
        }
        Ok((name, judgement))
    }

    fn check_orphan(&self, name: &Path, is_pruned: bool) -> Result<Judgement> {
        let (expected, path) = (self.stored(name), self.folder.path.join(name));
        let mut judgement = self.judge.judge(&expected, &PictureFile::Absent)?;
        if is_pruned && expected.picture().is_some() && files::is_within(&path, self.folder.path) {
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
            judgement.is_resolved = true;
        }
        Ok(judgement)
    }
}
