//! The results of a run. When they are many, they wait in temporary files.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::journal::ErrorList;

/// So many rows of each group stay in memory, and are sorted by name.
const MAX_HELD: usize = 20_000;
const CANNOT_SPOOL: &str = "cannot keep the results in a temporary file";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    Same,
    Changed,
    Missing,
    Orphan,
    Unreadable,
    Updated,
    Removed,
}

impl Status {
    const NAMES: [&str; 7] =
        ["same", "changed", "missing", "orphan", "unreadable", "updated", "removed"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn is_failure(self) -> bool {
        self.group() == 0
    }

    /// Failures are listed first, then what was mended, then the rest.
    fn group(self) -> usize {
        match self {
            Self::Same => 2,
            Self::Updated | Self::Removed => 1,
            _ => 0,
        }
    }
}

/// The report's pictures of one row, as addresses relative to its page.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Shown {
    /// Expected, actual and difference.
    pub files: [Option<String>; 3],
    /// Enough for the larger of the two.
    pub size: (u32, u32),
}

/// All that is told of one picture.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Row {
    pub name: String,
    pub status: Status,
    pub message: String,
    /// There was no expected picture.
    pub is_new: bool,
    /// Its further JSON keys.
    pub details: Value,
    pub notes: Vec<String>,
    pub shown: Option<Shown>,
}

impl Row {
    pub fn to_json(&self) -> Value {
        let mut json = json!({ "name": self.name, "status": self.status.name() });
        if self.status != Status::Same {
            json["message"] = self.message.as_str().into();
        }
        for (key, value) in self.details.as_object().into_iter().flatten() {
            json[key] = value.clone();
        }
        json
    }
}

#[derive(Default)]
struct Group {
    held: Vec<Row>,
    /// The later rows, one a line.
    spool: Option<BufWriter<File>>,
}

#[derive(Default)]
pub struct Verdict {
    /// Whether a picture that is the same gets a row, or is only counted.
    lists_all: bool,
    counts: [u64; Status::NAMES.len()],
    groups: [Group; 3],
    /// What kept the run from comparing everything.
    pub errors: ErrorList,
}

impl Verdict {
    pub fn new(lists_all: bool) -> Self {
        Self { lists_all, ..Self::default() }
    }

    /// Adds `count` pictures of one status; their `rows` are made only if they will be listed.
    pub fn add(
        &mut self,
        status: Status,
        count: u64,
        rows: impl Iterator<Item = Row>,
    ) -> Result<()> {
        self.counts[status as usize] += count;
        if status == Status::Same && !self.lists_all {
            return Ok(());
        }
        let group = &mut self.groups[status.group()];
        for row in rows {
            if group.held.len() < MAX_HELD {
                group.held.push(row);
                continue;
            }
            let spool = match &mut group.spool {
                Some(spool) => spool,
                spool => spool.insert(BufWriter::new(tempfile::tempfile().context(CANNOT_SPOOL)?)),
            };
            serde_json::to_writer(&mut *spool, &row).context(CANNOT_SPOOL)?;
            spool.write_all(b"\n").context(CANNOT_SPOOL)?;
        }
        Ok(())
    }

    /// Failures first.
    pub fn rows(&mut self) -> Result<impl Iterator<Item = Result<Row>>> {
        for group in &mut self.groups {
            group.held.sort_by(|a, b| Path::new(&a.name).cmp(Path::new(&b.name)));
            group.spool.iter_mut().try_for_each(Seek::rewind).context(CANNOT_SPOOL)?;
        }
        Ok(self.groups.iter().flat_map(|group| {
            let lines =
                group.spool.iter().flat_map(|spool| BufReader::new(spool.get_ref()).lines());
            group
                .held
                .iter()
                .cloned()
                .map(Ok)
                .chain(lines.map(|line| Ok(serde_json::from_str(&line?)?)))
        }))
    }

    pub fn count(&self, status: Status) -> u64 {
        self.counts[status as usize]
    }

    pub fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub fn failures(&self) -> u64 {
        [Status::Changed, Status::Missing, Status::Orphan, Status::Unreadable]
            .map(|status| self.count(status))
            .iter()
            .sum()
    }

    pub fn counts(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        Status::NAMES.into_iter().zip(self.counts)
    }

    pub fn summary(&self) -> String {
        let counts =
            self.counts().filter(|&(status, count)| count > 0 || status == Status::Same.name());
        let counts: Vec<String> =
            counts.map(|(status, count)| format!("{count} {status}")).collect();
        format!("{} compared: {}", self.total(), counts.join(", "))
    }
}
