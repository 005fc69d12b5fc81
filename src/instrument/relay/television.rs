//! The work of `convert`, `composite` and `edtv`.

use std::{convert::identity, path::Path};

use super::destination::{Destination, open_input, say_assumed, say_remarks};
use crate::{
    composite::{
        edtv::layout::{is_wide, wide_format},
        system::{NTSC, System},
        yuv,
    },
    convert::ConversionRequest,
    engine::{overlay::Overlays, settings::Settings},
    input::{Conversion, Input},
    instrument::{
        playable::Playable,
        render::{Extent, Render},
    },
    output::{Coding, Length},
    pattern::Pattern,
    support::{
        error::{Error, Result},
        log::say,
        secret,
    },
    video::{color::Transfer, format::Format, scan::Scan, signal::Signal, y4m},
};

/// This many frames hold the colour sequence of either system.
const COLOR_SEQUENCE_FRAMES: u64 = 4;

/// In real time each frame waits until it is due, and a stalled input's last picture is held.
pub fn convert(
    source: &Path,
    mut request: ConversionRequest,
    is_realtime: bool,
    destination: Destination,
) -> Result<()> {
    let mut input = open_input(source)?;
    let from = request.input_signal(input.signal(), input.assumed())?;
    let coding = destination.target.demand(Coding {
        pixel: request.pixel,
        range: request.range,
        is_hdr: from.transfer != Transfer::Sdr,
    })?;
    request.pixel = coding.pixel;
    request.range = coding.range;
    let to = request.output_signal(&from, input.assumed())?;
    // What Y4M cannot hold is refused in its words, before the converter has its say.
    if destination.target.is_y4m() {
        y4m::header(&to)?;
    }
    let converter = request.converter(from, to, &for_a_shell(source))?;
    if request.input_colors.matrix.is_none() {
        say_assumed(&*input, &from, "--input-matrix");
    }
    if !request.converts_primaries {
        warn_of_other_primaries(&from, &to);
    }
    destination.keep(source)?;
    let is_realtime = is_realtime || destination.target.kind.length == Length::RealTime;
    let channels = match destination.target.kind.usual_channels {
        Some(room) if room(&to)? > 0 => input.audio_channels()?,
        Some(_) if input.audio_channels()? > 0 => {
            say("warning: the input's sound is left out of this output");
            0
        }
        _ => 0,
    };
    let mut conversion = Conversion::start(input, converter, channels, is_realtime)?;
    let realtime = is_realtime.then_some(to.format.frame_rate());
    destination.play(to, channels, realtime, |time_left| {
        conversion.next_frame(time_left)
    })?;
    for remark in conversion.remarks() {
        say(remark);
    }
    Ok(())
}

fn warn_of_other_primaries(from: &Signal, to: &Signal) {
    let usual = Signal {
        stated_primaries: None,
        ..*to
    };
    if from.primaries() != usual.primaries() {
        say(format_args!(
            "warning: the input has the primaries of {}, and the output's matrix goes with those of {}; \
             --convert-primaries converts them",
            from.primaries(),
            usual.primaries()
        ));
    }
}

/// Plays a pattern as composite video, which is NTSC unless the settings or the pattern choose.
pub fn encode_pattern(
    source: &Path,
    pattern: Pattern,
    settings: Settings,
    frames: Option<u64>,
    destination: Destination,
) -> Result<()> {
    destination.keep(source)?;
    let format = settings.format.or(pattern.own_format());
    let render = Render {
        settings: settings.format(format.unwrap_or(NTSC.format())),
        overlays: Overlays::new(),
        has_sync: true,
        sound: destination.sound,
        target: destination.target,
        options: destination.options,
        first_frame: destination.first_frame,
        extent: Extent::Frames(frames.unwrap_or(COLOR_SEQUENCE_FRAMES)),
        is_realtime: false,
    };
    render.play(|| Ok(Playable::Pattern(pattern)), |_, _| {})
}

/// Plays an input as composite video. It refuses the settings and the length that only a pattern
/// can follow.
pub fn encode_composite(
    source: &Path,
    mut settings: Settings,
    frames: Option<u64>,
    destination: Destination,
) -> Result<()> {
    let mut input = open_input(source)?;
    let usual = input.assumed().matrix.then_some(yuv::MATRIX);
    if let Some(matrix) = settings.matrix.take().or(usual) {
        input.assume_matrix(matrix)?;
    }
    let system = system_of(input.signal().format, source)?;
    if settings.format == Some(system.format()) {
        settings.format = None;
    }
    if frames.is_some() || settings != Settings::new() {
        return Err(Error::usage(
            "a Y4M input has its own format and length; only --matrix applies to it",
        ));
    }
    copy(source, input, destination)
}

fn system_of(format: Format, source: &Path) -> Result<&'static System> {
    System::of(format).ok_or_else(|| {
        let order = match format.scan() {
            Scan::TopFieldFirst => " (top first)",
            Scan::BottomFieldFirst => " (bottom first)",
            Scan::Progressive | Scan::Segmented => "",
        };
        Error::conflict(format!(
            "NTSC needs 525i59.94 (bottom field first) and PAL 625i50 (top first), \
             not this {format}{order}; `testcard convert {} -f {} -o -` makes that",
            for_a_shell(source),
            System::nearest(format).format_name
        ))
    })
}

pub fn encode_wide_screen(source: &Path, destination: Destination) -> Result<()> {
    let input = open_input(source)?;
    let format = input.signal().format;
    if !is_wide(format) {
        let wide = wide_format();
        return Err(Error::conflict(format!(
            "this needs {wide} at 5:3, not {format} at {}; \
             `testcard convert {} -f {wide} --aspect 5:3 -o -` makes that, \
             and so does `render` with those options",
            format.aspect(),
            for_a_shell(source)
        )));
    }
    copy(source, input, destination)
}

/// Writes every frame of `input`, which was opened at `source`.
pub fn copy(source: &Path, mut input: Box<dyn Input>, destination: Destination) -> Result<()> {
    destination.keep(source)?;
    let signal = input.signal();
    destination.copy(&mut *input, signal, identity)?;
    say_remarks(&*input);
    Ok(())
}

/// Spells a path as it is typed, for a command that a message suggests.
fn for_a_shell(path: &Path) -> String {
    let name = secret::hide_in_address(&path.to_string_lossy());
    shlex::try_quote(&name).map_or(name.clone(), String::from)
}
