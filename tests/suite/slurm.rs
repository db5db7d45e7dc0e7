//! `tools/slurm-render` on a real Slurm of one node.

use std::process::Command;

use crate::sequences::SLIDE;
use crate::support::{Folder, PROGRAM, Run, has_tools, repository, wait_for};
use crate::transport::ROOM;

/// The path of a private cluster's configuration. The cluster stops when the test ends.
struct Cluster(String);

impl Cluster {
    /// `None` if Slurm is missing.
    fn start() -> Option<Self> {
        if !has_tools("Slurm", &["sbatch", "scontrol", "squeue", "munge", "ss"]) {
            return None;
        }
        let run = Run::of(Command::new(repository().join("tools/slurm-local")).arg("start"));
        Some(Self(run.succeeded().stdout.trim().into()))
    }

    fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        command.envs(std::env::vars_os().filter(|(name, _)| name == "LUCERNA_SIMD"));
        command.env("SLURM_CONF", &self.0).env("LUCERNA", PROGRAM);
        command
    }

    fn ask(&self, program: &str, arguments: &[&str]) -> String {
        Run::of(self.command(program).args(arguments)).succeeded().stdout
    }

    fn wait(&self) {
        wait_for("the jobs to end", || {
            std::thread::sleep(std::time::Duration::from_millis(200));
            self.ask("squeue", &["--noheader"]).is_empty().then_some(())
        });
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        _ = self.command(repository().join("tools/slurm-local")).arg("stop").status();
    }
}

#[test]
fn an_array_job_with_a_requeued_task_equals_a_local_render() {
    let folder = Folder::new();
    let Some(cluster) = Cluster::start() else { return };
    let configuration = std::fs::read_to_string(&cluster.0).unwrap();
    for (_, port) in configuration.lines().filter_map(|line| line.split_once("Port=")) {
        let sockets = cluster.ask("ss", &["-Htln", &format!("sport = :{port}")]);
        let address = sockets.split_whitespace().nth(3).unwrap();
        assert!(address.starts_with("127.") && sockets.lines().count() == 1, "{sockets}");
    }

    // About two seconds for each task on any machine: long enough to be caught part-way.
    let options = "--guiding off --size 64x64 --threads 1 --checkpoint 0.1";
    let trial =
        folder.write("room.toml", ROOM).json(&format!("room.toml --headless {options} --time 0.3"));
    let rate = trial["spp"].as_f64().unwrap() / trial["render_seconds"].as_f64().unwrap();
    let total = ((4.0 * rate) as u32).max(64);
    let options = format!("{options} --spp {total}");

    let name = "a 'b' \"c\" $(touch ran) `touch ran` %j \\ *\n#SBATCH -h";
    let (scene, output) = (format!("{name}.toml"), format!("{name}.exr"));
    let mut submit = cluster.command(repository().join("tools/slurm-render"));
    submit.current_dir(folder.write(&scene, ROOM).path(""));
    submit.args(["--shards", "2", "-o", &output, &scene, "--json"]).args(options.split(' '));
    let jobs = Run::of(&mut submit).succeeded().stdout;
    let task = format!("{}_1", jobs.split(' ').next().unwrap());

    let shard = format!("{output}.shards/1-of-2.exr");
    wait_for("a checkpoint", || folder.path(&shard).exists().then_some(()));
    cluster.ask("scontrol", &["requeue", &task]);
    cluster.wait();

    let log = |name: &str| String::from_utf8(folder.read(&format!("{output}.shards/{name}.log")));
    let [straight, requeued] = ["0", "1"].map(|index| {
        let text = log(index).unwrap();
        let reports = text.match_indices('{').filter_map(|(start, _)| {
            serde_json::Deserializer::from_str(&text[start..]).into_iter().next()?.ok()
        });
        Vec::<serde_json::Value>::from_iter(reports)
    });
    assert_eq!((straight.len(), requeued.len()), (1, 2), "{:?}", log("1"));
    let number = |report: &serde_json::Value, key: &str| report[key].as_f64().unwrap();
    let (saved, done) = (number(&requeued[0], "spp"), number(&requeued[1], "spp"));
    assert!(0.0 < saved && saved < done, "requeued at {saved} of {done} samples");
    // Its two runs together traced one share's rays, so the second did not start afresh.
    let rays = number(&requeued[0], "rays") + number(&requeued[1], "rays");
    let expected = number(&straight[0], "rays") / number(&straight[0], "spp") * done;
    assert!((rays / expected - 1.0).abs() < 0.01, "{rays} rays against {expected}");

    assert!(folder.path(&output).exists(), "{:?}", log("merge"));
    let (merged, local) = (folder.image(&output), folder.render(&format!("room.toml {options}")));
    assert_eq!(merged.header["lucerna.samples"], total.to_string());
    merged.assert_equals(&local, &["R", "G", "B", "A"], 1e-5);
    assert!(!folder.path("ran").exists() && !folder.path(&format!("{output}.shards/ran")).exists());
}

#[test]
fn an_array_job_shares_the_frames_and_a_last_job_animates_them() {
    let folder = Folder::new();
    let Some(cluster) = Cluster::start() else { return };
    let mut submit = cluster.command(repository().join("tools/slurm-render"));
    submit.current_dir(folder.write("a.toml", SLIDE).path(""));
    Run::of(submit.args("--shards 2 -o #.exr -o a.gif a.toml --frames 0..4 --spp 4".split(' ')))
        .succeeded();
    cluster.wait();
    let counts = ["3 rendered", "2 rendered", "5 finished earlier"];
    for (job, count) in ["0", "1", "merge"].into_iter().zip(counts) {
        let log = folder.text(&format!("#.exr.shards/{job}.log"));
        assert!(log.contains(count), "{log}");
    }
    assert!(folder.read("a.gif").starts_with(b"GIF89a"));
}
