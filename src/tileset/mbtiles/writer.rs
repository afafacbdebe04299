//! Writes an MBTiles archive. Each commit leaves it valid, with metadata that is true of its tiles.

use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OpenFlags};
use serde_json::Value;

use super::database::{connect, read_fields};
use super::tables::{self, Images, SCHEMA};
use super::workfile::WorkFile;
use crate::runtime::files::{self, storage};
use crate::runtime::{Context, JobErrorKind, Remedy, Result, WarningKind, bail, stop_if_asked};
use crate::tileset::SetRun;
use crate::tileset::archive::Archive;
use crate::tileset::id::{self, TileRun};
use crate::tileset::metadata::TileSetMetadata;
use crate::tileset::state::SetState;

/// The time between commits, which is the most work that a kill can lose.
const COMMIT_EVERY: Duration = Duration::from_millis(500);
/// This many equal tiles are stored between two looks at the clock.
const TILES_AT_ONCE: usize = 256;
/// While another program holds the archive, the run tries again at this interval.
const RETRY_EVERY: Duration = Duration::from_millis(20);
/// The run heeds a request to stop only after this many tries, so that it can still save its work
/// after a short wait.
const TRIES_BEFORE_STOPPING: u32 = 15;
/// After this many tries, a warning says why the run waits.
const TRIES_IN_SILENCE: u32 = 100;

pub struct MbtilesWriter<'m> {
    connection: Connection,
    file: WorkFile,
    /// Its metadata and state grow into those of the whole archive.
    run: SetRun<'m>,
    images: Images,
    is_resumed: bool,
    last_commit: Instant,
}

impl<'m> MbtilesWriter<'m> {
    pub fn open(run: SetRun<'m>) -> Result<Self> {
        let file = WorkFile::choose(run.output, run.monitor)?;
        let context = files::cannot_write(&file.path);
        // SQLite takes an unsupported flush for a failed one.
        let trial = tempfile::tempfile_in(file.archive.folder());
        let can_sync = trial.and_then(|trial| storage::sync(&trial)).context(&context)?;
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
        let mut writer = Self {
            connection: connect(&file.path, flags).context(&context)?,
            file,
            run,
            images: Images::default(),
            is_resumed: false,
            last_commit: Instant::now(),
        };
        writer.is_resumed = writer.begin(can_sync).context(&context)?;
        if writer.is_resumed && !writer.run.output.resume {
            let message = format!("another run has just created {}", writer.file.path.display());
            return Err(JobErrorKind::Busy.because(message));
        }
        if writer.is_resumed {
            writer.load()?;
        } else if let Err(error) = writer.create_tables() {
            // There is nothing in it to resume.
            drop(writer.connection);
            writer.file.discard();
            return Err(error.about(context));
        }
        Ok(writer)
    }

    /// Begins the first transaction, and returns whether the database has any content. One whose
    /// run was killed before its first commit has none.
    fn begin(&self, can_sync: bool) -> Result<bool> {
        self.connection.busy_timeout(Duration::ZERO)?;
        self.when_free(if can_sync {
            "PRAGMA synchronous = NORMAL"
        } else {
            "PRAGMA synchronous = OFF"
        })?;
        self.when_free("BEGIN IMMEDIATE")?;
        let query = "SELECT count(*) > 0 FROM sqlite_schema";
        Ok(self.connection.query_row(query, [], |row| row.get(0))?)
    }

    fn create_tables(&mut self) -> Result<()> {
        self.connection.execute_batch(SCHEMA)?;
        self.checkpoint()
    }

    /// Runs a statement that has to wait while another program holds the archive.
    fn when_free(&self, statement: &str) -> Result<()> {
        for tries in 0.. {
            match self.connection.execute_batch(statement) {
                Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {}
                result => return Ok(result?),
            }
            if tries >= TRIES_BEFORE_STOPPING {
                stop_if_asked(self.run.monitor)?;
            }
            if tries == TRIES_IN_SILENCE {
                let message = "another program is reading the archive; waiting until it lets go";
                self.run.monitor.warn(&WarningKind::Output.because(message));
            }
            std::thread::sleep(RETRY_EVERY);
        }
        Ok(())
    }

    fn load(&mut self) -> Result<()> {
        let fields = read_fields(&self.connection).unwrap_or_default();
        let mut stored = self.run.stored_state(&fields, &self.file.path)?;
        let context = format!("cannot resume {}", self.file.path.display());
        let Some(images) = Images::found_in(&self.connection).context(&context)? else {
            bail!(
                Input,
                "{context}: another program has converted it; merge it into a new archive"
            );
        };
        stored.audit(|| self.count())?;
        stored.begin(&self.run.state);
        (self.images, self.run.state) = (images, stored);
        if let Some(stored) = TileSetMetadata::from_fields(&fields) {
            self.run.metadata.include(stored.bounds);
        }
        // From now on the archive says that this job is under way.
        self.checkpoint().with_context(|| files::cannot_write(&self.file.path))
    }

    fn insert(&mut self, ids: TileRun, png: &[u8]) -> Result<()> {
        let image = self.images.add(&self.connection, png)?;
        for first in ids.clone().step_by(TILES_AT_ONCE) {
            tables::place(
                &self.connection,
                image,
                (first..ids.end).take(TILES_AT_ONCE).map(id::tile),
            )?;
            if self.last_commit.elapsed() > COMMIT_EVERY {
                self.checkpoint()?;
            }
        }
        Ok(())
    }

    fn checkpoint(&mut self) -> Result<()> {
        self.commit()?;
        self.last_commit = Instant::now();
        self.when_free("BEGIN IMMEDIATE")
    }

    /// Every commit carries metadata that is true of the tiles stored so far.
    fn commit(&mut self) -> Result<()> {
        if let Some(zooms) = tables::zooms(&self.connection)? {
            self.run.metadata.zooms = zooms;
        }
        for (name, value) in self.run.metadata.fields(Some(&self.run.state)) {
            let text = match value {
                Value::String(text) => text,
                other => other.to_string().trim_matches(['[', ']']).to_owned(),
            };
            self.connection
                .execute("INSERT OR REPLACE INTO metadata VALUES (?1, ?2)", [name, text])?;
        }
        self.when_free("COMMIT")
    }

    fn close(mut self) -> Result<WorkFile> {
        let context = files::cannot_write(&self.file.path);
        self.commit().context(&context)?;
        self.connection.close().map_err(|(_, error)| error).context(context)?;
        Ok(self.file)
    }
}

impl Archive for MbtilesWriter<'_> {
    fn is_resumed(&self) -> bool {
        self.is_resumed
    }

    fn has(&self, id: u64) -> bool {
        tables::has(&self.connection, id::tile(id)).unwrap_or(false)
    }

    fn put(&mut self, ids: TileRun, png: &[u8]) -> Result<()> {
        self.insert(ids, png).with_context(|| files::cannot_write(&self.file.path))
    }

    fn state(&mut self) -> &mut SetState {
        &mut self.run.state
    }

    fn count(&self) -> Result<u64> {
        tables::count(&self.connection).with_context(|| files::cannot_write(&self.file.path))
    }

    fn publish(self: Box<Self>) -> Result<()> {
        self.close()?.publish()
    }

    fn set_aside(self: Box<Self>) -> Result<Option<Remedy>> {
        Ok(Some(self.close()?.way_back()))
    }
}
