//! Ctrl-C and its kin. The process cleans up and then dies of the signal, since only that tells a
//! shell to stop the script that it is running.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::runtime::files;

const POLL: Duration = Duration::from_millis(20);
/// What a job gets to save its work. Past that it is ended, which its output is built to survive.
const GRACE: Duration = Duration::from_millis(700);
/// What a shell reports for Ctrl-C.
const INTERRUPTED: i32 = 130;

static IS_STOPPED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// For a command that has nothing to save.
pub fn end_at_once() -> Result<()> {
    only_ask_to_stop()?;
    end_after(Duration::ZERO)
}

/// For a command that asks [`is_stopped`], and winds up by itself.
pub fn end_gracefully() -> Result<()> {
    only_ask_to_stop()?;
    end_after(GRACE)
}

pub fn is_stopped() -> bool {
    IS_STOPPED.load(Ordering::Relaxed)
}

/// Returns only if no signal has come.
pub fn end_if_stopped() {
    if is_stopped() {
        files::scratch::remove_temporary_files_then(|| {
            // Windows has no death by a signal.
            if cfg!(unix) {
                low_level::emulate_default_handler(SIGNAL.load(Ordering::SeqCst) as i32).ok();
            }
            std::process::exit(INTERRUPTED)
        });
    }
}

/// A first signal is only noted. A second one ends the process at once.
pub fn only_ask_to_stop() -> Result<()> {
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up()) {
        if cfg!(unix) {
            flag::register_conditional_default(signal, Arc::clone(&IS_STOPPED))?;
        } else {
            flag::register_conditional_shutdown(signal, INTERRUPTED, Arc::clone(&IS_STOPPED))?;
        }
        flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize)?;
        flag::register(signal, Arc::clone(&IS_STOPPED))?;
    }
    Ok(())
}

fn end_after(grace: Duration) -> Result<()> {
    thread::Builder::new().spawn(move || {
        while !is_stopped() {
            thread::sleep(POLL);
        }
        thread::sleep(grace);
        end_if_stopped();
    })?;
    Ok(())
}

/// SIGHUP, unless `nohup` has had it ignored. Only Linux tells; elsewhere it is left as it is.
#[cfg(target_os = "linux")]
fn hang_up() -> Option<i32> {
    use signal_hook::consts::SIGHUP;

    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    (u128::from_str_radix(ignored.trim(), 16).ok()? >> (SIGHUP - 1) & 1 == 0).then_some(SIGHUP)
}

#[cfg(not(target_os = "linux"))]
fn hang_up() -> Option<i32> {
    None
}
