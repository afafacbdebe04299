//! SIGINT (Ctrl-C), SIGTERM and SIGHUP. The process cleans up and then dies of the signal, since only
//! that tells a shell to stop the script that it is running.
//!
//! A second signal adds nothing to the first: `timeout` sends two for one request. Deadlines make
//! sure that the process ends.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use bgrender::remove_temporary_files_then;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

const POLL: Duration = Duration::from_millis(20);
/// What a job gets to save its work. Past that it is ended, which its output is built to survive.
const GRACE: Duration = Duration::from_millis(700);
/// After this long the process ends without cleaning up, since that may hang on a dead drive.
const DEADLINE: Duration = Duration::from_secs(3);

/// The number of the signal that has come, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// For a command that has nothing to save.
pub fn end_at_once() -> Result<()> {
    only_ask_to_stop()?;
    after_signal(Duration::ZERO, end_if_stopped)
}

/// For a command that asks [`is_stopped`], and winds up by itself.
pub fn end_gracefully() -> Result<()> {
    only_ask_to_stop()?;
    after_signal(GRACE, end_if_stopped)
}

/// For a command whose normal end is a signal.
pub fn only_ask_to_stop() -> Result<()> {
    for signal in signals_to_handle() {
        flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize)?;
    }
    after_signal(DEADLINE, die)
}

pub fn is_stopped() -> bool {
    SIGNAL.load(Ordering::Relaxed) != 0
}

/// Returns only if no signal has come.
pub fn end_if_stopped() {
    if is_stopped() {
        remove_temporary_files_then(die);
    }
}

fn die() {
    let signal = SIGNAL.load(Ordering::Relaxed) as i32;
    // Windows has no death by a signal, and the first process of a container is immune to it. Both
    // exit with the status that a shell would report.
    if cfg!(unix) && std::process::id() != 1 {
        low_level::emulate_default_handler(signal).ok();
    }
    std::process::exit(128 + signal);
}

fn after_signal(delay: Duration, act: fn()) -> Result<()> {
    thread::Builder::new().spawn(move || {
        while !is_stopped() {
            thread::sleep(POLL);
        }
        thread::sleep(delay);
        act();
    })?;
    Ok(())
}

/// Leaves out the signals that the parent has had ignored, as `nohup` and a script's `&` do.
#[cfg(target_os = "linux")]
fn signals_to_handle() -> Vec<i32> {
    use signal_hook::consts::SIGHUP;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(ignored) => [SIGINT, SIGTERM, SIGHUP]
            .into_iter()
            .filter(|signal| ignored >> (signal - 1) & 1 == 0)
            .collect(),
        None => vec![SIGINT, SIGTERM],
    }
}

/// Other systems do not tell which signals are ignored, so SIGHUP is left as it is for `nohup`.
#[cfg(not(target_os = "linux"))]
fn signals_to_handle() -> Vec<i32> {
    vec![SIGINT, SIGTERM]
}
