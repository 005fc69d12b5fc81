//! Work on other threads.

use std::{
    panic::{self, AssertUnwindSafe},
    thread,
};

use rayon::prelude::*;

use super::error::{Error, Kind, Result};

/// How far monitors' work stands behind everything else, in steps of `nice`.
const MONITOR_STEPS: i32 = 8;

/// Starts a thread that nobody waits for.
pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<()> {
    spawn_boxed(name, Box::new(work))
}

/// The box keeps the standard library's code for threads from being compiled for every caller.
fn spawn_boxed(name: &str, work: Box<dyn FnOnce() + Send>) -> Result<()> {
    let spawned = thread::Builder::new().name(name.to_owned()).spawn(work);
    spawned
        .map(drop)
        .map_err(|cause| Error::io(format_args!("start the {name}"), &cause))
}

/// Turns a panic in `work` into an error. A thread that others wait for runs its work in this, so
/// that it can tell them why it ended.
pub fn catching_panics<T>(name: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied());
        Err(Error::new(
            Kind::Io,
            format!(
                "the {name} has stopped on a fault in testcard: {}",
                text.unwrap_or("no reason was given")
            ),
        ))
    })
}

/// Makes items 0 to `count` - 1 on all cores. `make` is `dyn` so that rayon's large code is
/// compiled once for each type of item, and not for each caller.
pub fn make_each<T: Send>(count: usize, make: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    (0..count).into_par_iter().map(make).collect()
}

/// Puts this thread ahead of the machine's other work, where that is allowed.
pub fn raise_priority() {
    // Only on Linux does each thread have its own priority.
    #[cfg(target_os = "linux")]
    let _is_not_allowed = rustix::process::nice(-10);
}

/// Lowers this thread's priority by so many steps, for good.
pub fn lower_priority(_steps: i32) {
    #[cfg(target_os = "linux")]
    let _keeps_its_priority = rustix::process::nice(_steps);
}

/// As [`off_the_runtime`], for work that should give way to everything else. A thread cannot take
/// its priority back, so this has one of its own.
pub async fn at_low_priority<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (done, outcome) = tokio::sync::oneshot::channel();
    spawn("monitor", move || {
        lower_priority(MONITOR_STEPS);
        drop(done.send(work()));
    })?;
    outcome.await.unwrap_or_else(cut_short)
}

/// Runs long work where it cannot hold up other clients.
pub async fn off_the_runtime<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (done, outcome) = tokio::sync::oneshot::channel();
    let work: Box<dyn FnOnce() + Send> = Box::new(move || drop(done.send(work())));
    tokio::task::spawn_blocking(work);
    outcome.await.unwrap_or_else(cut_short)
}

fn cut_short<T>(cause: impl std::fmt::Display) -> Result<T> {
    Err(Error::new(
        Kind::Io,
        format!("the work was cut short: {cause}"),
    ))
}
