//! Real-time scheduling, for work that sleeps and must wake within microseconds.

/// While this lives, its thread goes before all ordinary ones, if the system allows that.
pub struct RealTime {
    is_granted: bool,
}

impl RealTime {
    pub fn begin() -> Self {
        Self {
            is_granted: set_scheduler(true),
        }
    }
}

impl Drop for RealTime {
    fn drop(&mut self) {
        if self.is_granted {
            set_scheduler(false);
        }
    }
}

/// It asks for the lowest real-time priority, which leaves the kernel's own threads ahead. A
/// scheduler that the user has chosen is left alone.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn set_scheduler(is_real_time: bool) -> bool {
    use nix::libc::{
        SCHED_FIFO, SCHED_OTHER, SYS_sched_getscheduler, SYS_sched_setscheduler, c_int, c_long,
        syscall,
    };
    let [from, to] = match is_real_time {
        true => [SCHED_OTHER, SCHED_FIFO],
        false => [SCHED_FIFO, SCHED_OTHER],
    };
    let priority = c_int::from(is_real_time);
    // SAFETY: Both calls concern this thread alone. The kernel's `sched_param` is one `int`, which
    // it only reads, and which outlives the call.
    unsafe {
        syscall(SYS_sched_getscheduler, 0) == c_long::from(from)
            && syscall(SYS_sched_setscheduler, 0, to, &raw const priority) == 0
    }
}

#[cfg(not(target_os = "linux"))]
fn set_scheduler(_: bool) -> bool {
    false
}
