//! `window:`, a full-screen window on a desktop.
//!
//! The window lives in a second process of this program. X11's library ends the whole process when
//! its server goes, winit can open its loop only once, and macOS wants that on the main thread.

mod messages;
mod output;
#[cfg(feature = "window")]
mod process;

pub use self::output::KIND;

/// Runs the window if this process was started for it, and otherwise gives `None`.
pub fn run_if_asked() -> Option<crate::support::error::Result<()>> {
    output::allow();
    #[cfg(feature = "window")]
    if let Some(screen) = std::env::var_os(messages::SCREEN_VARIABLE) {
        return Some(process::run(&screen.to_string_lossy()));
    }
    None
}
