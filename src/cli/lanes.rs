//! `testcard lanes`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{
    options,
    sound::SoundOptions,
    streams::{Decoded, Input},
};
use crate::{
    link::{
        audio::Gate,
        lanes::{self, decode::Decoder, encode::Encoder, mode::Plan},
    },
    support::{
        error::{Error, Result},
        log::say,
        sink::{self, Folder},
    },
    video::planes::Planes,
};

/// Carries 8K, or 16-bit 4K, over 26.73 Gb/s lanes
#[derive(Subcommand)]
#[command(after_help = "Example:\n  testcard lanes check lanes")]
pub enum Lanes {
    Encode(Encode),
    Decode(Decode),
    Check(Check),
}

impl Lanes {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Encode(command) => command.run(),
            Self::Decode(command) => command.run(),
            Self::Check(command) => command.run(),
        }
    }
}

/// Writes lane1.bin and so on
#[derive(Args)]
#[command(
    after_help = "Example:\n  testcard render card -f 4320p60 --frames 2 -o - |\n    testcard lanes encode - -o lanes"
)]
pub struct Encode {
    /// Y4M; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The folder for the lanes
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// 1 to 8; 4.1, 4.2 or 4.3 says which mode 4 doubles [default: the lowest that carries the input]
    #[arg(long, value_parser = mode)]
    mode: Option<(u8, Option<u8>)>,
    /// The input has this many spare pixels at each side, and rows above and below
    #[arg(long, value_name = "X,Y", value_parser = border)]
    border: Option<[usize; 2]>,
    /// Leaves every scrambled block the same way up, to show what the inversion is for
    #[arg(long)]
    no_inversion: bool,
    #[command(flatten)]
    sound: SoundOptions,
}

fn mode(text: &str) -> Result<(u8, Option<u8>)> {
    match text.split_once('.') {
        Some(("4", doubled @ ("1" | "2" | "3"))) => Ok((4, doubled.parse().ok())),
        _ => Ok((options::whole(1, 8)(text)?, None)),
    }
}

fn border(text: &str) -> Result<[usize; 2]> {
    let (across, down) = text
        .split_once([',', 'x'])
        .ok_or_else(|| Error::usage("write X,Y, as in 64,16"))?;
    Ok([
        options::whole(0, 8192)(across)?,
        options::whole(0, 8192)(down)?,
    ])
}

impl Encode {
    fn run(self) -> Result<()> {
        let mut input = Input::open(&self.input)?;
        let plan = Plan::new(&input.shape(), self.mode, self.border.unwrap_or_default())?;
        let (folder, mut sound) = (Folder::create(&self.output)?, self.sound.open(0)?);
        let plan = Plan {
            inverts: !self.no_inversion,
            channels: sound.channels(),
            ..plan
        };
        let mut encoder = Encoder::new(plan, &folder)?;
        input.each_frame(|frame, planes| {
            encoder.frame(planes, &sound.frame(frame, plan.frame_rate, Gate::Steady)?)
        })?;
        sound.finish().and_then(|()| encoder.finish())?;
        say(format_args!("{} lanes of {plan}", plan.lanes()));
        Ok(())
    }
}

/// Turns lanes into Y4M; exit code 3 if they had errors
#[derive(Args)]
#[command(after_help = "Example:\n  testcard lanes decode lanes -o back.y4m --json")]
pub struct Decode {
    /// The folder with lane1.bin and so on
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    decoded: Decoded,
    /// Also prints the report of `check`, as JSON
    #[arg(long)]
    json: bool,
}

impl Decode {
    fn run(self) -> Result<()> {
        if self.json && sink::is_standard_output(&self.decoded.output) {
            return Err(Error::usage("--json needs standard output for itself"));
        }
        (0..8).try_for_each(|lane| {
            options::keep_input(&lanes::lane_path(&self.folder, lane), &self.decoded.output)
        })?;
        let (mut decoder, mut planes) = (Decoder::new(&self.folder, self.json)?, Planes::default());
        let (channels, mut recorder) = (
            decoder.plan.channels,
            self.decoded.open(&self.folder, &decoder.plan.shape()?)?,
        );
        while let Some(sound) = decoder.next_frame(Some(&mut planes))? {
            recorder.pictures.write(&planes)?;
            recorder.sound(channels, &sound)?;
        }
        recorder.sound(channels, &decoder.last_sound())?;
        let report = decoder.report();
        let finished = recorder.finish(&report);
        if self.json {
            finished.and(super::print_report(&report, true))
        } else {
            finished
        }
    }
}

/// Reports each lane's share of ones, longest run and errors; exit code 3 on a fault
#[derive(Args)]
#[command(after_help = "Example:\n  testcard lanes check lanes")]
pub struct Check {
    /// The folder with lane1.bin and so on
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Prints JSON in place of the table
    #[arg(long)]
    json: bool,
}

impl Check {
    fn run(self) -> Result<()> {
        let mut decoder = Decoder::new(&self.folder, true)?;
        while decoder.next_frame(None)?.is_some() {}
        super::print_report(&decoder.report(), self.json)
    }
}
