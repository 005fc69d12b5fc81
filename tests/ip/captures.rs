//! Captures as other people make them. None of their habits is a fault of the stream.

use super::packets::*;
use crate::common::Folder;

fn stream() -> Vec<Packet> {
    render(&format!(
        "bars-75 -f 625i50 --frames 6 --start-frame {}",
        WORKED_FRAME / 2
    ))
}

fn frames(
    packets: &[Packet],
    frame: impl Fn(&Packet) -> Vec<u8>,
) -> impl Iterator<Item = (u64, Vec<u8>)> {
    packets
        .iter()
        .map(move |packet| (packet.time, frame(packet)))
}

#[track_caller]
fn assert_is_fine(case: &str, bytes: &[u8], whole_frames: f64) -> Verdict {
    let verdict = Verdict::of_capture(bytes);
    verdict.assert_passes(case);
    assert_eq!(verdict.value("frames"), whole_frames, "{case}");
    assert_eq!(
        verdict.reading("video.1.packets")["about"],
        "625i50 at 10-bit 4:2:2",
        "{case}"
    );
    assert_eq!(
        verdict.reading("audio.1.packets")["about"],
        "2 x L24 at 48000 Hz, 1 ms to a packet",
        "{case}"
    );
    assert!(
        verdict.notes().contains("meets type N "),
        "{case}: {}",
        verdict.notes()
    );
    verdict
}

fn changed(change: impl Fn(&mut Packet)) -> Vec<Packet> {
    let mut packets = stream();
    packets.iter_mut().for_each(change);
    packets
}

#[test]
fn either_byte_order_and_unit_of_time_is_read() {
    for (is_big_endian, is_in_microseconds) in [(false, true), (true, false), (true, true)] {
        let style = Style {
            is_big_endian,
            is_in_microseconds,
            ..PLAIN
        };
        assert_is_fine(
            "pcap",
            &write_frames(style, frames(&stream(), Packet::ethernet)),
            6.0,
        );
    }
}

#[test]
fn pcapng_is_read_in_its_interfaces_unit_of_time() {
    let block = |kind: u32, body: &[u8]| {
        let mut body = body.to_vec();
        body.resize(body.len().next_multiple_of(4), 0);
        let length = (body.len() as u32 + 12).to_le_bytes();
        [&kind.to_le_bytes()[..], &length, &body, &length].concat()
    };
    let in_nanoseconds = [9, 0, 1, 0, 9, 0, 0, 0, 0, 0, 0, 0];
    for (options, unit) in [(&[][..], 1000), (&in_nanoseconds, 1)] {
        let mut file = block(
            0x0A0D_0D0A,
            &[&[0x4D, 0x3C, 0x2B, 0x1A, 1, 0, 0, 0][..], &[0xFF; 8]].concat(),
        );
        file.extend(block(1, &[&[1, 0, 0, 0, 0, 0, 0, 0], options].concat()));
        file.extend(block(0x1234, b"a block of a kind that nobody knows"));
        for (time, frame) in frames(&stream(), Packet::ethernet) {
            let time = time / unit;
            let head = [
                0,
                (time >> 32) as u32,
                time as u32,
                frame.len() as u32,
                frame.len() as u32,
            ];
            file.extend(block(
                6,
                &[head.map(u32::to_le_bytes).concat(), frame].concat(),
            ));
        }
        assert_is_fine("pcapng", &file, 6.0);
    }
}

#[test]
fn tags_trailers_and_other_link_layers_are_seen_through() {
    let before_ip: [(u32, Vec<u8>); 5] = [
        (1, [&[2; 12][..], &[0x81, 0, 0, 7, 8, 0]].concat()),
        (
            1,
            [&[2; 12][..], &[0x88, 0xA8, 0, 1, 0x81, 0, 0, 7, 8, 0]].concat(),
        ),
        (113, [&[0; 14][..], &[8, 0]].concat()),
        (276, [&[8, 0][..], &[0; 18]].concat()),
        (101, Vec::new()),
    ];
    for (link_type, head) in before_ip {
        let frame = |packet: &Packet| [&head[..], &packet.ip(), b"FCS."].concat();
        assert_is_fine(
            &format!("{head:?}"),
            &write_frames(Style { link_type, ..PLAIN }, frames(&stream(), frame)),
            6.0,
        );
    }
}

fn pad(packet: &mut Packet) {
    packet.rtp[0] |= 0x20;
    packet.rtp.extend([0, 0, 0, 4]);
}

#[test]
fn padding_contributors_and_extensions_are_no_part_of_the_picture() {
    let packets = changed(|packet| {
        pad(packet);
        packet.rtp[0] |= 0x11;
        packet.rtp.splice(12..12, *b"CSRC\xbe\xde\0\x01WORD");
    });
    assert_is_fine("padding", &write(&packets), 6.0);
    let folder = Folder::new();
    folder.write("in.pcap", write(&packets));
    Verdict::of(
        &folder,
        "measure in.pcap --pattern bars-75 --exact --audio 2",
    )
    .assert_passes("measure");
}

#[test]
fn packets_that_the_capture_cut_short_can_be_checked_but_not_measured() {
    for (kept_bytes, packets) in [(68, stream()), (128, stream()), (128, changed(pad))] {
        let bytes = write_frames(
            Style {
                kept_bytes,
                ..PLAIN
            },
            frames(&packets, Packet::ethernet),
        );
        assert!(
            assert_is_fine("cut short", &bytes, 6.0)
                .notes()
                .contains("packets short")
        );
        let folder = Folder::new();
        folder.write("in.pcap", bytes);
        Verdict::of(&folder, "measure in.pcap --pattern bars-75")
            .assert_fails_for("packets are missing");
    }
    let only_rtp = write_frames(
        Style {
            kept_bytes: 54,
            ..PLAIN
        },
        frames(&stream(), Packet::ethernet),
    );
    Verdict::of_capture(&only_rtp).assert_fails_for("keep 128 bytes");
}

/// Another receiver refused an ancillary frame with nothing in it.
#[test]
fn empty_ancillary_packets_are_counted() {
    let packets = changed(|packet| {
        if packet.port == ANC {
            packet.rtp.truncate(20);
            packet.rtp[14..17].fill(0);
        }
    });
    assert_eq!(
        assert_is_fine("empty", &write(&packets), 6.0).value("anc.1.packets.empty"),
        12.0
    );
}

#[test]
fn other_traffic_is_passed_over() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut all = Vec::new();
    for (index, packet) in stream().into_iter().enumerate() {
        let mut other = Packet {
            port: if index % 2 == 0 {
                319
            } else {
                random.u16(6000..)
            },
            rtp: std::iter::repeat_with(|| random.u8(..))
                .take(index % 90)
                .collect(),
            ..packet.clone()
        };
        if index % 3 == 0 {
            // This is compressed video, with a packet missing now and then.
            other.port = 7000;
            other.rtp = [
                &[0x80, 96][..],
                &(index as u16 / 2).to_be_bytes(),
                &[0; 8],
                &other.rtp,
            ]
            .concat();
        }
        let mut tcp = packet.ethernet();
        tcp[23] = 6;
        let arp = [&[0xFF; 12][..], &[8, 6], &[0; 28]].concat();
        all.extend(
            [packet.ethernet(), other.ethernet(), tcp, arp].map(|frame| (packet.time, frame)),
        );
    }
    let verdict = assert_is_fine("other traffic", &write_frames(PLAIN, all.into_iter()), 6.0);
    assert_eq!(verdict.value("packets"), stream().len() as f64);
}

#[test]
fn a_capture_may_begin_and_end_anywhere() {
    let packets = stream();
    for start in [5, 300, 440, 700] {
        assert_is_fine(
            "mid-frame",
            &write(&packets[start..packets.len() - start - 3]),
            4.0,
        );
    }
    let bytes = write(&packets);
    assert!(
        assert_is_fine("mid-record", &bytes[..bytes.len() - 20_000], 5.0)
            .notes()
            .contains("ends within record")
    );
}

#[test]
fn with_a_clock_that_is_not_tai_only_the_spacing_is_judged() {
    let start = stream()[0].time;
    let clocks: [&dyn Fn(u64) -> u64; 4] = [
        &|time| time - 37 * SECOND,
        &|time| time - start,
        &|time| time + 1_234_567_891_234,
        &|time| time - 5 * SECOND + (time - start) / 10_000,
    ];
    for clock in clocks {
        let verdict = assert_is_fine(
            "clock",
            &write(&changed(|packet| packet.time = clock(packet.time))),
            6.0,
        );
        assert!(verdict.notes().contains("not TAI"));
    }
}

#[test]
fn a_real_senders_habits_pass() {
    let early = changed(|packet| {
        if packet.port == VIDEO && packet.segments().0[0].field == 0 {
            packet.set_stamp(packet.stamp() - 1);
        }
        packet.rtp[8..12].fill(0);
    });
    assert_is_fine("a tick early, and no SSRC", &write(&early), 6.0);
    let filled = changed(|packet| {
        if packet.port == VIDEO && packet.marker() {
            packet.rtp.extend([0; 60]);
        }
    });
    assert_is_fine("zeros after a field", &write(&filled), 6.0);

    let mut segmented = render("bars-75 -f 1080psf25 --frames 3");
    for packet in segmented
        .iter_mut()
        .filter(|packet| packet.port == VIDEO && packet.segments().0[0].field == 0)
    {
        packet.rtp[1] &= 0x7F;
    }
    let verdict = Verdict::of_capture(&write(&segmented));
    verdict.assert_passes("a marker after the second segment alone");
    assert_eq!(
        verdict.reading("video.1.packets")["about"],
        "1080psf25 at 10-bit 4:2:2"
    );
}

#[test]
fn what_is_no_capture_or_has_no_stream_is_said() {
    let folder = Folder::new();
    folder.write("text.pcap", "not a capture");
    assert!(
        folder
            .fail(1, "ip check text.pcap")
            .contains("text.pcap: it is not a capture")
    );
    Verdict::of_capture(&write(&[])).assert_fails_for("there is no stream of ST 2110");
    folder.write("sound.pcap", write(&to_port(&stream(), AUDIO)));
    Verdict::of(&folder, "ip check sound.pcap").assert_passes("sound alone");
    assert!(
        folder
            .fail(1, "measure sound.pcap --pattern flat")
            .contains("no ST 2110 video")
    );
}
