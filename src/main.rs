fn main() -> std::process::ExitCode {
    smong::run()
}
