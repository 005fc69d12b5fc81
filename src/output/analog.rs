//! The analogue signal as files: what the largest board that there can be would put out.

use std::collections::HashMap;

use super::{
    board::tables,
    file::OutputFile,
    kind::{Coding, Kind, Length, Output, Position, Request},
};
use crate::{
    board::{dac::Dac, file::DacFileForm, image::Image, registers::Capacity},
    engine::analog::BoardTiming,
    engine::settings::Settings,
    support::error::{Error, Result},
    video::{color::Range, frame::Frame, pixel::PixelFormat},
};

const ANALOG: Kind = Kind {
    demand,
    can_be_live: false,
    is_analog: true,
    ..Kind::plain(
        "dac",
        "The DAC board's red, green, blue and black burst",
        |request| open(request, DacFileForm::Dac),
    )
};

pub const DAC: Kind = Kind {
    extensions: &[("dac", None)],
    ..ANALOG
};

pub const FL2K: Kind = Kind {
    name: "fl2k",
    about: "One of those, signed, for fl2k_file",
    extensions: &[("s8", None)],
    open: |request| {
        open(
            request,
            DacFileForm::Signed(request.options.analog_channel.unwrap_or(GREEN)),
        )
    },
    ..ANALOG
};

pub const HEX: Kind = Kind {
    name: "hex",
    about: "All four as text, for $readmemh",
    extensions: &[("hex", None)],
    length: Length::OneFrame,
    open: |request| open(request, DacFileForm::Hex),
    ..ANALOG
};

const GREEN: usize = 1;

/// A flashing pattern alternates between two frames, so that many are kept.
const KEPT_FRAMES: usize = 2;

fn demand(asked: Coding) -> Result<Coding> {
    if asked.pixel.is_some() || asked.range.is_some() {
        return Err(Error::usage(
            "the analogue output has its own 8-bit levels, so --pixel and --range do not apply",
        ));
    }
    Ok(Coding {
        is_hdr: false,
        pixel: Some(PixelFormat::RGB24),
        range: Some(Range::Narrow),
    })
}

struct AnalogOutput {
    file: OutputFile,
    form: DacFileForm,
    loaded: Option<Loaded>,
}

/// The step of the playlist that is playing.
struct Loaded {
    step: usize,
    image: Image,
    timing: BoardTiming,
    /// The bytes of its last frames, by their first run.
    known: HashMap<u32, Vec<u8>>,
}

fn open(request: &Request<'_>, form: DacFileForm) -> Result<Box<dyn Output>> {
    Ok(Box::new(AnalogOutput {
        file: OutputFile::open(request)?,
        form,
        loaded: None,
    }))
}

impl Output for AnalogOutput {
    fn follow(&mut self, position: &Position) -> Result<()> {
        let step = position.playhead.step;
        if self
            .loaded
            .as_ref()
            .is_none_or(|loaded| loaded.step != step)
        {
            let (image, timing) = tables::compile(&position.playlist, step, Capacity::LARGEST)?;
            self.loaded = Some(Loaded {
                step,
                image,
                timing,
                known: HashMap::new(),
            });
        }
        Ok(())
    }

    fn write(&mut self, frame: &Frame) -> Result<()> {
        let Some(Loaded { image, known, .. }) = &mut self.loaded else {
            return Err(Error::usage(
                "the analogue signal is made from a pattern, not from pictures",
            ));
        };
        let first_run = image.runs_of(frame.number);
        if known.len() == KEPT_FRAMES && !known.contains_key(&first_run) {
            known.clear();
        }
        let bytes = known
            .entry(first_run)
            .or_insert_with(|| self.form.bytes(Dac::frame(image, first_run)));
        self.file
            .write_frame(&[], |outlet| outlet.sink.write(bytes))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        if let Some(loaded) = &self.loaded {
            self.form.describe(
                self.file.path(),
                serde_json::json!(loaded.timing.description()),
            )?;
        }
        self.file.finish(&[], &[])
    }
}

/// Refuses settings that ask for a coding, which the board does not have.
pub fn check_coding(settings: &Settings) -> Result<()> {
    (DAC.demand)(Coding::of(settings)).map(drop)
}
