//! What a render saves, and in which order, when it is told to end.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

use crate::support::{Folder, PROGRAM, Run, Running, has_tools, wait_for};

const ENDLESS: &str = "--size 32x32 --time 1h --checkpoint 1h -o a.png -o a.exr";

/// The program behind another command. It starts with SIGHUP not ignored, however the tests were run.
fn launch(folder: &Folder, wrapper: &[&str], options: &str) -> Command {
    let mut command = Command::new("env");
    command.arg("--default-signal=HUP").args(wrapper).arg(PROGRAM);
    command.args(ENDLESS.split(' ')).args(options.split_whitespace());
    command.current_dir(folder.path("")).env_remove("DISPLAY");
    command
}

/// Whether a signal is in one of the kernel's sets for the process.
fn is_in(set: &str, signal: u32, running: &Running) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{}/status", running.0.id())).unwrap();
    let mask = status.lines().find_map(|line| line.strip_prefix(set)).unwrap();
    u64::from_str_radix(mask.trim(), 16).unwrap() >> (signal - 1) & 1 == 1
}

fn wait_for_handlers(running: &Running) {
    // SIGXFSZ is the last to be caught.
    wait_for("the handlers", || is_in("SigCgt:", 25, running).then_some(()));
}

/// Standard error is full, so the program stands still at its first notice until that is read.
fn assert_samples_come_first(
    options: &str,
    start: impl Fn(&mut Command) -> Running,
    (signal, status): (&str, i32),
) {
    let folder = Folder::new();
    let (mut reader, mut writer) = UnixStream::pair().unwrap();
    writer.set_nonblocking(true).unwrap();
    while writer.write(b".").is_ok() {}
    writer.set_nonblocking(false).unwrap();
    let mut running = start(launch(&folder, &[], options).stderr(OwnedFd::from(writer)));
    wait_for_handlers(&running);
    running.signal(signal);

    let exists = |name: &str| folder.path(name).exists();
    wait_for("a file", || (exists("a.exr") || exists("a.png")).then_some(()));
    assert!(!exists("a.png"));
    let first = folder.image("a.exr");
    assert!(first.channels.contains_key("state.weight") && !first.channels.contains_key("depth.Z"));

    std::io::copy(&mut reader, &mut std::io::sink()).unwrap();
    assert_eq!(running.exit_status(), Some(status));
    let last = folder.image("a.exr");
    assert!(exists("a.png"));
    assert_eq!(last.channels.contains_key("depth.Z"), options.contains("--aov"));
    assert_eq!(last.channels["state.samples"], first.channels["state.samples"]);
}

#[test]
fn the_checkpoint_comes_before_layers_and_pictures() {
    for ending in [("TERM", 143), ("INT", 130), ("HUP", 129)] {
        for options in ["--headless", "--headless --aov"] {
            assert_samples_come_first(options, Running::start, ending);
        }
    }
}

#[test]
#[cfg(feature = "window")]
fn in_the_window_too_the_checkpoint_comes_first() {
    let Some(display) = crate::display::Display::start("signals in the window") else { return };
    for ending in [("TERM", 143), ("HUP", 129)] {
        assert_samples_come_first("--aov", |command| display.open(command), ending);
    }
}

#[test]
fn a_hang_up_saves_though_nobody_reads() {
    let folder = Folder::new();
    let mut command = launch(&folder, &[], "--headless --json");
    let mut running = Running::start(command.stdout(Stdio::piped()).stderr(Stdio::piped()));
    running.0.stdout = None;
    running.0.stderr = None;
    wait_for_handlers(&running);
    running.signal("HUP");
    assert_eq!(running.exit_status(), Some(129));
    assert!(folder.path("a.exr").exists() && folder.path("a.png").exists());
}

#[test]
fn closing_the_terminal_under_the_progress_bar_saves() {
    const TERMINAL: &str = "import os, pty, sys
child, terminal = pty.fork()
if child == 0:
    os.execv(sys.argv[1], sys.argv[1:])
shown = b''
while b'error' not in shown:
    shown += os.read(terminal, 4096)
os.close(terminal)
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))";
    if !has_tools("a closed terminal", &["python3"]) {
        return;
    }
    let folder = Folder::new();
    let mut command = launch(&folder, &["python3", "-c", TERMINAL], "--headless --json --aov");
    let run = Run::of(command.env("TERM", "xterm"));
    assert_eq!(run.status, Some(129), "{}", run.stderr);
    assert!(folder.image("a.exr").mean("R").0 > 0.0 && folder.path("a.png").exists());
}

#[test]
fn under_nohup_a_hang_up_stays_ignored() {
    let folder = Folder::new();
    let mut command = launch(&folder, &["nohup"], "--headless");
    let mut running = Running::start(command.stdout(Stdio::null()).stderr(Stdio::null()));
    wait_for_handlers(&running);
    assert!(is_in("SigIgn:", 1, &running));
    running.signal("HUP");
    running.signal("TERM");
    assert_eq!(running.exit_status(), Some(143));
}
