//! The `lucerna` program.

fn main() -> std::process::ExitCode {
    lucerna::run_command_line()
}
