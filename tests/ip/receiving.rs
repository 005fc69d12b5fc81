//! Captures as the input of `convert` and `measure`.

use super::packets::*;
use crate::common::Folder;

const MOVING: &str = "zone-plate --scroll 2 --timecode";

fn frames(folder: &Folder, arguments: &str) -> Vec<Vec<u8>> {
    crate::common::server::Y4m::new(&folder.run(arguments)[..]).collect()
}

/// Measures a capture of bars that has no SDP beside it.
fn measure(packets: &[Packet], options: &str) -> Verdict {
    let folder = Folder::new();
    folder.write("in.pcap", write(packets));
    Verdict::of(
        &folder,
        &format!("measure in.pcap --pattern bars-75 --matrix 601 {options}"),
    )
}

fn bars(options: &str) -> Vec<Packet> {
    render(&format!(
        "bars-75 -f 640x90p50 --matrix 601 --frames 10 --start-frame {WORKED_FRAME} {options}"
    ))
}

#[test]
fn every_coding_comes_back_exactly() {
    let pixels =
        "yuv422p yuv422p10le yuv422p12le yuv444p yuv444p10le yuv444p12le rgb24 gbrp10le gbrp12le";
    for (pixel, format) in pixels.split(' ').zip(
        ["322x180p59.94", "320x180i50", "320x180psf25", "640x360p50"]
            .iter()
            .cycle(),
    ) {
        let folder = Folder::new();
        let signal = format!("-f {format} --pixel {pixel} --motion --audio 3");
        folder.run(&format!(
            "render color-checker {signal} --frames 8 -o in.pcap"
        ));
        let verdict = Verdict::of(
            &folder,
            &format!("measure in.pcap --pattern color-checker {signal} --exact"),
        );
        verdict.assert_passes(&signal);
        assert_eq!(
            (
                verdict.value("frames.measured"),
                verdict.value("samples.wrong")
            ),
            (8.0, 0.0)
        );
    }
}

/// Another receiver had no picture with its legs 33 ms apart.
#[test]
fn pictures_and_sound_are_exact_as_long_as_one_leg_brings_each_packet() {
    let folder = Folder::new();
    let signal = format!("{MOVING} -f 320x180i59.94 --frames 20 --audio 2");
    let expected = frames(&folder, &format!("render {signal} --wav sent.wav -o -"));
    for faults in [
        "--cut 1",
        "--cut 2",
        "--cut 1,0,300ms --cut 2,300ms",
        "--skew 33ms",
        "--skew 50ms --lose 10%",
        "--skew -50ms --lose 50%",
        "--skew 400ms --lose 1%",
        "--lose 5% --repeat 5% --reorder 5%",
    ] {
        folder.run(&format!("render {signal} {TWO_LEGS} {faults} -o in.pcap"));
        assert!(
            frames(&folder, "convert in.pcap -f 320x180i59.94 -o -") == expected,
            "{faults}"
        );
        folder.run("convert in.pcap -f 320x180i59.94 -o got.wav");
        assert!(
            folder.read("got.wav") == folder.read("sent.wav"),
            "{faults}"
        );
    }
}

#[test]
fn the_legs_are_merged_with_no_sdp_and_from_a_pipe() {
    let packets = bars(&format!("{TWO_LEGS} --skew 50ms --lose 20%"));
    let verdict = measure(&packets, "--exact --audio 2");
    verdict.assert_passes("from a file");
    assert_eq!(verdict.value("frames.measured"), 10.0);

    let folder = Folder::new();
    folder.write("bytes", write(&packets));
    let mut command = folder.command("measure - --pattern bars-75 --matrix 601 --exact");
    let input = std::fs::File::open(folder.path("bytes")).unwrap();
    assert!(command.stdin(input).output().unwrap().status.success());
}

#[test]
fn a_frame_with_anything_missing_is_never_passed() {
    let whole = bars("");
    let video = Vec::from_iter((0..whole.len()).filter(|&at| whole[at].port == VIDEO));
    let audio = Vec::from_iter((0..whole.len()).filter(|&at| whole[at].port == AUDIO));
    // A frame has 120 packets.
    for (lost, frame) in [
        (&video[5..6], 0),
        (&video[120..121], 1),
        (&video[359..360], 2),
        (&video[480..600], 4),
        (&video[1198..1199], 9),
        (&audio[70..71], 3),
        (&audio[9..10], 0),
        (&audio[190..191], 9),
    ] {
        let mut packets = whole.clone();
        for &at in lost.iter().rev() {
            packets.remove(at);
        }
        let verdict = measure(&packets, "");
        assert_eq!(verdict.value("frames.incomplete"), 1.0);
        assert!(!verdict.passes());
        assert_eq!(
            verdict.0["diagnosis"][0],
            format!("packets are missing in 1 frame; the first is frame {frame}")
        );
    }
}

#[test]
fn a_lost_packet_counts_although_the_picture_is_black_there_too() {
    let mut packets = render("flat --set level=0 -f 640x90p50 --frames 3 --audio 0");
    packets.remove(200);
    let folder = Folder::new();
    folder.write("in.pcap", write(&packets));
    Verdict::of(
        &folder,
        "measure in.pcap --pattern flat --set level=0 --exact",
    )
    .assert_fails_for("packets are missing");
    let output = folder
        .command("convert in.pcap -f 640x90p50 -o out.y4m")
        .output()
        .unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(
        said.contains("frame 1 is not whole: 480 of its pixels did not come")
            && said.contains("1 of 3 frames"),
        "{said}"
    );
}

#[test]
fn the_frames_that_a_capture_cuts_at_its_ends_are_left_out() {
    for legs in ["", &format!("{TWO_LEGS} --skew 30ms --lose 10%")] {
        let packets = bars(legs);
        let start = packets[0].time;
        let within = |packet: &&Packet| (65_000_000..171_000_000).contains(&(packet.time - start));
        let verdict = measure(
            &Vec::from_iter(packets.iter().filter(within).cloned()),
            "--exact --audio 2",
        );
        verdict.assert_passes(legs);
        assert!((2.0..=4.0).contains(&verdict.value("frames.measured")));
    }
}

#[test]
fn sound_is_kept_in_step_by_its_stamps_or_else_by_its_arrival() {
    let signal = "-f 320x180p50 --audio 2";
    let packets = render(&format!(
        "lipsync {signal} --duration 3s --start-frame {WORKED_FRAME}"
    ));
    let lipsync = |change: fn(&mut Packet)| {
        let mut packets = packets.clone();
        packets
            .iter_mut()
            .filter(|packet| packet.port == AUDIO)
            .for_each(change);
        packets.sort_by_key(|packet| packet.time);
        let folder = Folder::new();
        folder.write("in.pcap", write(&packets));
        Verdict::of(
            &folder,
            &format!("measure in.pcap --pattern lipsync {signal}"),
        )
        .value("lipsync")
    };
    assert!(lipsync(|packet| packet.time += 8_000_000).abs() < 0.1);
    assert!((lipsync(|packet| packet.set_stamp(packet.stamp() + 480)) - 10.0).abs() < 0.1);
    assert!(lipsync(|packet| packet.set_stamp(packet.stamp() ^ 1 << 30)).abs() < 1.0);
}

#[test]
fn the_sdp_of_another_capture_is_not_taken() {
    let folder = Folder::new();
    folder.run("render bars-75 -f 1280x72p50 --frames 3 -o first.pcap");
    folder.run("render bars-75 -f 1280x72p50 --frames 3 --matrix 601 -o second.pcap");
    for (name, matrix) in [("first", "709"), ("second", "601")] {
        Verdict::of(
            &folder,
            &format!("measure {name}.pcap --pattern bars-75 --matrix {matrix} --exact"),
        )
        .assert_passes(name);
    }
}

#[test]
fn a_wrong_sdp_is_refused_with_its_line() {
    let folder = Folder::new();
    let right = "v=0\nc=IN IP4 127.0.0.1\nm=video 5004 RTP/AVP 96\na=rtpmap:96 raw/90000\n\
                 a=fmtp:96 sampling=YCbCr-4:2:2; width=320; height=180; depth=10; exactframerate=50\n";
    for (old, new, words) in [
        (
            "width=320",
            "width=99999",
            "in.sdp:5:1: width must be given, from 1 to 16384",
        ),
        ("width=320", "width=321", "even width"),
        ("depth=10", "depth=16f", "8, 10 or 12"),
        ("4:2:2", "4:2:0", "no sampling \"YCbCr-4:2:0\""),
        ("=50", "=0", "in.sdp:5:1:"),
        (
            "127.0.0.1",
            "::1",
            "in.sdp:2:1: \"::1\" is not an IPv4 address",
        ),
        ("c=IN", "i=IN", "no c= line"),
        ("5004", "port", "in.sdp:3:1: the port"),
        ("raw/", "H264/", "no stream of ST 2110"),
        ("raw/90000", "L24/48000/2", "it describes no video"),
    ] {
        folder.write("in.sdp", right.replace(old, new));
        let said = folder.fail(1, "measure in.sdp --pattern flat");
        assert!(said.contains(words), "{new}: {said}");
    }
}

#[test]
fn frames_with_old_stamps_or_broken_packets_are_not_dropped_in_silence() {
    let changes: [fn(&mut Packet, u32); 3] = [
        |packet, _| packet.set_stamp(packet.stamp() - 4 * 1800),
        |packet, last_stamp| packet.set_stamp(last_stamp),
        |packet, _| packet.rtp.truncate(1000),
    ];
    for change in changes {
        let mut packets = to_port(&bars(""), VIDEO);
        let last_stamp = packets[6 * 120].stamp();
        packets[7 * 120..]
            .iter_mut()
            .for_each(|packet| change(packet, last_stamp));
        measure(&packets, "--exact").assert_fails_for("the first is frame 7");
    }
}

#[test]
fn the_sound_of_another_sender_is_left_out() {
    let mut packets = bars("");
    for packet in packets.iter_mut().filter(|packet| packet.port == AUDIO) {
        packet.source = [192, 0, 2, 55];
    }
    measure(&packets, "--audio 2").assert_fails_for("the capture has no sound");
}
