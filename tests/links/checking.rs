//! `sdi check`, on streams that are damaged, or as other makers' would be.

use super::stream::*;
use crate::common::*;

fn check(words: &[u16]) -> Checked {
    let folder = Folder::new();
    folder.write("in.sdi", bytes(words));
    Checked::by(&folder, "sdi check in.sdi")
}

/// Blanks the packets whose DID is `did`.
fn remove(sdi: &mut Sdi, did: u16) {
    let starts = Vec::from_iter(
        (0..sdi.words.len() - 12)
            .filter(|&at| [0, 2, 4, 6].map(|word| sdi.words[at + word]) == [0, 0x3FF, 0x3FF, did]),
    );
    for at in starts {
        (0..7 + usize::from(sdi.words[at + 10] & 0xFF))
            .for_each(|word| sdi.words[at + 2 * word] = [0x200, 0x040][at % 2]);
    }
}

#[test]
fn it_works_out_every_format() {
    let formats = testcard::Format::all()
        .filter(|format| format.total_height() <= 1125 && format.sample_clock_hz() <= 148.5e6);
    for format in formats
        .map(|format| format.to_string())
        .filter(|name| !["525p59.94", "625p50", "1125i60"].contains(&name.as_str()))
    {
        let checked = check(&Sdi::render(&format!("bars-75 -f {format} --frames 1")).words);
        assert_eq!(
            checked.assert_passes().words("notes")[0],
            format!("the format is {format}")
        );
        assert_eq!(
            [checked.value("crc.errors"), checked.value("frames")],
            [0.0, 1.0]
        );
    }
}

#[test]
fn it_copes_with_no_payload_id_unknown_packets_and_a_start_in_mid_frame() {
    for format in ["1080i60", "1080p50", "720p59.94"] {
        let mut sdi = Sdi::render(&format!("card -f {format} --frames 3"));
        remove(&mut sdi, 0x241);
        // An aspect packet after a gap, and one of the first kind marked for deletion.
        for (word, packet) in [
            (101, hex("000 3FF 3FF 241 205 102 104 200 24C")),
            (131, hex("000 3FF 3FF 180 200 200 180")),
        ] {
            let at = sdi.at(sdi.lines + 12, word);
            packet
                .into_iter()
                .enumerate()
                .for_each(|(index, packed)| sdi.words[at + 2 * index] = packed);
        }
        let checked = check(&sdi.words[sdi.at(700, 1235)..]);
        let notes = checked.assert_passes().words("notes").join("; ");
        // The audio's phase gives the clock.
        assert!(
            notes.starts_with(&format!("the format is {format};"))
                && notes.contains("no payload ID")
                && notes.contains("41/05, 80"),
            "{notes}"
        );
        assert_eq!(checked.value("frames"), 2.0);
    }
    let mut silent = Sdi::render("card -f 1080i59.94 --frames 1 --audio 0");
    remove(&mut silent, 0x241);
    assert!(check(&silent.words).assert_passes().words("notes")[1].contains("may also be 1080i60"));
    for format in ["525i59.94", "625i50"] {
        let sdi = Sdi::render(&format!("card -f {format} --frames 2"));
        assert_eq!(
            check(&sdi.words[sdi.at(300, 77)..])
                .assert_passes()
                .value("frames"),
            1.0
        );
    }
}

#[test]
fn a_flipped_bit_is_reported_at_its_line_and_decoding_goes_on() {
    let sdi = Sdi::render("card -f 720p50 --frames 2");
    let with_audio = (100..)
        .find(|&line| !sdi.packets(750 + line, 0).is_empty())
        .unwrap();
    for (line, word, faults) in [
        (400, 2001, &["frame 1, line 400: CRC error in Y"][..]),
        (400, 3958, &["frame 1, line 400: CRC error in C"]),
        (3, 2000, &["frame 1, line 3: CRC error in C"]),
        (400, 1001, &["frame 1, line 400: 1 word(s) of blanking"]),
        (400, 1398, &["frame 1, line 400: the SAV is wrong"]),
        (
            400,
            0,
            &[
                "frame 1, line 400: the EAV is wrong",
                "frame 1, line 399: CRC error in C",
            ],
        ),
        (
            400,
            9,
            &[
                "frame 1, line 399: CRC error in Y",
                "frame 1, line 400: the line numbers say 400 and 402",
            ],
        ),
        (
            with_audio,
            36,
            &[&format!(
                "frame 1, line {with_audio}: the packet with DID E7 is damaged"
            )],
        ),
    ] {
        let mut words = sdi.words.clone();
        words[sdi.at(750 + line, word)] ^= 8;
        assert_eq!(check(&words).assert_finds(faults).value("frames"), 2.0);
    }

    let (folder, mut words) = (Folder::new(), sdi.words.clone());
    words[sdi.at(26, 1401)] ^= 1;
    folder.write("in.sdi", bytes(&words));
    assert!(
        folder
            .fail(3, "sdi decode in.sdi -o out.y4m")
            .contains("frame 0, line 26: CRC error in Y")
    );
    let sent = folder.run("render card -f 720p50 --frames 2 -o -");
    assert_eq!(
        folder
            .read("out.y4m")
            .iter()
            .zip(&sent)
            .filter(|(a, b)| a != b)
            .count(),
        1
    );
}

#[test]
fn lost_words_and_lines_are_reported_and_sync_is_found_again() {
    let sdi = Sdi::render("card -f 720p50 --frames 3");
    let without = |span: std::ops::Range<usize>| {
        check(&[&sdi.words[..span.start], &sdi.words[span.end..]].concat())
    };
    let checked = without(sdi.at(850, 2000)..sdi.at(850, 2003));
    assert!(
        checked.code == 3
            && checked
                .words("diagnosis")
                .iter()
                .any(|words| words.starts_with("frame 1, line 101: sync was lost"))
    );
    assert_eq!(
        [
            checked.value("sync.losses"),
            checked.value("frames"),
            checked.value("timing.errors")
        ],
        [1.0, 3.0, 0.0]
    );
    let checked = without(sdi.at(850, 0)..sdi.at(855, 0));
    assert_eq!(
        [
            checked.value("line.errors"),
            checked.value("frames"),
            checked.value("timing.errors")
        ],
        [1.0, 3.0, 0.0]
    );

    let mut sd = Sdi::render("card -f 625i50 --frames 3");
    let reserved = sd.at(100, 1000);
    sd.words[reserved] = 0x3FE;
    check(&sd.words).assert_finds(&[
        "frame 0, line 100: 1 reserved code",
        "frame 0, line 318: EDH",
    ]);
    let checked = check(&[&sd.words[..sd.at(700, 0)], &sd.words[sd.at(703, 0)..]].concat());
    assert!(
        checked.value("timing.errors") < 12.0 && checked.value("frames") == 3.0,
        "{}",
        checked.report
    );
}

#[test]
fn a_cut_off_stream_or_junk_is_an_error_and_no_panic() {
    let (folder, whole) = (
        Folder::new(),
        bytes(&Sdi::render("card -f 720p50 --frames 2").words),
    );
    for (stream, words) in [
        (&whole[..whole.len() - 2], "ends in line 750 of frame 1"),
        (&whole[..7920 * 30], "ends in line 31 of frame 0"),
        (&whole[..100], "not an SDI"),
        (&[], "is empty"),
    ] {
        folder.write("in.sdi", stream);
        for command in ["check in.sdi", "decode in.sdi -o out.y4m"] {
            let said = folder.fail(1, &format!("sdi {command}"));
            assert!(said.contains(words), "{said}");
        }
    }
    assert_eq!(folder.names(), ["in.sdi"]);

    let random = noise(64, 64, "1:1", 444, 16, 1);
    for (round, picks) in random[100..].chunks(600).take(12).enumerate() {
        let mut stream = whole.clone();
        for pick in picks.as_chunks::<6>().0 {
            // Mostly in blanking, where the structure is.
            let at = usize::from(u16::from_le_bytes([pick[0], pick[1]]))
                % (stream.len() / 7920 - 2)
                * 7920
                + usize::from(pick[2]) % (20 + 20 * round);
            match pick[3] % 16 {
                0 => drop(stream.drain(at..at + 2 * usize::from(pick[4]))),
                _ => stream[at] = pick[5],
            }
        }
        folder.write("in.sdi", stream);
        assert!(matches!(
            folder
                .command("sdi decode in.sdi -o out.y4m --wav out.wav")
                .output()
                .unwrap()
                .status
                .code(),
            Some(1 | 3)
        ));
    }
}

#[test]
fn clean_bits_pass_where_packets_begin_in_both_streams_at_once() {
    let folder = Folder::new();
    for format in ["1080i50", "1080p59.94", "525i59.94"] {
        folder.run(&format!(
            "render bars-75 -f {format} --frames 2 --serial -o in.sdi"
        ));
        let said = String::from_utf8(folder.run("sdi check in.sdi")).unwrap();
        assert!(said.contains(format), "{said}");
    }
}

#[test]
fn a_payload_id_of_another_rate_is_an_error() {
    let folder = Folder::new();
    let [first, second] = ["1080i60", "1080i59.94"]
        .map(|format| Sdi::render(&format!("bars-75 -f {format} --frames 2")).words);
    folder.write("in.sdi", bytes(&second));
    assert_eq!(
        Checked::by(&folder, "sdi check in.sdi -f 1080i60").value("packet.errors"),
        4.0
    );
    assert_eq!(check(&[first, second].concat()).value("packet.errors"), 4.0);
}

#[test]
fn pictures_and_sound_cannot_go_to_one_file() {
    let folder = Folder::new();
    folder.run("render bars-75 -f 720p50 --frames 1 -o in.sdi");
    let said = folder.fail(1, "sdi decode in.sdi -o out --wav ./out");
    assert!(said.contains("another output has the same name"), "{said}");
    assert_eq!(folder.names(), ["in.sdi"]);
}
