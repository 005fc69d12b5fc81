//! Room for frames.

use super::error::{Error, Result};

/// Below this, a buffer holds too few huge pages to gain by them.
const LARGE_BYTES: usize = 4 << 20;

/// Asks ahead whether there is room for `what`, since an ordinary allocation aborts if there is not.
pub fn check(what: impl std::fmt::Display, bytes: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes);
    // An allocation that nothing uses may be optimised away.
    std::hint::black_box(trial);
    outcome.map_err(|_| {
        Error::out_of_range(format!(
            "{what} needs {} MB more, which there is no memory for",
            bytes / 1_000_000
        ))
    })
}

/// Makes room for `count` items, in huge pages if the system has them: an 8K frame otherwise costs
/// 50,000 page faults. No memory is used until it is written, and a refusal changes nothing.
pub fn reserve<T>(items: &mut Vec<T>, count: usize) {
    if count > items.capacity()
        && count.saturating_mul(size_of::<T>()) >= LARGE_BYTES
        && items.try_reserve_exact(count - items.len()).is_ok()
    {
        ask_for_huge_pages(items.spare_capacity_mut());
    }
}

/// From now on a large buffer goes back to the system when it is freed. This is for a program that
/// runs for days. Otherwise glibc keeps room for the largest buffer yet, twice over, in each of its
/// many heaps, and the program grows until a measurement has run in every one of them.
///
/// It is also allowed a heap for each thread. At its usual limit, new threads share the old ones'
/// heaps in turn, and leave holes in all of them; below it, they take the heap that was last left.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn give_back_when_freed() {
    use nix::libc::{M_ARENA_MAX, M_MMAP_THRESHOLD, M_TRIM_THRESHOLD, mallopt};
    // SAFETY: these take no pointer, and a refusal changes nothing.
    unsafe {
        mallopt(M_MMAP_THRESHOLD, 256 << 10);
        mallopt(M_TRIM_THRESHOLD, 1 << 20);
        mallopt(M_ARENA_MAX, 256);
    }
}

/// Other allocators are left as they are.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn give_back_when_freed() {}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn ask_for_huge_pages<T>(room: &mut [T]) {
    const HUGE: usize = 2 << 20;
    let length = size_of_val(room);
    let start = room.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE);
    let whole = length.saturating_sub(skipped) / HUGE * HUGE;
    let first = start.wrapping_add(skipped).cast();
    // SAFETY: the range lies within `room`, and this advice changes nothing that it holds.
    let _ = unsafe { rustix::mm::madvise(first, whole, rustix::mm::Advice::LinuxHugepage) };
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages<T>(_: &mut [T]) {}
