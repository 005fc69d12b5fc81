//! What each target of `.ci/fuzz/run` does with its bytes. Any error is right, and any panic is a fault.

use std::sync::LazyLock;

use crate::{
    Overlays, Pattern, Player, Program, Result, Settings, Signal,
    board::{
        frame::{self, Head},
        registers::Capacity,
        simulator::Simulator,
    },
    control::scpi::bench::Bench,
    convert::{Converter, Profile, scale::Fit},
    link::{lanes, sdi},
    support::{error::Error, text},
    video::{planes::Planes, y4m},
};

/// Takes any bytes.
pub type Target = fn(&[u8]) -> Result<()>;

/// Each with the name of its folder in `fixtures/fuzz`.
pub const TARGETS: [(&str, Target); 6] = [
    ("scpi", scpi),
    ("board", board),
    ("y4m", y4m),
    ("sdi", sdi),
    ("lanes", lanes),
    ("pattern", pattern),
];

/// Larger pictures only make a run slow.
const MOST_PIXELS: usize = 1 << 16;

fn scpi(bytes: &[u8]) -> Result<()> {
    static BENCH: LazyLock<Bench> = LazyLock::new(Bench::new);
    BENCH.replies([bytes, b"\n"]);
    Ok(())
}

/// As they are, and then as requests with a right CRC, which a fuzzer would never find.
fn board(mut bytes: &[u8]) -> Result<()> {
    let mut board = Simulator::new(Capacity::USUAL, None);
    board.receive(bytes);
    while let Some((&[operation, count, length], rest)) = bytes.split_first_chunk() {
        let (words, rest) = rest.split_at(rest.len().min(4 * usize::from(length)));
        let head = Head {
            sequence: 0,
            operation,
            count: count.into(),
        };
        let words = Vec::from_iter(words.as_chunks().0.iter().copied().map(u32::from_le_bytes));
        board.receive(&frame::encode(head, &words));
        board.model.advance(0.05);
        bytes = rest;
    }
    Ok(())
}

fn y4m(bytes: &[u8]) -> Result<()> {
    let (mut stream, mut planes) = (y4m::Reader::new(bytes)?, Planes::default());
    let shape = stream.shape;
    if stream.next_frame(&mut planes)? && shape.width * shape.height <= MOST_PIXELS {
        let from = Signal {
            format: shape.format,
            pixel: shape.pixel(),
            ..Signal::default()
        };
        let to = Signal {
            format: "16x8i50".parse()?,
            ..Signal::default()
        };
        let mut converter = Converter::new(from, shape, to, Fit::Letterbox, Profile::Full);
        converter.push(Some(planes.clone()));
        converter.next_frame(&mut Planes::default());
    }
    while stream.next_frame(&mut planes)? {}
    Ok(())
}

fn sdi(bytes: &[u8]) -> Result<()> {
    let mut decoder = sdi::decode::Decoder::new(bytes, None)?;
    while decoder.next_frame(None)?.is_some() {}
    decoder.report().to_table();
    decoder.check_end()
}

/// Each half of the bytes is a lane.
fn lanes(bytes: &[u8]) -> Result<()> {
    let failed = |cause| Error::io("write a lane", &cause);
    let folder = tempfile::tempdir().map_err(failed)?;
    for (lane, bytes) in bytes.chunks(bytes.len().div_ceil(2).max(1)).enumerate() {
        std::fs::write(lanes::lane_path(folder.path(), lane), bytes).map_err(failed)?;
    }
    let mut decoder = lanes::decode::Decoder::new(folder.path(), true)?;
    while decoder.next_frame(None)?.is_some() {}
    Ok(())
}

fn pattern(bytes: &[u8]) -> Result<()> {
    let pattern = Pattern::parse("fuzz", &text::decode("fuzz", bytes.to_vec())?)?;
    let settings = match pattern.own_format() {
        Some(own) if own.width() as usize * own.height() as usize <= MOST_PIXELS => Settings::new(),
        _ if bytes.len().is_multiple_of(2) => Settings::new().format("192x108p50".parse()?),
        _ => Settings::new()
            .format("160x96i50".parse()?)
            .pixel("yuv420p".parse()?),
    };
    let overlays = Overlays::new().scroll(3);
    Player::with_overlays(Program::compile(&pattern, &settings)?, &overlays).play(1);
    Ok(())
}

#[test]
fn no_kept_input_causes_a_panic() {
    for (name, target) in TARGETS {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("fixtures/fuzz")
            .join(name);
        let paths = Vec::from_iter(
            folder
                .read_dir()
                .unwrap()
                .map(|entry| entry.unwrap().path()),
        );
        assert!(!paths.is_empty(), "{name} has no inputs");
        for path in paths {
            let bytes = std::fs::read(&path).unwrap();
            assert!(
                std::panic::catch_unwind(|| drop(target(&bytes))).is_ok(),
                "{}",
                path.display()
            );
        }
    }
}
