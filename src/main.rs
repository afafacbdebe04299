/// Threads free what others have made, and with glibc's allocator they wait for each other.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    bgrender::program_main()
}
