//! An exact video test-signal generator.
//!
//! A [`Pattern`] is a RON file in physical units. It is compiled for one signal into a
//! [`Program`], a small segment memory with tables of start, length and hold. A [`Player`] walks
//! the tables and gives each [`Picture`].
//!
//! ```
//! use testcard::{Library, Player, Program, Settings};
//!
//! let pattern = Library::built_in().get("bars-75")?;
//! let settings = Settings::new().format("1080p50".parse()?).set("white", 100);
//! let picture = Player::new(Program::compile(&pattern, &settings)?).play(0);
//! assert_eq!(picture.codes(840, 540), Some([534, 253, 207])); // 75 % green
//! # Ok::<(), testcard::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | List patterns and their parameters | [`Library`], [`Pattern::parameters`] |
//! | Play [`Frame`]s with sound | [`Playback`] |
//! | Write Y4M, stills, WAV, SDI or video files | [`Writer`] |
//! | Read Y4M, stills or video files | [`Reader`] |
//! | Measure a capture | [`Analyzer`] |
//! | Tell errors apart | [`Error::kind`] |

// The unit tests' build leaves out the ways in, since their tables reach nearly all of the code.
// What is unused is reported by the ordinary build.
#![cfg_attr(test, allow(dead_code, unused_imports))]

mod api;
mod audio;
mod board;
#[cfg(not(test))]
mod cli;
mod composite;
#[cfg(not(test))]
mod control;
mod convert;
mod engine;
mod ffmpeg;
#[cfg(not(test))]
#[doc(hidden)]
pub mod fuzz;
mod input;
mod instrument;
mod link;
mod measure;
mod output;
mod pattern;
mod playout;
mod support;
mod video;

pub use api::{Analyzer, Frame, Parameter, Playback, Reader, Report, Writer};
/// The `testcard` program's entry point; not part of the library's interface.
#[cfg(not(test))]
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use engine::{
    overlay::Overlays,
    player::Player,
    program::{Program, Sizes},
    settings::Settings,
};
pub use pattern::{Pattern, library::Library};
pub use support::{
    error::{Error, Kind as ErrorKind, Result},
    ratio::Ratio,
    timecode::Timecode,
};
pub use video::{
    color::{Matrix, Range},
    format::Format,
    picture::Picture,
    pixel::PixelFormat,
    scan::Scan,
    signal::Signal,
};
