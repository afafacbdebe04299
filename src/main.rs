fn main() -> std::process::ExitCode {
    bgrender::program_main()
}
