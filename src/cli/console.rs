//! The terminal. Names and disc text reach it as text, and a closed pipe is no error.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use anyhow::Result;
use bgrender::{JobError, JobErrorKind, Table, printable};
use indicatif::{ProgressBar, ProgressStyle};

use super::advice::with_advice;
use super::status::Status;

const STANDARD_OUTPUT: &str = "to standard output";

/// One line on standard error. If that fails, there is nowhere left to say so.
pub fn say(line: impl Display) {
    io::stderr().write_all((printable(line) + "\n").as_bytes()).ok();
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
    error.print().map_err(cannot_write(STANDARD_OUTPUT))?;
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

/// One line on standard output.
pub fn print(line: impl Display) -> Result<()> {
    Out::with(|out| out.line(line))
}

/// Puts the name of an output into an error of writing it.
pub fn cannot_write(name: &str) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

/// Standard output, for results. As a writer, it takes text and JSON.
pub struct Out(BufWriter<Stdout>);

impl Out {
    pub fn new() -> Self {
        Self(BufWriter::new(io::stdout()))
    }

    /// Runs `print`, then flushes. The command's status survives a reader that has left.
    pub fn with(print: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<()> {
        let mut out = Self::new();
        unless_closed(print(&mut out).and_then(|()| out.flush()).map_err(Into::into))
    }

    pub fn write_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes).map_err(cannot_write(STANDARD_OUTPUT))
    }

    pub fn line(&mut self, line: impl Display) -> io::Result<()> {
        writeln!(self, "{}", printable(line))
    }

    pub fn table(&mut self, table: &Table) -> io::Result<()> {
        table.lines().iter().try_for_each(|line| self.line(line))
    }

    pub fn json_line(&mut self, value: &impl serde::Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut *self, value)?;
        writeln!(self)
    }
}

impl Write for Out {
    /// JSON escapes the low control characters, but not DEL and the high ones, which terminals also obey.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (len, written) = match *bytes {
            [] => (0, Ok(())),
            [0x7f, ..] => (1, self.write_bytes(b"\\u007f")),
            [0xc2, code @ 0x80..=0x9f, ..] => {
                (2, self.write_bytes(format!("\\u{code:04x}").as_bytes()))
            }
            [_, ref rest @ ..] => {
                let len = 1 + rest.iter().take_while(|byte| ![0x7f, 0xc2].contains(byte)).count();
                (len, self.write_bytes(&bytes[..len]))
            }
        };
        written.map(|()| len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(cannot_write(STANDARD_OUTPUT))
    }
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
