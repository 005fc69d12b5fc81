//! Times as NMOS writes them: `seconds:nanoseconds`, in TAI.

use std::time::Duration;

pub fn write(time: Duration) -> String {
    format!("{}:{}", time.as_secs(), time.subsec_nanos())
}

/// PTP has 48 bits of seconds, so no sum of two such times overflows.
pub fn parse(text: &str) -> Option<Duration> {
    let (seconds, nanoseconds) = text.split_once(':')?;
    let whole = |digits: &str, limit: u64| {
        let value = digits.parse().ok().filter(|&value| value < limit);
        value.filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
    };
    Some(Duration::new(
        whole(seconds, 1 << 48)?,
        whole(nanoseconds, 1_000_000_000)? as u32,
    ))
}
