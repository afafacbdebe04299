//! The sink is where a run puts its tiles. Its life is the same for the three outputs: it is opened
//! and filled, and then either published or, if the run broke off, set aside.

use std::sync::{Mutex, PoisonError};

use super::archive::Archive;
use super::folder::FolderWriter;
use super::id::{self, TileRun};
use super::job_list::JobList;
use super::mbtiles;
use super::output::{Output, OutputKind};
use super::pmtiles::PmtilesWriter;
use crate::base::mutex::locked;
use crate::kiwi::disc::WholeChecksums;
use crate::runtime::files::Lock;
use crate::runtime::{
    JobErrorKind, Monitor, Remedy, Result, WarningKind, counted, ensure, stop_if_asked,
};
use crate::tileset::SetRun;

/// A long run of equal tiles is stored in parts of this many rows, so that the job can be stopped
/// between them.
const ROWS_BETWEEN_STOPS: u64 = 4096;

/// How many tiles a run has dealt with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TileCounts {
    /// Drawn and stored.
    pub written: u64,
    /// Found in the output on resuming.
    pub kept: u64,
    /// Left out for being all land or all sea.
    pub skipped: u64,
    /// The size of the written ones, each counted in full.
    pub bytes: u64,
}

impl TileCounts {
    pub(crate) fn add_written(&mut self, count: u64, len: usize) {
        self.written += count;
        self.bytes = self.bytes.saturating_add(count.saturating_mul(len as u64));
    }
}

pub struct Sink<'m> {
    kind: OutputKind,
    writer: Writer<'m>,
    /// Whether the set had tiles of damaged parcels when it was opened.
    had_damaged_tiles: bool,
    /// Whether the set says so now.
    has_damaged_tiles: Mutex<bool>,
    monitor: &'m dyn Monitor,
}

enum Writer<'m> {
    Folder(Box<FolderWriter<'m>>),
    Archive {
        archive: Mutex<Box<dyn Archive + 'm>>,
        /// This is copied here, since asking the archive would wait for the thread that writes it.
        is_resumed: bool,
        _lock: Lock,
    },
}

impl<'m> Sink<'m> {
    /// Opens the output, calls `fill` to store the tiles, and publishes the set with the jobs that
    /// `fill` returns. If that fails or is stopped, what can be resumed is kept.
    pub fn write(
        run: SetRun<'m>,
        fill: impl FnOnce(&Self, &mut TileCounts) -> Result<JobList>,
    ) -> Result<TileCounts> {
        let output = run.output;
        let sink = Self::open(run)?;
        let mut counts = TileCounts::default();
        let error = match fill(&sink, &mut counts) {
            Ok(jobs) => return sink.publish(&jobs, output).map(|()| counts),
            Err(error) => error,
        };
        let remedy = sink.set_aside();
        if error.kind() != JobErrorKind::Stopped {
            return Err(error);
        }
        let stopped = |message: String| JobErrorKind::Stopped.because(message);
        Err(match remedy? {
            Some(remedy) => {
                stopped(format!("interrupted after {}", counted(counts.written, "tile")))
                    .with(remedy)
            }
            None => stopped("interrupted; nothing was written".into()),
        })
    }

    fn open(mut run: SetRun<'m>) -> Result<Self> {
        let SetRun { output, monitor, .. } = run;
        run.metadata.attribution = output.attribution.clone().or(run.metadata.attribution);
        run.metadata.url = output.url.clone();
        let writer = match output.kind() {
            OutputKind::Folder => Writer::Folder(FolderWriter::open(run)?.into()),
            OutputKind::Mbtiles => {
                Writer::of_archive(output, Remedy::OverwriteOrResume, || mbtiles::writer(run))?
            }
            OutputKind::Pmtiles => Writer::of_archive(output, Remedy::Overwrite, || {
                Ok(Box::new(PmtilesWriter::create(run)?))
            })?,
        };
        let had_damaged_tiles = match &writer {
            Writer::Folder(folder) => folder.had_damaged_tiles,
            Writer::Archive { archive, .. } => locked(archive).state().is_damaged(),
        };
        let has_damaged_tiles = had_damaged_tiles.into();
        Ok(Self { kind: output.kind(), writer, had_damaged_tiles, has_damaged_tiles, monitor })
    }

    pub fn had_damaged_tiles(&self) -> bool {
        self.had_damaged_tiles
    }

    /// To be called before a tile is stored that may show a damaged parcel as bare ground. A later
    /// run would keep that tile without reading the parcel, so the set has to remember.
    pub fn note_damage(&self) -> Result<()> {
        let mut is_noted = locked(&self.has_damaged_tiles);
        match &self.writer {
            _ if *is_noted => {}
            Writer::Folder(folder) => folder.note_damage()?,
            Writer::Archive { archive, .. } => locked(archive).state().note_damage(),
        }
        *is_noted = true;
        Ok(())
    }

    /// For an archive that was begun before the checksums of its whole disc were known.
    pub fn learn_whole(&self, checksums: &WholeChecksums) {
        if let Writer::Archive { archive, .. } = &self.writer {
            locked(archive).state().map.learn_whole(checksums);
        }
    }

    /// Whether storing a run of equal tiles costs no more than storing one.
    pub fn takes_runs(&self) -> bool {
        self.kind == OutputKind::Pmtiles
    }

    /// Whether threads may store tiles side by side. If not, runs must come in rising order.
    pub fn takes_any_order(&self) -> bool {
        self.kind == OutputKind::Folder
    }

    /// How many of these tiles a resumed set already holds.
    pub fn count_held(&self, runs: &[TileRun]) -> usize {
        let ids = runs.iter().cloned().flatten();
        match &self.writer {
            Writer::Folder(folder) => ids.filter(|&id| folder.has(id::tile(id))).count(),
            Writer::Archive { is_resumed: false, .. } => 0,
            Writer::Archive { archive, .. } => {
                let archive = locked(archive);
                ids.filter(|&id| archive.has(id)).count()
            }
        }
    }

    pub fn put(&self, ids: TileRun, png: &[u8]) -> Result<()> {
        match &self.writer {
            Writer::Folder(folder) => ids.into_iter().try_for_each(|id| {
                stop_if_asked(self.monitor)?;
                folder.put(id::tile(id), png)
            }),
            Writer::Archive { archive, .. } if self.takes_runs() => locked(archive).put(ids, png),
            Writer::Archive { archive, .. } => {
                for start in ids.clone().step_by(ROWS_BETWEEN_STOPS as usize) {
                    stop_if_asked(self.monitor)?;
                    locked(archive).put(start..ids.end.min(start + ROWS_BETWEEN_STOPS), png)?;
                }
                Ok(())
            }
        }
    }

    /// Completes the set, and warns of its other jobs that are still unfinished.
    fn publish(self, done: &JobList, output: &Output) -> Result<()> {
        let jobs = match self.writer {
            Writer::Folder(folder) => folder.close(Some(done))?,
            Writer::Archive { archive, _lock, .. } => {
                let mut archive = unwrapped(archive);
                let count = archive.count()?;
                archive.state().end(done, count);
                let jobs = archive.state().jobs().clone();
                archive.publish()?;
                Some(jobs)
            }
        };
        for shard in jobs.iter().flat_map(|jobs| jobs.unfinished()) {
            if !done.lists(&shard.scope) {
                let message = format!("{} is unfinished in {shard}", output.path.display());
                self.monitor.warn(&WarningKind::Output.because(message).with(Remedy::Resume));
            }
        }
        Ok(())
    }

    fn set_aside(self) -> Result<Option<Remedy>> {
        match self.writer {
            Writer::Folder(folder) => folder.close(None).map(|_| Some(Remedy::Resume)),
            Writer::Archive { archive, _lock, .. } => unwrapped(archive).set_aside(),
        }
    }
}

impl<'m> Writer<'m> {
    /// Opens an archive. It takes the lock before it looks whether the file exists, so that no
    /// other run can finish one in between.
    fn of_archive(
        output: &Output,
        if_it_exists: Remedy,
        open: impl FnOnce() -> Result<Box<dyn Archive + 'm>>,
    ) -> Result<Self> {
        let (path, name) = (&output.path, output.path.display());
        if path.exists() && !path.is_file() {
            let message = format!("{name} is not a file, so it cannot become an archive");
            return Err(JobErrorKind::Exists.because(message));
        }
        let lock = output.claim()?.lock()?;
        // SQLite would take a lock that cannot be had at all for one that another program holds.
        ensure!(
            lock.keeps_others_out || output.kind() != OutputKind::Mbtiles,
            Io,
            "cannot write {name}: MBTiles needs file locks, and this file system has none that \
             work; write it to a local disk, or write a folder or PMTiles"
        );
        if path.exists() && !output.resume && !output.overwrite {
            return Err(JobErrorKind::Exists.because(format!("{name} exists")).with(if_it_exists));
        }
        let archive = open()?;
        Ok(Self::Archive { is_resumed: archive.is_resumed(), archive: archive.into(), _lock: lock })
    }
}

fn unwrapped<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}
