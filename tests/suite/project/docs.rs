//! The docs' scenes, commands and links work, and no option is left out of them.

use std::path::PathBuf;
use std::process::Command;

use super::{files, read};
use crate::support::{Folder, PROGRAM, Run, repository};

fn pages() -> Vec<PathBuf> {
    [files(&repository().join("docs"), "md"), vec![repository().join("README.md")]].concat()
}

/// A page's `toml` blocks are scenes, saved under the name in their first comment; its `sh` blocks
/// then run in the same folder. Pictures are made tiny, and the suite is not run a second time.
#[test]
#[cfg(unix)]
fn the_scenes_and_commands_in_the_docs_work() {
    const PRELUDE: &str = r#"cargo() { :; }
        lucerna() {
            case "$1 $2" in
                "verify " | "verify --"*) "$PROGRAM" "$@" --help ;;
                verify* | irradiance* | compare* | merge* | info* | mesh* | scenes* | completions* | refocus* | *--help*) "$PROGRAM" "$@" ;;
                *) case "$*" in *--size*) "$PROGRAM" "$@" ;; *) "$PROGRAM" "$@" --size 24x16 ;; esac ;;
            esac
        }
    "#;
    for page in pages() {
        let (folder, text) = (Folder::new(), read(&page));
        for (language, block) in
            text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            let name = block
                .lines()
                .next()
                .and_then(|line| line.strip_prefix("# "))
                .filter(|name| name.ends_with(".toml"))
                .unwrap_or("scene.toml");
            let run = match language {
                "toml" => folder
                    .write(name, block)
                    .run(&format!("{name} --headless --size 8x8 --spp 1 -o trial.png")),
                "sh" => {
                    let mut shell = Command::new("sh");
                    shell
                        .args(["-ec", &format!("{PRELUDE}{block}")])
                        .env("PROGRAM", PROGRAM)
                        .env_remove("DISPLAY");
                    Run::of(shell.current_dir(folder.path("")))
                }
                _ => continue,
            };
            assert_eq!(run.status, Some(0), "{}:\n{block}{}", page.display(), run.stderr);
        }
    }
}

#[test]
fn the_links_in_the_docs_lead_somewhere() {
    for page in pages() {
        for link in
            read(&page).split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap())
        {
            // The packaged crate leaves the tools out.
            let is_elsewhere = link.contains("://")
                || link.contains("tools/") && !repository().join("tools").exists();
            assert!(
                is_elsewhere || page.with_file_name(link).exists(),
                "{}: {link}",
                page.display()
            );
        }
    }
}

#[test]
fn every_option_is_in_the_reference() {
    let (folder, page) = (Folder::new(), read("docs/command-line.md"));
    let commands =
        "render irradiance verify compare versus light-field refocus merge info mesh scenes";
    for command in commands.split(' ') {
        let help = folder.run(&format!("{command} --help")).succeeded().stdout;
        for option in help.split([' ', '\n', ';', ',']).filter(|word| word.starts_with("--")) {
            assert!(page.contains(option), "{command} {option}");
        }
    }
}
