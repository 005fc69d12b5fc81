//! Work on other threads.

use std::thread;

use super::error::{Error, Kind, Result};

/// Starts a thread that nobody waits for.
pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<()> {
    let spawned = thread::Builder::new().name(name.to_owned()).spawn(work);
    spawned
        .map(drop)
        .map_err(|cause| Error::io(format_args!("start the {name}"), &cause))
}

/// Puts this thread ahead of the machine's other work, where that is allowed.
pub fn hurry() {
    // Only on Linux does each thread have its own priority.
    #[cfg(target_os = "linux")]
    let _is_not_allowed = rustix::process::nice(-10);
}

/// Lowers this thread's priority by so many steps, for good.
pub fn give_way(_steps: i32) {
    #[cfg(target_os = "linux")]
    let _keeps_its_priority = rustix::process::nice(_steps);
}

/// As [`off_the_runtime`], for work that should give way to everything else. A thread cannot take
/// its priority back, so this has one of its own.
pub async fn at_leisure<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (done, outcome) = tokio::sync::oneshot::channel();
    spawn("monitor", move || {
        give_way(8);
        drop(done.send(work()));
    })?;
    outcome.await.unwrap_or_else(cut_short)
}

/// Runs long work where it cannot hold up other clients.
pub async fn off_the_runtime<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work)
        .await
        .unwrap_or_else(cut_short)
}

fn cut_short<T>(cause: impl std::fmt::Display) -> Result<T> {
    Err(Error::new(
        Kind::Io,
        format!("the work was cut short: {cause}"),
    ))
}
