//! What each target of `.ci/fuzz/run` does with its bytes. Any error is right, and any panic is a fault.
//!
//! This is for the project's own tests, and no part of the interface. They are not unit tests
//! because they reach nearly all of the code, which would then be compiled twice.

mod whole_streams;

use std::{
    net::{Ipv4Addr, SocketAddrV4},
    sync::LazyLock,
};

use tokio::io::{self, AsyncReadExt, AsyncWriteExt, BufReader};

use crate::{
    board::{
        registers::Capacity,
        serial_frame::{self, Head},
        simulator::Simulator,
    },
    control::lan::{hislip, portmapper, vxi11},
    convert::{AspectFit, Converter, Profile},
    engine::{overlay::Overlays, player::Player, program::Program, settings::Settings},
    instrument::{backup, sequence_csv},
    link::{lanes, sdi, st2110},
    pattern::Pattern,
    support::{
        error::{Error, Result},
        source::Source,
        text,
    },
    video::{picture::Picture, signal::Signal},
};
pub use crate::{control::scpi::bench::Bench, output::ScreenCopy};

/// Takes any bytes.
pub type Target = fn(&[u8]) -> Result<()>;

/// Each with the name of its folder in `fixtures/fuzz`.
pub const TARGETS: [(&str, Target); 14] = [
    ("scpi", scpi),
    ("vxi11", vxi11),
    ("hislip", hislip),
    ("board", board),
    ("y4m", y4m),
    ("sdi", sdi),
    ("lanes", lanes),
    ("sdi-whole", whole_streams::sdi),
    ("lanes-whole", whole_streams::lanes),
    ("upload", upload),
    ("pattern", pattern),
    ("sdp", sdp),
    ("capture", capture),
    ("packets", packets),
];

/// Larger pictures only make a run slow.
const MOST_PIXELS: usize = 1 << 16;
const MOST_FRAMES: usize = 16;

static BENCH: LazyLock<Bench> = LazyLock::new(Bench::new);

fn scpi(bytes: &[u8]) -> Result<()> {
    BENCH.replies([bytes, b"\n"]);
    Ok(())
}

/// The bytes go to the portmapper too.
fn vxi11(bytes: &[u8]) -> Result<()> {
    let stream = || io::join(bytes, io::sink());
    BENCH.serve(|_| portmapper::converse(stream(), 1));
    BENCH.serve(async |device| {
        let server = vxi11::Server::new(device, 1);
        server
            .converse(stream(), Ipv4Addr::LOCALHOST.into(), "fuzz".to_owned())
            .await
    });
    Ok(())
}

/// The bytes come on both connections of one session, once that has been opened rightly.
fn hislip(bytes: &[u8]) -> Result<()> {
    let opening = |kind: u8, id: &[u8]| [b"HS", &[kind, 0, 0, 0][..], id, &[0; 8]].concat();
    BENCH.serve(async |device| {
        let server = hislip::Server::new(device);
        let peer = Ipv4Addr::LOCALHOST.into();
        let (mut client, ours) = io::duplex(1 << 20);
        let messages = server.converse(BufReader::new(ours), peer, "fuzz".to_owned());
        let requests = async {
            let mut response = [0; 16];
            client.write_all(&opening(0, &[0, 0])).await?;
            client.read_exact(&mut response).await?;
            client.write_all(bytes).await?;
            let all = [&opening(17, &response[6..8]), bytes].concat();
            let stream = io::join(&all[..], io::sink());
            tokio::task::yield_now().await;
            server.converse(stream, peer, "fuzz".to_owned()).await?;
            client.shutdown().await
        };
        tokio::join!(messages, requests)
    });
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
        board.receive(&serial_frame::encode(head, &words));
        board.model.advance(0.05);
        bytes = rest;
    }
    Ok(())
}

fn y4m(bytes: &[u8]) -> Result<()> {
    let mut stream = crate::input::from_reader("fuzz", std::io::Cursor::new(bytes.to_vec()))?;
    let from = stream.signal();
    let first = stream.first_frame()?.picture;
    if from.width() * from.height() <= MOST_PIXELS && !from.pixel.is_rgb() {
        let to = Signal {
            format: "16x8i50".parse()?,
            ..Signal::default()
        };
        let mut converter = Converter::new(from, to, AspectFit::Letterbox, Profile::Full, true);
        converter.push(first.unpacked_copy(None).into());
        converter.next_frame(&mut Picture::new(to.unpacked()));
    }
    while stream.next_frame()?.is_some() {}
    Ok(())
}

fn sdi(bytes: &[u8]) -> Result<()> {
    let mut decoder = sdi::decode::SdiDecoder::new(bytes, None)?;
    while decoder.next_frame(None)?.is_some() {}
    decoder.report().to_table();
    decoder.check_end()
}

/// Each half of the bytes is a lane.
fn lanes(bytes: &[u8]) -> Result<()> {
    let failed = |cause| Error::io("write a lane", &cause);
    let folder = tempfile::tempdir().map_err(failed)?;
    for (lane, bytes) in bytes.chunks(bytes.len().div_ceil(2).max(1)).enumerate() {
        std::fs::write(lanes::files::lane_path(folder.path(), lane), bytes).map_err(failed)?;
    }
    let mut decoder = lanes::decode::LanesDecoder::new(folder.path(), true)?;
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

/// The bytes are taken for a spreadsheet, and then for a backup.
fn upload(bytes: &[u8]) -> Result<()> {
    if let Ok((sequence, _)) = sequence_csv::read("fuzz", bytes.to_vec()) {
        sequence_csv::write(&sequence)?;
    }
    backup::read(bytes).map(drop)
}

fn sdp(bytes: &[u8]) -> Result<()> {
    st2110::sdp::parse("fuzz", &text::decode("fuzz", bytes.to_vec())?).map(drop)
}

/// The capture is checked, and then received.
fn capture(bytes: &[u8]) -> Result<()> {
    let reader = || std::io::Cursor::new(bytes.to_vec());
    let source = Source::new(Box::new(reader()));
    let opened = st2110::source::capture(source, None, st2110::source::Purpose::Checking)?;
    st2110::check::page(
        "fuzz",
        &st2110::check::follow(opened, st2110::check::ReceiverClock::Unknown)?,
    );
    let mut stream = crate::input::from_reader("fuzz", reader())?;
    if stream.signal().width() * stream.signal().height() <= MOST_PIXELS {
        for _ in 0..MOST_FRAMES {
            stream.next_frame()?;
        }
    }
    Ok(())
}

/// Each packet follows a byte that chooses its port and its delay, and a byte with its length. They
/// are put into a right capture, so that all the changes fall on RTP.
fn packets(mut bytes: &[u8]) -> Result<()> {
    let mut file = st2110::capture::file_header();
    let mut time = 0;
    while let Some((&[choice, length], rest)) = bytes.split_first_chunk() {
        let (packet, rest) = rest.split_at(rest.len().min(length.into()));
        let hop = st2110::capture::Hop {
            source: Ipv4Addr::LOCALHOST,
            destination: SocketAddrV4::new(Ipv4Addr::LOCALHOST, 5004 + 2 * u16::from(choice % 8)),
            ttl: 1,
            dscp: 0,
        };
        time += 1 << (choice / 8);
        st2110::capture::write_record(time, &hop, packet, &mut file)?;
        bytes = rest;
    }
    capture(&file)
}
