//! International Atomic Time, which PTP distributes and ST 2110 counts in.

use std::{
    sync::LazyLock,
    time::{Duration, SystemTime},
};

/// TAI has been this far ahead of UTC since 2017.
const KNOWN_OFFSET: Duration = Duration::from_secs(37);

/// Gives the time since 1970 began.
pub fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default() + offset()
}

/// Tells how far TAI is ahead of the system clock. The kernel's figure is 0 unless a time daemon
/// has set it, so it counts only if it knows of a later leap second.
pub fn offset() -> Duration {
    static OFFSET: LazyLock<Duration> =
        LazyLock::new(|| kernel_offset().unwrap_or_default().max(KNOWN_OFFSET));
    *OFFSET
}

#[cfg(target_os = "linux")]
fn kernel_offset() -> Option<Duration> {
    use rustix::time::{DynamicClockId, clock_gettime_dynamic};
    let tai = Duration::try_from(clock_gettime_dynamic(DynamicClockId::Tai).ok()?).ok()?;
    let ahead = tai.checked_sub(SystemTime::UNIX_EPOCH.elapsed().ok()?)?;
    Some(Duration::from_secs(ahead.as_secs_f64().round() as u64))
}

#[cfg(not(target_os = "linux"))]
fn kernel_offset() -> Option<Duration> {
    None
}
