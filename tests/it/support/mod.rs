//! A scratch folder to run the program in, and builders of test data.

pub mod disc;
pub mod frame;
pub mod name;
pub mod picture;
pub mod road;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use bgrender::Picture;
use proptest::test_runner::{Config, RngSeed};

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn data(name: &str) -> Vec<u8> {
    fs::read(repository("tests/data").join(name)).unwrap()
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// Waits for another process; the deadline only keeps a broken test from hanging.
#[track_caller]
pub fn wait_until(mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() {
        assert!(started.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[cfg(unix)]
pub fn interrupt(child: &std::process::Child) {
    signal(child, "INT");
}

/// Waits for it. A shell stops its script only for a child that died of the signal.
#[cfg(unix)]
#[track_caller]
pub fn assert_died_of_interrupt(mut child: std::process::Child) {
    use std::os::unix::process::ExitStatusExt;

    assert_eq!(child.wait().unwrap().signal(), Some(2));
}

#[cfg(unix)]
pub fn signal(child: &std::process::Child, name: &str) {
    let kill = Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status();
    assert!(kill.unwrap().success());
}

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
            bytes: output.stdout,
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\nout: {}\nerr: {}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.out.contains(text), "expected {text:?} in:\n{}", self.out);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.err.contains(text), "expected {text:?} in:\n{}", self.err);
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// A temporary working folder, with the sample data and the two test styles in it.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        stop_ignoring_interrupts();
        let sandbox = Self(tempfile::tempdir().unwrap());
        for name in ["parcel.bin", "sample.kwi", "flat.toml"] {
            sandbox.write(name, data(name));
        }
        // For tests of files, locks and names, where drawing the sample would be most of the time.
        let lake = frame::Rec::rect(0x121, (1000, 1000), (3000, 3000));
        let level = disc::Level::new(0, &[5000]).with(0, 0, &[lake]);
        sandbox.write("lake.kwi", disc::Disc::new(level).bytes());
        sandbox.write("probe.toml", data("../cases/probe.toml"));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    #[track_caller]
    pub fn picture(&self, name: &str) -> Picture {
        Picture::from_png(&self.read(name)).unwrap()
    }

    /// Adds the sample disc and parcel that have roads and names, and their style.
    pub fn with_streets(self) -> Self {
        for name in ["streets.bin", "streets.kwi", "flat-streets.toml"] {
            self.write(name, data(name));
        }
        self
    }

    /// Adds the files of tests/faults.
    pub fn with_faults(self) -> Self {
        for (name, bytes) in self.files(repository("tests/faults").to_str().unwrap()) {
            self.write(name, bytes);
        }
        self
    }

    /// Adds `good.kwi`, `restored.kwi` with the same content, and eight discs with a mistake each.
    pub fn with_mistakes(self) -> Self {
        self.with_archive("mistakes.tar.xz")
    }

    /// Adds `good.kwi`, 22 discs with one bug of a first build each, and three rebuilds.
    pub fn with_first_build(self) -> Self {
        self.with_archive("first-build.tar.xz")
    }

    fn with_archive(self, name: &str) -> Self {
        let mut archive = Vec::new();
        lzma_rs::xz_decompress(&mut &data(name)[..], &mut archive).unwrap();
        tar::Archive::new(&archive[..]).unpack(self.0.path()).unwrap();
        self
    }

    /// Every file below `folder`, by its name with forward slashes.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let read = |name: String| (name.clone(), fs::read(self.path(folder).join(name)).unwrap());
        self.names(folder).into_iter().map(read).collect()
    }

    /// The same names, sorted.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let root = self.path(folder);
        let files = walkdir::WalkDir::new(&root)
            .into_iter()
            .flatten()
            .filter(|entry| entry.file_type().is_file());
        let name =
            |path: &Path| path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        BTreeSet::from_iter(files.map(|file| name(file.path()))).into_iter().collect()
    }

    pub fn tiles(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = self.files(folder);
        files.remove("tiles.json");
        files.remove("index.html");
        files
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bgrender"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// A line for `sh`, in which `$0` is the program.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command
            .args(["-c", script, env!("CARGO_BIN_EXE_bgrender")])
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// Must succeed without a word on standard error.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Ran {
        let ran = self.run(arguments).exits(0);
        assert_eq!(ran.err, "");
        ran
    }

    #[track_caller]
    pub fn refuses(&self, arguments: &str, cause: &str) -> Ran {
        self.run(arguments).exits(2).says(cause)
    }

    #[track_caller]
    pub fn render(&self, arguments: &str) -> Picture {
        Picture::from_png(&self.ok(&format!("{arguments} -o -")).bytes).unwrap()
    }
}

/// Tests that run in the background ignore SIGINT, and the programs that they start would inherit
/// that. A handler is not inherited, so this installs one that does what the default does.
fn stop_ignoring_interrupts() {
    static INSTALLED: std::sync::Once = std::sync::Once::new();
    INSTALLED.call_once(|| {
        let always = std::sync::Arc::new(true.into());
        signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always)
            .unwrap();
    });
}
