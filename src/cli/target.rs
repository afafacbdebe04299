//! Where an output goes: to a file, or for `-` to standard output.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::{Result, bail};
use bgrender::{FileKind, OutputFile, Outputs, StagedFile};

use super::console::{self, Out};
use super::status::Status;

pub enum Target {
    StandardOutput,
    File(OutputFile),
}

/// An open [`Target`]. Its errors name it.
pub enum Writer {
    StandardOutput(Out),
    File(BufWriter<StagedFile>, String),
}

pub fn output_folder(path: &Path) -> Result<&Path> {
    if path.as_os_str() == "-" {
        bail!("expected a folder, not standard output");
    }
    Ok(path)
}

impl Target {
    pub fn claim(path: &Path, kind: FileKind, outputs: &mut Outputs) -> Result<Self> {
        if path.as_os_str() != "-" {
            return Ok(Self::File(outputs.claim(path, kind)?));
        }
        if outputs.reserve("/dev/stdout".as_ref()).is_err() {
            bail!("two outputs would go to standard output");
        }
        Ok(Self::StandardOutput)
    }

    pub fn is_standard_output(&self) -> bool {
        matches!(self, Self::StandardOutput)
    }

    pub fn refuse_terminal(&self) -> Result<()> {
        if self.is_standard_output() && io::stdout().is_terminal() {
            bail!("a picture is not written to a terminal; redirect it, or name a file with -o");
        }
        Ok(())
    }

    pub fn remove(&self) -> Result<()> {
        let Self::File(file) = self else { return Ok(()) };
        Ok(file.remove()?)
    }

    /// What a failed run could make is worth having, but not at the price of an earlier run's file.
    pub fn keep_old_file_if_failed(&self, status: Status) -> Result<()> {
        match self {
            Self::File(file) if status == Status::Error && file.has_old_file() => {
                bail!(
                    "{} is kept as it was; --lenient leaves the damage out",
                    file.path().display()
                )
            }
            _ => Ok(()),
        }
    }

    pub fn open(&self) -> Result<Writer> {
        Ok(match self {
            Self::StandardOutput => Writer::StandardOutput(Out::new()),
            Self::File(file) => {
                Writer::File(BufWriter::new(file.stage()?), file.path().display().to_string())
            }
        })
    }

    /// Has `write` fill it. A file appears only if that succeeds.
    pub fn write_with(&self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let mut writer = self.open()?;
        write(&mut writer)?;
        writer.commit()
    }
}

impl Writer {
    pub fn commit(mut self) -> Result<()> {
        self.flush()?;
        let Self::File(file, _) = self else { return Ok(()) };
        Ok(file.into_parts().0.commit()?)
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::StandardOutput(out) => out.write_bytes(bytes).map(|()| bytes.len()),
            Self::File(file, name) => file.write(bytes).map_err(console::cannot_write(name)),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::StandardOutput(out) => out.flush(),
            Self::File(file, name) => file.flush().map_err(console::cannot_write(name)),
        }
    }
}
