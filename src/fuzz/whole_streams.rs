//! A frame of SDI or of lanes is far longer than any input that a fuzzer makes. So here its bytes
//! say how to damage a right stream, which is then read to its end.

use std::{fs, sync::LazyLock};

use crate::{
    audio::{self, Sample},
    engine::{player::Player, program::Program, settings::Settings},
    link::{
        lanes::{
            decode::LanesDecoder,
            encode::LanesEncoder,
            files::{lane_path, lane_paths},
            plan::{Border, LanePlan},
        },
        sdi::{
            decode::{SdiDecoder, blank_picture},
            encode::SdiEncoder,
        },
    },
    pattern::library::Library,
    support::{
        error::{Error, Result},
        sink::Folder,
    },
    video::picture::Picture,
};

/// More than this only makes a run slow.
const MOST_HARMS: usize = 16;

/// Each is two frames, with sound where the link carries it.
static SDI: LazyLock<[Vec<u8>; 3]> = LazyLock::new(|| {
    [("525i59.94", 0), ("720p60", 4), ("1080i50", 4)].map(|(format, channels)| {
        let picture = bars(format, "yuv422p10le");
        let mut encoder = SdiEncoder::new(picture.signal(), channels, None).unwrap();
        let mut bytes = Vec::new();
        for frame in 0..2 {
            let words = encoder.frame(frame, &picture, &sound(frame, &picture));
            bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        }
        bytes
    })
});

/// This is one frame in the mode that has the fewest bytes.
static LANES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let picture = bars("2160p60", "yuv444p16le");
    let scratch = tempfile::tempdir().unwrap();
    let folder = Folder::create(scratch.path()).unwrap();
    let plan = LanePlan::new(picture.signal(), None, Border::default()).unwrap();
    let mut encoder = LanesEncoder::new(plan, &folder).unwrap();
    encoder.frame(0, &picture, &sound(0, &picture)).unwrap();
    encoder.finish().unwrap();
    let lanes = lane_paths(scratch.path()).map_while(|path| fs::read(path).ok());
    lanes.collect()
});

fn bars(format: &str, pixel: &str) -> Picture {
    let settings = Settings::new()
        .format(format.parse().unwrap())
        .pixel(pixel.parse().unwrap());
    let pattern = Library::built_in().get("bars-75").unwrap();
    Player::new(Program::compile(&pattern, &settings).unwrap()).play(0)
}

fn sound(frame: u64, picture: &Picture) -> Vec<Sample> {
    let numbers = audio::samples_of(frame, picture.signal().format.frame_rate());
    Vec::from_iter(numbers.map(|number| [number as i32; audio::MAX_CHANNELS]))
}

/// A harm is eight bytes: its kind, its stream, a value, a length, and four bytes of place.
fn damaged(streams: &[Vec<u8>], harms: &[u8]) -> Vec<Vec<u8>> {
    let mut streams = streams.to_vec();
    let count = streams.len();
    for &[kind, which, value, length, place @ ..] in
        harms.as_chunks::<8>().0.iter().take(MOST_HARMS)
    {
        let stream = &mut streams[usize::from(which) % count];
        let start = u32::from_le_bytes(place) as usize % stream.len().max(1);
        let span = start..stream.len().min(start + usize::from(length).pow(2) + 1);
        match kind % 6 {
            0 => stream[span]
                .iter_mut()
                .take(1)
                .for_each(|byte| *byte ^= value),
            1 => stream[span].fill(value),
            2 => drop(stream.drain(span)),
            3 => drop(stream.splice(start..start, stream[span].to_vec())),
            4 => stream.truncate(start),
            _ => drop(stream.drain(..start)),
        }
    }
    streams
}

/// The first byte chooses the format.
pub fn sdi(bytes: &[u8]) -> Result<()> {
    let (&choice, harms) = bytes.split_first().unwrap_or((&0, &[]));
    let stream = damaged(&SDI[usize::from(choice) % SDI.len()..][..1], harms).remove(0);
    let mut decoder = SdiDecoder::new(&stream[..], None)?;
    let mut picture = blank_picture(decoder.signal());
    while decoder.next_frame(Some(&mut picture))?.is_some() {}
    decoder.report().to_table();
    decoder.check_end()
}

pub fn lanes(harms: &[u8]) -> Result<()> {
    let failed = |cause| Error::io("write a lane", &cause);
    let folder = tempfile::tempdir().map_err(failed)?;
    for (lane, bytes) in damaged(&LANES, harms).into_iter().enumerate() {
        fs::write(lane_path(folder.path(), lane), bytes).map_err(failed)?;
    }
    // Under the fuzzer, counting ones and runs would be 94 % of the time. The target `lanes` has that.
    let wants_balance = !cfg!(fuzzing);
    let mut decoder = LanesDecoder::new(folder.path(), wants_balance)?;
    let mut picture = Picture::new(decoder.plan.signal()?.unpacked());
    while decoder.next_frame(Some(&mut picture))?.is_some() {}
    decoder.report().to_table();
    Ok(())
}
