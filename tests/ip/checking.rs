//! What `ip check` finds.

use super::packets::*;
use crate::common::Folder;

fn check(packets: &[Packet]) -> Verdict {
    Verdict::of_capture(&write(packets))
}

fn small(options: &str) -> Vec<Packet> {
    render(&format!(
        "bars-75 -f 640x90p50 --frames 10 --start-frame {WORKED_FRAME} {options}"
    ))
}

#[test]
fn the_format_is_worked_out_with_no_sdp_and_our_captures_are_narrow() {
    for (signal, video, audio) in [
        (
            "-f 1080i59.94 --audio 8",
            "1080i59.94 at 10-bit 4:2:2",
            "8 x L24 at 48000 Hz, 1 ms",
        ),
        (
            "-f 1080p60 --pixel yuv422p --audio 16",
            "1080p60 at 8-bit 4:2:2",
            "16 x L24 at 48000 Hz, 0.125 ms",
        ),
        (
            "-f 1080psf23.98 --pixel gbrp10le --audio 1",
            "1080psf23.98 at 10-bit RGB in full range",
            "1 x L24",
        ),
        (
            "-f 1080i50 --pixel gbrp12le",
            "1080i50 at 12-bit RGB in full range",
            "2 x L24",
        ),
        (
            "-f 720p59.94 --pixel yuv422p12le",
            "720p59.94 at 12-bit 4:2:2",
            "2 x L24",
        ),
        (
            "-f 720p50 --pixel rgb24",
            "720p50 at 8-bit RGB in full range",
            "2 x L24",
        ),
        ("-f 525i59.94", "525i59.94 at 10-bit 4:2:2", "2 x L24"),
        ("-f 2160p25", "2160p25 at 10-bit 4:2:2", "2 x L24"),
    ] {
        let verdict = Verdict::of_capture(&Folder::new().run(&format!(
            "render bars-75 {signal} --frames 3 --as pcap -o -"
        )));
        verdict.assert_passes(signal);
        assert_eq!(verdict.reading("video.1.packets")["about"], video);
        assert!(
            verdict.reading("audio.1.packets")["about"]
                .as_str()
                .unwrap()
                .starts_with(audio)
        );
        assert!(
            verdict.notes().contains("meets type N ") && verdict.value("frames") == 3.0,
            "{signal}"
        );
    }
}

#[test]
fn sixteen_bit_sound_is_told_from_twenty_four() {
    let mut audio = to_port(&small("--audio 3 --tone-level -6"), AUDIO);
    for packet in &mut audio {
        let samples = Vec::from_iter(
            packet.rtp[12..]
                .chunks(3)
                .flat_map(|bytes| [bytes[0], bytes[1]]),
        );
        packet.rtp.splice(12.., samples);
    }
    let verdict = check(&audio);
    assert_eq!(
        verdict.reading("audio.1.packets")["about"],
        "3 x L16 at 48000 Hz, 1 ms to a packet"
    );
    assert!((verdict.value("audio.1.peak.3") + 6.0).abs() < 0.01);
}

#[test]
fn loss_repeats_and_disorder_are_each_counted() {
    for (port, name) in [(VIDEO, "video"), (AUDIO, "audio"), (ANC, "anc")] {
        let mut packets = to_port(&small(""), port);
        packets.drain(7..9);
        packets.insert(5, packets[4].clone());
        let (first, second) = packets.split_at_mut(2);
        std::mem::swap(&mut first[1].rtp, &mut second[0].rtp);
        let verdict = check(&packets);
        let counts = ["lost", "repeated", "reordered"]
            .map(|what| verdict.value(&format!("{name}.1.packets.{what}")));
        assert_eq!(
            (counts, verdict.value("packets.lost")),
            ([2.0, 1.0, 1.0], 2.0),
            "{name}"
        );
        verdict.assert_fails_for("packets that are lost: 2");
    }
}

#[test]
fn a_break_of_more_packets_than_sixteen_bits_count_is_counted_in_full() {
    let mut video = to_port(&render("flat -f 1080p50 --frames 24 --audio 0"), VIDEO);
    video.drain(4 * 4320..21 * 4320);
    let verdict = check(&video);
    assert_eq!(
        (
            verdict.value("packets.lost"),
            verdict.value("video.1.sequence.wrong")
        ),
        (17.0 * 4320.0, 0.0)
    );
    for packet in &mut video {
        packet.rtp[12..14].fill(0);
    }
    let verdict = check(&video);
    assert_eq!(
        (verdict.value("packets.lost"), verdict.value("frames")),
        (17.0 * 4320.0, 7.0)
    );
    verdict.assert_fails_for("wrong extended sequence number");
}

/// Each sender's packet `index` of a frame leaves at the time that it gives, in nanoseconds.
#[test]
fn each_type_of_sender_is_named_with_its_figures() {
    const FIRST_READ: f64 = 764_444.44;
    const LINEAR: f64 = 4_629.63;
    const GAPPED: f64 = 4_444.44;
    let video = to_port(
        &render(&format!(
            "flat -f 1080p50 --frames 2 --audio 0 --start-frame {WORKED_FRAME}"
        )),
        VIDEO,
    );
    type Sender = fn(f64) -> f64;
    let senders: [(Sender, &str, f64, f64); 6] = [
        (
            |index| FIRST_READ + (index - 7.5) * GAPPED,
            "type N ",
            1.0,
            8.0,
        ),
        (
            |index| FIRST_READ + (index - 3.5) * LINEAR,
            "type NL ",
            1.0,
            4.0,
        ),
        (
            |index| FIRST_READ + (index - 99.5) * LINEAR,
            "type W ",
            1.0,
            100.0,
        ),
        (
            |index| FIRST_READ + (index - index % 16.0 - 0.5) * LINEAR,
            "type W ",
            16.0,
            16.0,
        ),
        (
            |index| FIRST_READ + (index - index % 20.0 - 0.5) * LINEAR,
            "no type",
            20.0,
            20.0,
        ),
        (
            |index| FIRST_READ + (index + 2.5) * LINEAR,
            "no type",
            1.0,
            -2.0,
        ),
    ];
    for (sender, met, burst, buffer) in senders {
        let mut packets = video.clone();
        for (index, packet) in packets.iter_mut().enumerate() {
            packet.time = (WORKED_FRAME + index as u64 / 4320) * 20_000_000
                + sender((index % 4320) as f64) as u64;
        }
        let verdict = check(&packets);
        assert!(
            verdict.notes().contains(&format!("meets {met}")),
            "{met}: {}",
            verdict.notes()
        );
        assert_eq!(verdict.passes(), met != "no type");
        assert_eq!(verdict.value("cinst.max"), burst);
        // The late sender's buffer is never above 0 but for the frame's last packets.
        assert_eq!(
            verdict.value(if buffer < 0.0 {
                "video.1.vrx.min"
            } else {
                "vrx.max"
            }),
            buffer
        );
    }
}

#[test]
fn stamps_are_held_to_the_frames_and_packets_to_their_stamps() {
    check(&small("--stamp-offset -1ms"))
        .assert_fails_for("time stamps lie -1000 us from the start");
    check(&small("--stamp-offset 2ms"))
        .assert_fails_for("audio.1: packets come from -1000 to -1000 us");
    // A whole frame keeps the stamps on the grid.
    check(&small("--stamp-offset -40ms")).assert_fails_for("video.1: packets come from 40");
    let mut packets = small("");
    for packet in packets
        .iter_mut()
        .filter(|packet| packet.port == AUDIO)
        .skip(50)
    {
        packet.set_stamp(packet.stamp() + 1);
    }
    check(&packets).assert_fails_for("do not follow on from the packet before: 1");
}

#[test]
fn the_legs_are_paired_and_compared() {
    let packets = small(&format!("{TWO_LEGS} --skew -33ms"));
    let verdict = check(&packets);
    verdict.assert_passes("skewed");
    for name in ["video", "audio", "anc"] {
        assert_eq!(verdict.value(&format!("{name}.1.legs.skew")).abs(), 33.0);
    }
    assert_eq!(
        verdict.reading("video.1.legs.skew")["about"],
        "within class B"
    );

    let mut different = packets.clone();
    let packet = different
        .iter_mut()
        .filter(|packet| packet.port == VIDEO)
        .nth(700)
        .unwrap();
    *packet.rtp.last_mut().unwrap() ^= 1;
    check(&different).assert_fails_for("differ between the legs: 1");

    let lossy = check(&small(&format!("{TWO_LEGS} --lose 5%")));
    lossy.assert_fails_for("lost on leg 2");
    assert_eq!(
        (lossy.value("packets.lost"), lossy.value("frames")),
        (0.0, 10.0)
    );
    check(&small(&format!("{TWO_LEGS} --cut 2,100ms"))).assert_fails_for("stopped early");
}

#[test]
fn two_streams_of_one_sender_are_not_taken_for_legs() {
    let mut packets = [
        small("--audio 0"),
        small("--audio 0 --set white=100 --scroll 8 --to 239.2.1.1:5004"),
    ]
    .concat();
    packets.sort_by_key(|packet| packet.time);
    let verdict = check(&packets);
    verdict.assert_passes("two streams");
    assert_eq!(
        (verdict.value("video.2.frames"), verdict.value("frames")),
        (10.0, 20.0)
    );
}

#[test]
fn ancillary_packets_are_listed_with_their_checksums_and_timecode() {
    let mut packets = render("flat -f 720p59.94 --frames 6 --start-frame 3596");
    let verdict = check(&packets);
    assert_eq!(verdict.value("anc.1.did.6060"), 12.0);
    assert!(
        verdict
            .notes()
            .contains("timecode runs from 00:00:59;28 to 00:01:00;02")
            && !verdict.notes().contains("jumps")
    );
    packets
        .iter_mut()
        .find(|packet| packet.port == ANC)
        .unwrap()
        .rtp[35] ^= 0x10;
    check(&packets).assert_fails_for("a wrong checksum or parity: 1");
}

#[test]
fn a_capture_must_agree_with_an_sdp_that_is_named() {
    let folder = Folder::new();
    folder.run(&format!(
        "render flat -f 640x90p50 --frames 4 {TWO_LEGS} --cut 2 -o in.pcap"
    ));
    Verdict::of(&folder, "ip check in.pcap")
        .assert_fails_for("nothing came on the leg to 239.2.1.1:5004");
    folder.run("render flat -f 640x90p50 --frames 4 -o in.pcap");
    let sdp = String::from_utf8(folder.read("video.sdp")).unwrap();
    for (old, new, words) in [
        ("height=90", "height=92", "the SDP says 640x92p50"),
        ("rate=50", "rate=25", "the SDP says 640x90p25"),
        ("depth=10", "depth=8", "the SDP says 640x90p50 at 8-bit"),
        ("96", "112", "the SDP says payload type 112"),
        (
            "239.1.1.1 192.0.2.1",
            "239.1.1.1 192.0.2.7",
            "the SDP says the source 192.0.2.7",
        ),
        (
            "2110TPN",
            "2110TPN; MAXUDP=1000",
            "longer than the SDP allows",
        ),
        ("5004", "5014", "nothing came to 239.1.1.1:5014"),
        (
            "2110TPN",
            "2110TPN; TROFF=100",
            "after a receiver would have read",
        ),
    ] {
        folder.write("named.sdp", sdp.replace(old, new));
        Verdict::of(&folder, "ip check in.pcap --sdp named.sdp").assert_fails_for(words);
    }
    for (name, old, new) in [
        ("audio.sdp", "ptime:1", "ptime:0.125"),
        ("anc.sdp", "rate=50", "rate=25"),
    ] {
        folder.write(
            "named.sdp",
            String::from_utf8(folder.read(name))
                .unwrap()
                .replace(old, new),
        );
        Verdict::of(&folder, "ip check in.pcap --sdp named.sdp").assert_fails_for("the SDP says");
    }
}

#[test]
fn the_page_has_the_verdict_and_plots_and_a_name_stays_text() {
    let folder = Folder::new();
    folder.write("<b>.pcap", write(&small(&format!("{TWO_LEGS} --lose 1%"))));
    folder.fail(3, "ip check <b>.pcap --html page.html");
    let page = String::from_utf8(folder.read("page.html")).unwrap();
    assert!(page.contains(">FAIL</h1>") && !page.contains("<b>") && !page.contains("NaN"));
    for title in ["CINST", "VRX", "Skew", "Gaps", "Arrival"] {
        assert!(page.contains(&format!("<figcaption>{title}")), "{title}");
    }
    assert!(
        folder
            .fail(2, "ip check <b>.pcap --html <b>.pcap")
            .contains("<b>.pcap")
    );
}

/// Gives the verdict on the packets of one port after `change`, which is told each one's place.
fn check_changed(packets: &[Packet], port: u16, change: impl Fn(usize, &mut Packet)) -> Verdict {
    let mut packets = packets.to_vec();
    for (index, packet) in packets
        .iter_mut()
        .filter(|packet| packet.port == port)
        .enumerate()
    {
        change(index, packet);
    }
    packets.retain(|packet| !packet.rtp.is_empty());
    packets.sort_by_key(|packet| packet.time);
    check(&packets)
}

#[test]
fn a_stream_that_is_broken_throughout_or_stops_is_not_overlooked() {
    let packets = render(&format!(
        "bars-75 -f 640x90i50 --frames 10 --start-frame {}",
        WORKED_FRAME / 2
    ));
    type Change = fn(usize, &mut Packet);
    let cases: [(u16, Change, &str); 14] = [
        (
            VIDEO,
            |_, packet| packet.rtp.truncate(1215),
            "5004 from 192.0.2.1 is not judged",
        ),
        (
            VIDEO,
            |_, packet| packet.rtp[1] |= 0x80,
            "markers that are missing or astray",
        ),
        (
            VIDEO,
            |_, packet| packet.rtp[1] &= 0x7F,
            "markers that are missing or astray: 19",
        ),
        (
            VIDEO,
            |index, packet| packet.rtp[1] += u8::from(index > 500),
            "changes of SSRC or payload type: 1",
        ),
        (
            VIDEO,
            |index, packet| packet.set_stamp(packet.stamp() + 36 * (index as u32 / 60 % 2)),
            "not one frame after",
        ),
        (
            VIDEO,
            |index, packet| packet.rtp.retain(|_| index < 400),
            "video.1: it stops",
        ),
        (
            AUDIO,
            |index, packet| packet.rtp.retain(|_| index < 30),
            "audio.1: it stops",
        ),
        (
            AUDIO,
            |_, packet| packet.set_stamp(7),
            "5006 from 192.0.2.1 is not judged",
        ),
        (
            AUDIO,
            |_, packet| {
                packet.set_stamp(7);
                packet.address[3] = 2;
                packet.port = VIDEO;
            },
            "239.1.1.2:5004 from 192.0.2.1 is not judged",
        ),
        (
            ANC,
            |_, packet| packet.rtp[15] += 8,
            "anc.1: packets that do not hold",
        ),
        (
            ANC,
            |_, packet| packet.rtp[16] = 0,
            "anc.1: packets that do not hold",
        ),
        (
            ANC,
            |_, packet| packet.rtp[16] = 1,
            "anc.1: packets that do not hold",
        ),
        (
            ANC,
            |_, packet| packet.rtp[17] = 0x40,
            "anc.1: packets that do not hold",
        ),
        (
            ANC,
            |index, packet| packet.set_stamp(packet.stamp() + 3600 * u32::from(index > 9)),
            "fields that do not follow on",
        ),
    ];
    for (port, change, words) in cases {
        check_changed(&packets, port, change).assert_fails_for(words);
    }
}

#[test]
fn a_clock_of_its_own_excuses_no_stall_and_no_step_back() {
    let mut packets = small("");
    packets
        .iter_mut()
        .for_each(|packet| packet.time -= 37 * SECOND);
    for (port, after) in [(VIDEO, 600), (AUDIO, 100)] {
        let stall =
            |index, packet: &mut Packet| packet.time += 100_000_000 * u64::from(index >= after);
        check_changed(&packets, port, stall).assert_fails_for("fall behind their time stamps");
    }
    let again = |index, packet: &mut Packet| {
        packet.set_stamp(packet.stamp() - 1800 * u32::from(index >= 600))
    };
    check_changed(&packets, VIDEO, again).assert_fails_for("not one frame after");
}

/// By ST 2022-7, class C takes 450 ms, but only 150 ms from 270 Mb/s. These have 207 and 461 Mb/s.
#[test]
fn a_fast_stream_may_have_less_skew() {
    let skewed = |format: &str, skew: &str| {
        check(&render(&format!(
            "flat -f {format} --frames 6 --start-frame {WORKED_FRAME} {TWO_LEGS} --skew {skew}"
        )))
    };
    skewed("625i50", "160ms").assert_passes("slow");
    skewed("720p25", "150ms").assert_passes("at the limit");
    skewed("720p25", "-160ms").assert_fails_for("further apart than any receiver must allow");
}
