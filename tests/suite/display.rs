//! A virtual X server of the test's own, with a keyboard, a mouse and a screen to look at.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{Folder, Run, Running, has_tools, wait_for};

pub struct Display {
    pub server: Running,
    name: String,
    memory: Folder,
}

impl Display {
    /// `None` if Xvfb or xdotool is missing.
    pub fn start(test: &str) -> Option<Self> {
        if !has_tools(test, &["Xvfb", "xdotool"]) {
            return None;
        }
        let memory = Folder::new();
        let mut command = Command::new("Xvfb");
        command
            .args([
                "-displayfd",
                "1",
                "-noreset",
                "-nolisten",
                "tcp",
                "-screen",
                "0",
                "800x600x24",
                "-fbdir",
            ])
            .arg(memory.path(""));
        let mut server = Running::start(command.stdout(Stdio::piped()).stderr(Stdio::null()));
        let mut number = String::new();
        BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut number).unwrap();
        Some(Self { server, name: format!(":{}", number.trim()), memory })
    }

    /// Starts the program, and puts its window in the screen's corner, under the pointer.
    pub fn open(&self, command: &mut Command) -> Running {
        self.open_until(command, |title| title.contains("spp") || title.contains("focus"))
    }

    /// The same, as soon as its title is the one that is awaited.
    pub fn open_until(&self, command: &mut Command, is_awaited: fn(&str) -> bool) -> Running {
        let running = Running::start(command.env("DISPLAY", &self.name));
        wait_for("a window", || is_awaited(&self.title()).then_some(()));
        self.act("search --name Lucerna windowmove 0 0 mousemove 200 200");
        running
    }

    pub fn act(&self, actions: &str) -> String {
        Run::of(Command::new("xdotool").args(actions.split(' ')).env("DISPLAY", &self.name)).stdout
    }

    pub fn title(&self) -> String {
        self.act("search --name Lucerna getwindowname")
    }

    #[track_caller]
    pub fn wait_for_title(&self, word: &str) -> String {
        wait_for(&format!("{word:?} in the title"), || {
            Some(self.title()).filter(|title| title.contains(word))
        })
    }

    /// Rows of red, green and blue, from the server's own memory, which is an XWD file.
    pub fn look(&self, left: usize, top: usize, side: usize) -> Vec<Vec<[u8; 3]>> {
        let dump = self.memory.read("Xvfb_screen0");
        let field =
            |index: usize| u32::from_be_bytes(dump[4 * index..][..4].try_into().unwrap()) as usize;
        let (pixels, stride) = (&dump[field(0) + 12 * field(19)..], field(12));
        let row = |y: usize| {
            pixels[y * stride + 4 * left..]
                .chunks(4)
                .take(side)
                .map(|bgr| [bgr[2], bgr[1], bgr[0]])
                .collect()
        };
        (top..top + side).map(row).collect()
    }
}
