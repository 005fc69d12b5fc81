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

/// Runs long work where it cannot hold up other clients.
pub async fn off_the_runtime<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.unwrap_or_else(|cause| {
        Err(Error::new(
            Kind::Io,
            format!("the work was cut short: {cause}"),
        ))
    })
}
