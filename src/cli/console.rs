//! The terminal. Names and disc text reach it as text, and a closed pipe is no error.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};

use super::advice::with_advice;
use super::status::Status;
pub use crate::runtime::counted;
use crate::runtime::files::{self, OutputFile};
use crate::runtime::{ErrorList, JobError, JobErrorKind, printable};

/// A longer cell pushes the rest of its own row along, and widens no other.
const MAX_COLUMN_WIDTH: usize = 60;
const CANNOT_PRINT: &str = "cannot write to standard output";

/// One line on standard error. If that fails, there is nowhere left to say so.
pub fn say(line: impl Display) {
    io::stderr().write_all((printable(line) + "\n").as_bytes()).ok();
}

/// For JSON.
pub fn messages(errors: &ErrorList) -> Vec<String> {
    errors.listed.iter().map(ToString::to_string).collect()
}

/// Shows the error that ended the command.
pub fn fail(error: anyhow::Error) {
    // The message of a job's error has those of its own causes already.
    let (mut parts, mut of_job) = (Vec::new(), None);
    for cause in error.chain() {
        parts.push(cause.to_string());
        of_job = cause.downcast_ref::<JobError>();
        if of_job.is_some() {
            break;
        }
    }
    let is_stopped = of_job.is_some_and(|error| error.kind() == JobErrorKind::Stopped);
    let message = with_advice(parts.join(": "), of_job.and_then(JobError::remedy));
    say(format_args!("{}{message}", if is_stopped { "" } else { "error: " }));
}

/// Help, the version, or a mistake in the arguments.
pub fn usage(error: &clap::Error) -> Result<Status> {
    if error.use_stderr() {
        error.to_string().lines().for_each(say);
        return Ok(Status::Error);
    }
    error.print().context(CANNOT_PRINT)?;
    Ok(Status::Fine)
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// For a comparison, whose status must survive a reader that has left.
pub fn unless_closed(result: Result<()>) -> Result<()> {
    result.or_else(|error| if is_closed_pipe(&error) { Ok(()) } else { Err(error) })
}

/// Standard output, for results.
pub struct Out(BufWriter<Stdout>);

impl Out {
    /// Runs `print`, then flushes.
    pub fn with(print: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mut out = Self(BufWriter::new(io::stdout()));
        print(&mut out)?;
        out.0.flush().context(CANNOT_PRINT)
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes).context(CANNOT_PRINT)
    }

    pub fn line(&mut self, line: impl Display) -> Result<()> {
        self.bytes((printable(line).trim_end().to_owned() + "\n").as_bytes())
    }

    pub fn json(&mut self, value: &impl serde::Serialize) -> Result<()> {
        // JSON escapes the low control characters, but not these, which terminals also obey.
        let text = serde_json::to_string(value)?;
        for part in text.split_inclusive(char::is_control) {
            match part.chars().next_back().filter(|last| last.is_control()) {
                Some(last) => self.bytes(
                    format!("{}\\u{:04x}", part.trim_end_matches(last), u32::from(last)).as_bytes(),
                )?,
                None => self.bytes(part.as_bytes())?,
            }
        }
        Ok(())
    }

    pub fn json_line(&mut self, value: &impl serde::Serialize) -> Result<()> {
        self.json(value)?;
        self.bytes(b"\n")
    }

    /// Rows in aligned columns.
    pub fn table(&mut self, rows: &[Vec<String>]) -> Result<()> {
        let width = |column: usize| {
            rows.iter()
                .filter_map(|row| row.get(column))
                .map(|cell| cell.chars().count().min(MAX_COLUMN_WIDTH))
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> =
            (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
        rows.iter().try_for_each(|row| {
            self.line(
                row.iter()
                    .zip(&widths)
                    .map(|(cell, &width)| format!("{cell:width$}  "))
                    .collect::<String>(),
            )
        })
    }
}

/// Has `write` fill a file, or standard output for `-`. The file appears only if that succeeds.
pub fn stream_output(
    output: &OutputFile,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let path = output.path();
    // Only an error of the system is one of writing. Any other names its own cause.
    let explain = |error: anyhow::Error, context: String| {
        if error.chain().any(|cause| cause.is::<io::Error>()) {
            error.context(context)
        } else {
            error
        }
    };
    if files::is_standard(path) {
        return Out::with(|out| {
            write(&mut out.0).map_err(|error| explain(error, CANNOT_PRINT.into()))
        });
    }
    let staged = output.stage()?;
    let mut file = BufWriter::new(staged.file());
    let written = write(&mut file).and_then(|()| Ok(file.flush()?));
    written.map_err(|error| explain(error, files::cannot_write(path)))?;
    drop(file);
    Ok(staged.commit()?)
}

/// What a failed run could make is worth having, but not at the price of an earlier run's file.
pub fn keep_old_file_if_failed(output: &OutputFile, status: Status) -> Result<()> {
    if status == Status::Error && output.has_old_file() {
        bail!("{} is kept as it was; --lenient leaves the damage out", output.path().display());
    }
    Ok(())
}

pub fn refuse_terminal(path: &Path) -> Result<()> {
    if files::is_standard(path) && io::stdout().is_terminal() {
        bail!("a picture is not written to a terminal; redirect it, or name a file with -o");
    }
    Ok(())
}

/// A bar on a terminal and nothing elsewhere; only a terminal pays for `count`.
pub fn progress(things: &str, count: impl FnOnce() -> u64) -> ProgressBar {
    if !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let template =
        format!("{{wide_bar}} {{human_pos}}/{{human_len}} {things}, {{per_sec:0}}, {{eta}} left");
    let style =
        ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(count()).with_style(style).with_finish(indicatif::ProgressFinish::AndClear)
}

/// The same for work whose amount is not known.
pub fn counter(things: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{human_pos}} {things}, {{per_sec:0}}"));
    progress(things, || 0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
}
