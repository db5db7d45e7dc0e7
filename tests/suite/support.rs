//! A folder to run the program in, and ways to read what it leaves there.

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use lucerna::{Description, Render, Settings};
use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_lucerna");

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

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
        let layer =
            exr::prelude::read_first_flat_layer_from_file(self.path(name)).unwrap().layer_data;
        let channels = layer.channel_data.list.iter();
        let channels = channels.map(|channel| {
            (channel.name.to_string(), channel.sample_data.values_as_f32().collect())
        });
        let header = layer.attributes.other.iter().filter_map(|(name, value)| {
            Some((name.to_string(), value.to_text().ok()?.to_string()))
        });
        Image {
            width: layer.size.x(),
            height: layer.size.y(),
            channels: channels.collect(),
            header: header.collect(),
        }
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

pub struct Image {
    pub width: usize,
    pub height: usize,
    pub channels: BTreeMap<String, Vec<f32>>,
    pub header: BTreeMap<String, String>,
}

impl Image {
    pub fn at(&self, x: usize, y: usize) -> [f32; 3] {
        ["R", "G", "B"].map(|name| self.channels[name][y * self.width + x])
    }

    /// A channel's mean, and the standard error of that.
    pub fn mean(&self, channel: &str) -> (f64, f64) {
        let count = (self.width * self.height) as f64;
        let sharing = self.header.get("lucerna.sharing").map_or(1.0, |text| text.parse().unwrap());
        let variance: f64 = self.channels[&format!("error.{channel}")]
            .iter()
            .map(|&error| f64::from(error).powi(2))
            .sum();
        (
            self.channels[channel].iter().map(|&value| f64::from(value)).sum::<f64>() / count,
            (sharing * variance).sqrt() / count,
        )
    }

    /// The mean of each channel, within five standard errors and a thousandth.
    #[track_caller]
    pub fn assert_mean_is(&self, expected: [f64; 3], about: &str) {
        for (channel, expected) in ["R", "G", "B"].into_iter().zip(expected) {
            let (mean, error) = self.mean(channel);
            let scale = expected.max(0.1);
            assert!(error <= 0.01 * scale, "{mean} ± {error} is too noisy to tell: {about}");
            assert!(
                (mean - expected).abs() <= 5.0 * error + 1e-3 * scale,
                "{channel} is {mean} ± {error}, not {expected}: {about}"
            );
        }
    }

    pub fn mean_alpha(&self) -> f64 {
        self.channels["A"].iter().map(|&alpha| f64::from(alpha)).sum::<f64>()
            / self.channels["A"].len() as f64
    }

    /// Within five standard errors and float rounding.
    #[track_caller]
    pub fn assert_mean_agrees(&self, other: &Self) {
        for channel in ["R", "G", "B"] {
            let ((ours, our_error), (theirs, their_error)) =
                (self.mean(channel), other.mean(channel));
            let error = our_error.hypot(their_error);
            assert!(
                (ours - theirs).abs() <= 5.0 * error + 1e-4 * ours,
                "{channel}: {ours} against {theirs} ± {error}"
            );
            assert!(error <= 0.01 * ours, "{channel}: {ours} ± {error} is too noisy to tell");
        }
    }

    /// For each block of 8×8 pixels, from the least: its worst channel's gap to `truth`, over that and a hundredth of the mean.
    pub fn block_gaps(&self, truth: &Self) -> Vec<f64> {
        assert_eq!((self.width, self.height), (truth.width, truth.height));
        let floor = 0.01 * truth.channels["G"].iter().map(|&it| f64::from(it)).sum::<f64>()
            / (self.width * self.height) as f64;
        let gap = |[left, top]: [usize; 2], channel: usize| {
            let mean = |image: &Self| {
                (0..64)
                    .map(|it| f64::from(image.at(left + it % 8, top + it / 8)[channel]) / 64.0)
                    .sum::<f64>()
            };
            (mean(self) - mean(truth)).abs() / (mean(truth) + floor)
        };
        let corners =
            (0..self.height / 8).flat_map(|y| (0..self.width / 8).map(move |x| [8 * x, 8 * y]));
        let mut gaps = Vec::from_iter(
            corners.map(|corner| (0..3).map(|it| gap(corner, it)).fold(0.0, f64::max)),
        );
        gaps.sort_by(f64::total_cmp);
        gaps
    }

    /// This share of those blocks is within 3%.
    #[track_caller]
    pub fn assert_blocks_agree(&self, truth: &Self, share: f64, about: &str) {
        let gaps = self.block_gaps(truth);
        let gap = gaps[((share * gaps.len() as f64).ceil() as usize).max(1) - 1];
        assert!(gap <= 0.03, "{about}: {gap}, and at worst {}", gaps[gaps.len() - 1]);
    }

    /// Pixel by pixel, to a relative `tolerance`.
    #[track_caller]
    pub fn assert_equals(&self, other: &Self, channels: &[&str], tolerance: f32) {
        assert_eq!((self.width, self.height), (other.width, other.height));
        for &name in channels {
            for (index, (ours, theirs)) in
                self.channels[name].iter().zip(&other.channels[name]).enumerate()
            {
                assert!(
                    ours == theirs || (ours - theirs).abs() <= tolerance * (ours.abs() + 0.01),
                    "{name}[{index}]: {ours} against {theirs}"
                );
            }
        }
    }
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
