fn main() -> std::process::ExitCode {
    formula::cli::main()
}
