//! `testcard measure`, on faults made by formulas of the tests' own and by FFmpeg.

mod chroma;
mod ffmpeg;
mod finding;
mod formulas;
mod live;
mod pixels;
mod reports;
mod sound;

mod training;
