//! The `superstep` command.

fn main() -> std::process::ExitCode {
    superstep_cli::main()
}
