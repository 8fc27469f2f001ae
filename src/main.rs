//! The `pqmc` command.

fn main() -> std::process::ExitCode {
    pqmc::cli::main(std::env::args_os().collect()).into()
}
