//! A folder to run the program in, and ways to read what it leaves there.

mod files;
mod images;

use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use lucerna::{Description, Render, Settings};
use serde_json::Value;

pub use files::{
    OCTAHEDRON, encoded, gzipped, pfm, repository, repository_file, seed_file, verify_case,
};
pub use images::{Image, RGB};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_lucerna");

pub struct Folder(tempfile::TempDir);

/// A run of the program that has ended.
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A process that is killed if the test ends first.
pub struct Running(pub Child);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, content);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The program with these arguments, split at spaces, and no display.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(arguments.split_whitespace()).current_dir(self.path("")).env_remove("DISPLAY");
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// The JSON of a run that must succeed.
    pub fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --json")).succeeded().json()
    }

    /// The lower and the upper corner that `info` gives.
    pub fn bounds(&self, arguments: &str) -> [[f64; 3]; 2] {
        serde_json::from_value(self.json(&format!("info {arguments}"))["bounds"].take()).unwrap()
    }

    /// The warnings that `info` gives.
    pub fn warnings(&self, arguments: &str) -> Vec<String> {
        serde_json::from_value(self.json(&format!("info {arguments}"))["warnings"].take()).unwrap()
    }

    /// The EXR of a headless render that must succeed.
    pub fn render(&self, arguments: &str) -> Image {
        self.run(&format!("render {arguments} --headless -o out.exr")).succeeded();
        self.image("out.exr")
    }

    /// The irradiance at the one probe that `arguments` name, and its standard error, in green.
    pub fn probe(&self, arguments: &str) -> (f64, f64) {
        let probe = &self.json(&format!("irradiance {arguments} --samples 65536"))["probes"][0];
        (probe["irradiance"][1].as_f64().unwrap(), probe["error"][1].as_f64().unwrap())
    }

    pub fn image(&self, name: &str) -> Image {
        Image::read(&self.path(name))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Exit status 2, with all of `words` in the message.
    #[track_caller]
    pub fn refused(&self, words: &[&str]) {
        assert_eq!(self.status, Some(2), "{}", self.stderr);
        assert!(
            words.iter().all(|word| self.stderr.contains(word)),
            "{words:?} are not in: {}",
            self.stderr
        );
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.stdin(Stdio::null()).spawn().unwrap())
    }

    pub fn signal(&self, name: &str) {
        Run::of(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]))
            .succeeded();
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        wait_for("the program to end", || self.0.try_wait().unwrap()).code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Polls until `look` finds something. The limit only ends a test that would otherwise hang.
#[track_caller]
pub fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(120) {
        if let Some(found) = look() {
            return found;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    panic!("waited in vain for {what}");
}

/// Whether these programs are installed. If not, the test says that it is skipped; in CI it fails.
pub fn has_tools(test: &str, programs: &[&str]) -> bool {
    let folders =
        Vec::from_iter(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()));
    let missing = programs
        .iter()
        .find(|program| !folders.iter().any(|folder| folder.join(program).is_file()));
    missing.inspect(|program| skip(test, program)).is_none()
}

pub fn skip(test: &str, missing: &str) {
    assert!(std::env::var_os("LUCERNA_REQUIRE_TOOLS").is_none(), "{missing} is not installed");
    // Past the harness, which would swallow `eprintln!`.
    _ = writeln!(std::io::stderr(), "skipped the test of {test}: {missing} is not installed");
}

/// Renders TOML text through the library.
pub fn render(text: &str, change: impl FnOnce(&mut Settings)) -> Render {
    let scene = Description::from_toml(text).unwrap().build().unwrap();
    let mut settings = scene.settings();
    change(&mut settings);
    let render = Render::new(&scene, settings).unwrap();
    render.run(|_| ControlFlow::Continue(()));
    render
}
