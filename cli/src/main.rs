//! The `nshape` program.

fn main() -> std::process::ExitCode {
    nshape_cli::run(std::env::args_os().skip(1).collect()).into()
}
