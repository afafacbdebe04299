//! `bgrender INPUT` alone: says what the input is, and what one most likely wants of it.

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::Result;
use bgrender::Input;

use super::console;
use super::monitor::Terminal;
use super::status::Status;

pub fn run(path: &Path, input: Result<Input>) -> Status {
    match input {
        Ok(input) => advise(path, &input),
        Err(error) => console::fail(error),
    }
    if may_have_been_dropped(path) {
        console::say("Press Enter to close.");
        io::stdin().read_line(&mut String::new()).ok();
    }
    Status::Error
}

fn advise(path: &Path, input: &Input) {
    input.warn_of_headers(&Terminal::default());
    let name = path.display().to_string();
    let is_plain = |letter: char| letter.is_alphanumeric() || "./\\:_-".contains(letter);
    let quoted = if name.chars().all(is_plain) { name.clone() } else { format!("\"{name}\"") };
    let (kind, commands) = match input.as_disc() {
        Some(disc) => (
            format!("a KIWI disc, {:?}", disc.title()),
            vec![
                ("see it in a browser", format!("serve {quoted}")),
                ("list its levels", format!("inspect {quoted}")),
                ("make web tiles", format!("tiles {quoted} --layers all -o map.pmtiles")),
            ],
        ),
        None => (
            "one parcel of a KIWI map".into(),
            vec![
                ("draw it", format!("{quoted} --layers all -o out.png")),
                ("list what it holds", format!("inspect {quoted} --layers all")),
            ],
        ),
    };
    console::say(format_args!("{name} is {kind}. No --output was given, so nothing is drawn."));
    for (purpose, command) in commands {
        console::say(format_args!("  {:24} bgrender {command}", format!("To {purpose}:")));
    }
}

/// Explorer passes a dropped file by its full path, and closes the window when the program ends.
/// The command prompt, which does not, is known by its variable.
fn may_have_been_dropped(path: &Path) -> bool {
    cfg!(windows)
        && path.is_absolute()
        && std::env::args_os().len() == 2
        && std::env::var_os("PROMPT").is_none()
        && io::stdin().is_terminal()
        && io::stderr().is_terminal()
}
