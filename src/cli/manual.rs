//! `bgrender completions` and `bgrender man`, both made from the flags' own definitions.

use std::path::PathBuf;

use anyhow::Result;
use bgrender::{FileKind, OutputFile};
use clap::Command;
use clap_mangen::Man;

use super::console::Out;
use super::status::Status;

const MAN_PAGE: FileKind = FileKind {
    name: "a man page",
    extensions: &[],
    starts: |head| String::from_utf8_lossy(head).contains(".TH bgrender"),
};

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  bgrender completions bash > ~/.local/share/bash-completion/completions/bgrender";

const MAN_EXAMPLES: &str = "\
Examples:
  bgrender man | man -l -
  bgrender man -o ~/.local/share/man/man1";

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = COMPLETIONS_EXAMPLES)]
pub struct CompletionsArgs {
    /// The shell to complete in
    shell: clap_complete::Shell,
}

/// Print the man page
#[derive(clap::Args)]
#[command(after_help = MAN_EXAMPLES)]
pub struct ManArgs {
    /// Write it to this folder instead, with a page for each subcommand
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn completions(args: &CompletionsArgs, mut program: Command) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "bgrender", &mut script);
    Out::with(|out| out.write_bytes(&script))?;
    Ok(Status::Fine)
}

pub fn man(args: &ManArgs, program: Command) -> Result<Status> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    for command in [&program].into_iter().chain(program.get_subcommands()) {
        let (man, mut page) = (Man::new(command.clone()), Vec::new());
        man.render(&mut page)?;
        match &args.output {
            Some(folder) => {
                OutputFile::claim(&folder.join(man.get_filename()), MAN_PAGE)?.write(&page)?
            }
            None => return Out::with(|out| out.write_bytes(&page)).map(|()| Status::Fine),
        }
    }
    Ok(Status::Fine)
}
