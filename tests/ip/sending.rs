//! What is in our packets and our SDPs.

use super::packets::*;
use crate::common::{Folder, compile};

fn sdp(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(&format!("{name}.sdp"))).unwrap()
}

#[test]
fn every_sampling_depth_and_scan_carries_the_pictures_codes() {
    let pixels = "yuv422p uyvy422 yuv422p10le v210 yuv422p12le yuv444p yuv444p10le yuv444p12le rgb24 gbrp10le gbrp12le";
    for (pixel, format) in pixels
        .split(' ')
        .zip(["1002x26p50", "650x26i50", "70x26psf25"].iter().cycle())
    {
        let packets = render(&format!(
            "color-checker -f {format} --pixel {pixel} --frames 1"
        ));
        let picture =
            testcard::Player::new(compile("color-checker", &format!("{format} {pixel}"))).play(0);
        let fields = if format.contains("p50") { 1 } else { 2 };
        let mut rows = vec![Vec::<u8>::new(); 26];
        for packet in to_port(&packets, VIDEO) {
            let (segments, mut data) = packet.segments();
            assert!(segments.len() <= 3 && packet.rtp.len() + 8 <= 1460);
            for segment in segments {
                rows[segment.row * fields + segment.field].extend(&data[..segment.bytes]);
                data = &data[segment.bytes..];
            }
            assert!(data.is_empty());
        }
        let signal = picture.signal();
        for (y, row) in (0..).zip(rows) {
            let codes = crate::common::row(&picture, y);
            let mut expected: Vec<u16> = match pixel {
                _ if signal.pixel.is_rgb() => codes.concat(),
                _ if pixel.contains("444") => {
                    codes.iter().flat_map(|&[y, cb, cr]| [cb, y, cr]).collect()
                }
                _ => codes
                    .chunks(2)
                    .flat_map(|pair| [pair[0][1], pair[0][0], pair[0][2], pair[1][0]])
                    .collect(),
            };
            let sent = numbers(&row, signal.pixel.depth() as usize);
            assert!(
                sent.len() - expected.len() < 12,
                "only the last group is filled up"
            );
            expected.resize(sent.len(), 0);
            assert_eq!(sent, expected, "{pixel} in {format}, row {y}");
        }
    }
}

#[test]
fn hd_has_four_packets_to_a_row_and_its_count_runs_on_past_sixteen_bits() {
    let video = to_port(&render("flat -f 1080p50 --frames 16"), VIDEO);
    assert_eq!(video.len(), 16 * 4320);
    for (index, packet) in video.iter().enumerate() {
        let segment = Segment {
            bytes: 1200,
            field: 0,
            row: index / 4 % 1080,
            offset: index % 4 * 480,
        };
        assert_eq!(packet.segments().0, [segment]);
        assert_eq!(
            (packet.count(), packet.marker()),
            (index, index % 4320 == 4319)
        );
    }
}

/// Other senders have stamped video and audio with the time at which they sent it.
#[test]
fn stamps_follow_from_the_frames_number_and_not_from_the_time_of_sending() {
    let stamps = |arguments: &str, port| {
        let mut stamps =
            Vec::from_iter(to_port(&render(arguments), port).iter().map(Packet::stamp));
        stamps.dedup();
        stamps
    };
    let slow = "flat -f 64x36p59.94 --frames 2 --start-frame 107892110110 --skew -3ms --to 239.1.1.1:5004,239.2.1.1:6000";
    assert_eq!(stamps(slow, VIDEO), [2_426_859_637, 2_426_861_138]);
    assert_eq!(stamps(slow, ANC), [2_426_859_637, 2_426_861_138]);
    let fifty = format!("flat -f 64x36p50 --frames 1 --start-frame {WORKED_FRAME}");
    assert_eq!(stamps(&fifty, VIDEO), [2_426_859_472]);
    assert_eq!(
        stamps(&fifty, AUDIO)[..2],
        [2_439_649_664, 2_439_649_664 + 48]
    );
    assert_eq!(
        stamps("flat -f 64x36i59.94 --frames 2", VIDEO),
        [0, 1501, 3003, 4504]
    );
    assert_eq!(stamps("flat -f 64x36psf25 --frames 2", VIDEO), [0, 3600]);

    // The first read is 764.444 us into the frame, and the second 4.444 us after that.
    let first = &render(&format!(
        "flat -f 1080p50 --frames 1 --audio 0 --start-frame {WORKED_FRAME}"
    ))[1];
    let lead = 1_800_000_037 * SECOND + 764_444 - first.time;
    assert!(
        first.port == VIDEO && (1..8 * 4444).contains(&lead),
        "{lead}"
    );
}

#[test]
fn a_format_with_its_bottom_field_first_keeps_its_rows_and_its_order_in_time() {
    let folder = Folder::new();
    folder.run("render zone-plate --scroll 2 -f 525i59.94 --frames 3 -o out.pcap");
    folder.run("convert out.pcap -f 525i59.94 -o /dev/null");
    let video = to_port(&read(&folder.read("out.pcap")), VIDEO);
    let program = compile("zone-plate", "525i59.94");
    let mut player = testcard::Player::with_overlays(program, &testcard::Overlays::new().scroll(2));
    // The later field of frame 0 is followed by the earlier field of frame 1.
    for (stamp, frame, y) in [(3003, 0, 0), (4504, 1, 1)] {
        let packet = video.iter().find(|packet| packet.stamp() == stamp).unwrap();
        let sent = Vec::from_iter(
            numbers(packet.segments().1, 10)
                .into_iter()
                .skip(1)
                .step_by(2),
        );
        let row = crate::common::luma(&crate::common::row(&player.play(frame), y));
        assert_eq!(sent, row[..sent.len()]);
    }
}

#[test]
fn audio_is_that_of_the_wav_file_in_packets_of_its_level() {
    for (channels, samples, ptime, order) in [
        (1, 48, "1", "M"),
        (8, 48, "1", "U08"),
        (9, 6, "0.125", "U09"),
        (16, 6, "0.125", "U16"),
    ] {
        let folder = Folder::new();
        folder.run(&format!("render flat -f 64x36p59.94 --frames 7 --audio {channels} --tone 997,440 --wav out.wav -o out.pcap"));
        let audio = to_port(&read(&folder.read("out.pcap")), AUDIO);
        let mut sent = Vec::new();
        for (index, packet) in (0..).zip(&audio) {
            assert_eq!(
                (packet.rtp.len(), packet.stamp()),
                (12 + 3 * channels * samples, index * samples as u32)
            );
            assert!(!packet.marker());
            sent.extend(
                packet.rtp[12..]
                    .chunks(3)
                    .map(|bytes| i32::from_be_bytes([bytes[0], bytes[1], bytes[2], 0]) >> 8),
            );
        }
        let mut wav = hound::WavReader::open(folder.path("out.wav")).unwrap();
        let mut expected = Vec::from_iter(wav.samples::<i32>().map(Result::unwrap));
        assert_eq!(expected.len(), 5606 * channels);
        expected.resize(expected.len().next_multiple_of(samples * channels), 0);
        assert!(sent == expected, "{channels} channels");
        let lines = format!(
            "L24/48000/{channels}\r\na=fmtp:97 channel-order=SMPTE2110.({order})\r\na=ptime:{ptime}\r\n"
        );
        assert!(sdp(&folder, "audio").contains(&lines));
    }
}

/// Another sender rounded a packet's length down, and so spoilt the one after it.
#[test]
fn each_ancillary_packet_begins_on_a_word_and_has_its_timecode_and_checksum() {
    // This frame is 10:20:30:12.
    let frame = 25 * (10 * 3600 + 20 * 60 + 30) + 12;
    let anc = to_port(
        &render(&format!("flat -f 1080i50 --frames 1 --start-frame {frame}")),
        ANC,
    );
    for (packet, (field, lines)) in anc.iter().zip([(2, &[9, 10][..]), (3, &[571])]) {
        let payload = &packet.rtp[12..];
        assert!(packet.marker());
        assert_eq!(
            (word(payload, 2), &payload[4..8]),
            (32 * lines.len(), &[lines.len() as u8, field << 6, 0, 0][..])
        );
        for (bytes, line) in payload[8..].chunks(32).zip(lines) {
            assert_eq!(word(bytes, 0) >> 4, *line);
            let words = numbers(&bytes[4..], 10);
            assert_eq!(words[..3], [0x260, 0x260, 0x110]);
            let digits = Vec::from_iter(words[3..19].iter().step_by(2).map(|word| word >> 4 & 7));
            assert_eq!(digits, [2, 1, 0, 3, 0, 2, 0, 1]);
            let sum = words[..19].iter().sum::<u16>() & 0x1FF;
            assert_eq!(words[19..], [sum | !sum << 1 & 0x200, 0, 0]);
        }
    }
    assert_eq!(anc.len(), 2);
    // Timecode has no labels at this rate, and the field still ends with a marker.
    let empty = &to_port(&render("flat -f 64x36p100 --frames 1"), ANC)[0];
    assert!(empty.marker() && empty.rtp[12..] == [0; 8]);
}

/// Another sender's sequence numbers went wrong once a second leg was on.
#[test]
fn both_legs_have_the_same_packets_with_no_number_left_out() {
    let packets = render(&format!("bars-75 -f 320x180p50 --frames 3 {TWO_LEGS}"));
    for port in [VIDEO, AUDIO, ANC] {
        let (second, first): (Vec<_>, Vec<_>) = to_port(&packets, port)
            .into_iter()
            .partition(Packet::is_second_leg);
        assert!(first.len() >= 3 && first.len() == second.len());
        for (index, (one, other)) in first.iter().zip(&second).enumerate() {
            assert!(one.rtp == other.rtp && word(&one.rtp, 2) == index);
        }
    }
}

/// Other senders have written an empty `fmtp` line, and a source filter that hid the stream.
#[test]
fn the_sdp_says_all_that_a_receiver_must_know() {
    let folder = Folder::new();
    folder.run(&format!(
        "render bars-pq -f 1080psf23.98 --pixel gbrp12le --frames 1 --ttl 5 {TWO_LEGS} -o out.pcap"
    ));
    let section = |group: &str, source: &str, name: &str| {
        format!(
            "m=video 5004 RTP/AVP 96\r\nc=IN IP4 {group}/5\r\na=source-filter: incl IN IP4 {group} {source}\r\n\
             a=rtpmap:96 raw/90000\r\na=fmtp:96 sampling=RGB; width=1920; height=1080; exactframerate=24000/1001; depth=12; \
             TCS=PQ; colorimetry=BT2100; PM=2110GPM; SSN=ST2110-20:2017; TP=2110TPN; RANGE=FULL; interlace; segmented; \r\n\
             a=ts-refclk:localmac=02-00-C0-00-02-01\r\na=mediaclk:direct=0\r\na=mid:{name}\r\n"
        )
    };
    let sections =
        section("239.1.1.1", "192.0.2.1", "one") + &section("239.2.1.1", "198.51.100.1", "two");
    let video = sdp(&folder, "video");
    assert!(
        video.ends_with(&format!("\r\nt=0 0\r\na=group:DUP one two\r\n{sections}")),
        "{video}"
    );
    for name in ["audio", "anc"] {
        let text = sdp(&folder, name);
        let parameters =
            Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix("a=fmtp:")));
        assert!(parameters.len() == 2 && parameters.iter().all(|line| line.contains('=')));
    }

    folder.run("render flat -f 625i50 --audio 0 --frames 1 --to 192.0.2.9:6000 -o out.pcap");
    let video = sdp(&folder, "video");
    assert!(
        video.contains("c=IN IP4 192.0.2.9\r\na=rtpmap")
            && video.contains("BT601")
            && video.contains("PAR=12:11"),
        "{video}"
    );
    assert_eq!(
        folder.names(),
        ["anc.sdp", "out.pcap", "video.sdp"],
        "the old audio.sdp goes"
    );
}

#[test]
fn what_cannot_be_sent_is_refused_with_the_reason() {
    let folder = Folder::new();
    for (arguments, words) in [
        ("-o out.pcap --pixel yuv420p", "4:2:2, 4:4:4 or RGB"),
        ("-o out.pcap --pixel gbrp16le", "8, 10 or 12 bits"),
        ("-o st2110:", "st2110:239.1.1.1:5004"),
        ("-o st2110:127.0.0.1", "an IPv4 address and a port"),
        ("-o st2110:127.0.0.1:65534", "from 1 to 65531"),
        ("-o st2110:0.0.0.0:5004", "name a receiver"),
        ("-o st2110:127.0.0.1:5004,127.0.0.1:5006", "share a port"),
        ("-o out.pcap --skew 5ms", "no second leg"),
        ("-o out.pcap --skew 50", "write a unit"),
        ("-o out.pcap --lose 5", "from 0% to 100%"),
        ("-o out.pcap --interface lo", "are for st2110:"),
        ("-o out.y4m --lose 1%", "are for st2110: and .pcap"),
    ] {
        let said = folder.fail(
            2,
            &format!("render flat -f 64x36p50 --frames 1 {arguments}"),
        );
        assert!(said.contains(words), "{arguments}: {said}");
    }
    assert!(
        folder
            .fail(
                1,
                "render flat -f 64x36p50 --start-frame 300000000000 -o out.pcap"
            )
            .contains("2106")
    );
    assert!(folder.names().is_empty());
}
