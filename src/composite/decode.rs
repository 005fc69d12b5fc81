//! Follows the frames of a composite signal, locked to its own sync.

use super::{
    demodulate::Demodulator,
    file::{CUT_OFF, SampleReader, checked_clock},
    foreign,
    separator::Separator,
    set_up::{MARGIN_ROWS, SetUp},
    system::{FrameTiming, System},
    yuv::Yuv,
};
use crate::{
    support::error::{Error, Result},
    support::task::make_each,
    video::plane::LevelPlane,
};

/// A stretch this long holds a whole frame wherever the samples begin.
const SEARCH_SECONDS: f64 = 0.085;
/// This many stretches are searched for sync, which is about two seconds.
const MOST_SEARCHES: usize = 24;
/// With no rate given, a stretch is sized for PAL's four times subcarrier, which is the faster.
const FASTEST_USUAL_HZ: f64 = 17.8e6;
/// This many frames' samples are held, since the next whole frame may begin a frame away.
const FRAMES_HELD: f64 = 2.1;
/// The last line of a frame may lack this much of its front porch, as a share of a line.
const SPARE_AT_END: f64 = 0.05;
/// Fewer lines than this after the last frame hold no picture, and are not worth a warning.
const HARMLESS_REST_LINES: f64 = 12.0;

/// What the user says of the samples.
#[derive(Clone, Copy, Default)]
pub struct Stated {
    /// Without it, the rate is as the file's description says, or else four times the subcarrier.
    pub clock_hz: Option<f64>,
    /// The level of black, as a share of white. Without it, it is looked for.
    pub set_up: Option<f32>,
}

pub struct CompositeDecoder {
    reader: SampleReader,
    separator: Separator,
    demodulator: Demodulator,
    set_up: SetUp,
    /// These codes have been read and not yet used.
    codes: Vec<f32>,
    has_ended: bool,
    frames: u64,
    /// The next frame should be at this place in `codes`.
    due: Option<FrameTiming>,
    /// This is the first frame whose sync was damaged.
    first_damaged: Option<u64>,
    /// This counts the frames whose sync was damaged.
    damaged: u64,
    was_cut_off: bool,
}

impl CompositeDecoder {
    /// Decodes the first channel of `reader`.
    pub fn new(mut reader: SampleReader, stated: Stated) -> Result<Self> {
        let clock_hz = match stated.clock_hz {
            Some(hz) => Some(checked_clock(hz)?),
            None => reader.description.clock_hz,
        };
        let (separator, mut codes) = find_sync(&mut reader, clock_hz)?;
        codes.drain(..(separator.first_pulse - separator.line) as usize);
        let swing = if reader.description.white_code.is_some() {
            reader.description.swing()
        } else {
            // The depth of sync gives the scale.
            let depth = separator.system.raster().sync.depth as f32;
            (separator.blank_code - separator.tip_code) / depth
        };
        Ok(Self {
            reader,
            demodulator: Demodulator::new(&separator, swing),
            set_up: SetUp::new(stated.set_up, separator.system),
            separator,
            codes,
            has_ended: false,
            frames: 0,
            due: None,
            first_damaged: None,
            damaged: 0,
            was_cut_off: false,
        })
    }

    pub fn system(&self) -> &'static System {
        self.separator.system
    }

    /// Says what was wrong with the signal so far.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(first) = self.first_damaged {
            warnings.push(format!(
                "sync was damaged in {} frame(s), first in frame {first}; they may be torn",
                self.damaged
            ));
        }
        warnings.extend(self.set_up.remark().map(str::to_owned));
        if self.was_cut_off {
            warnings.push(CUT_OFF.to_owned());
        }
        warnings
    }

    pub fn next_frame(&mut self) -> Result<Option<Yuv>> {
        self.read_ahead()?;
        let Some(timing) = self.find_frame()? else {
            return Ok(None);
        };
        if !timing.is_intact {
            self.first_damaged.get_or_insert(self.frames);
            self.damaged += 1;
        }
        if timing.is_intact {
            self.refuse_other_systems(timing)?;
        }
        let lines = self.demodulator.lines(&self.codes, timing);
        let height = self.system().format().height() as usize;
        let inner_rows = MARGIN_ROWS..height - MARGIN_ROWS;
        self.set_up
            .look(inner_rows.map(|y| self.demodulator.levels_of(&lines, y)));
        let rows = make_each(height, &|y| {
            self.demodulator.row(&lines, y, self.set_up.level())
        });
        self.pass_frame(timing);
        Ok(Some([0, 1, 2].map(|component| {
            LevelPlane::from_rows(rows.iter().map(|row| row[component].clone()))
        })))
    }

    fn refuse_other_systems(&self, timing: FrameTiming) -> Result<()> {
        let Some(name) =
            foreign::name_of_other(&self.codes, timing, self.system(), self.demodulator.swing)
        else {
            return Ok(());
        };
        let fault = format!("this is {name}; only NTSC at 525 lines and PAL at 625 can be decoded");
        Err(Error::conflict(fault).about(&self.reader.name))
    }

    fn read_ahead(&mut self) -> Result<()> {
        if self.has_ended {
            return Ok(());
        }
        let frame_length = self.separator.line * self.system().lines as f64;
        let wanted = ((FRAMES_HELD * frame_length) as usize).saturating_sub(self.codes.len());
        let more = self.reader.read(wanted)?.swap_remove(0);
        self.has_ended = more.len() < wanted;
        self.codes.extend(more);
        Ok(())
    }

    /// Gives `None` after the last whole frame.
    fn find_frame(&mut self) -> Result<Option<FrameTiming>> {
        let held = self.codes.len() as f64;
        let lines_needed = self.system().lines as f64 - SPARE_AT_END;
        let frame = self.frames;
        let fault = match self.separator.frame(&self.codes, self.due) {
            Some(timing) if timing.start + timing.line * lines_needed <= held => {
                return Ok(Some(timing));
            }
            _ if self.has_ended && frame > 0 => {
                self.was_cut_off = held > HARMLESS_REST_LINES * self.separator.line;
                return Ok(None);
            }
            Some(_) => format!("the signal is cut off: it ends inside frame {frame}"),
            None => format!("there is no field sync where frame {frame} is due"),
        };
        Err(Error::invalid(fault).about(&self.reader.name))
    }

    /// Lets go of a frame's codes. Half a line is kept, in which the next frame's first edge begins.
    fn pass_frame(&mut self, timing: FrameTiming) {
        let end = timing.start + timing.line * self.system().lines as f64;
        let used = ((end - timing.line / 2.0) as usize).min(self.codes.len());
        self.codes.drain(..used);
        self.due = Some(FrameTiming {
            start: end - used as f64,
            ..timing
        });
        self.frames += 1;
    }
}

/// Reads on until a stretch has sync, and gives that stretch too. The error is the first one's.
fn find_sync(reader: &mut SampleReader, clock_hz: Option<f64>) -> Result<(Separator, Vec<f32>)> {
    let length = (SEARCH_SECONDS * clock_hz.unwrap_or(FASTEST_USUAL_HZ)) as usize;
    let codes = reader.read(length)?.swap_remove(0);
    let first_error = match Separator::new(&codes, clock_hz) {
        Ok(separator) => return Ok((separator, codes)),
        Err(error) => error,
    };
    for _ in 1..MOST_SEARCHES {
        let codes = reader.read(length)?.swap_remove(0);
        if let Ok(separator) = Separator::new(&codes, clock_hz) {
            return Ok((separator, codes));
        }
    }
    Err(first_error.about(&reader.name))
}
