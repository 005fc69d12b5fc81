//! The words of SDI, against those of other equipment.

use super::stream::*;
use crate::common::*;

const BLACK: &str = "flat --set level=0";

#[test]
fn line_numbers_and_crcs_are_the_known_ones() {
    // The line, then its XYZ, LN0 and LN1, and the CRCs of Y and of C.
    for (arguments, known) in [
        (
            format!("{BLACK} -f 720p59.94"),
            &[
                (2, "2D8 208 200 2A6 1E5 102 16B"),
                (7, "2D8 21C 200 1A3 11D 207 193"),
                (26, "274 268 200 19E 2E8 23A 266"),
                (750, "2D8 1B8 214 1A3 2B1 207 23F"),
            ][..],
        ),
        (
            "checkfield -f 720p60".to_owned(),
            &[
                (29, "274 274 200 2C6 18E 1BF 22A"),
                (388, "274 210 20C 12B 17B 285 243"),
            ],
        ),
        (
            format!("{BLACK} -f 1080i50"),
            &[
                (1, "2D8 204 200 2BB 23C 2F7 1E8"),
                (21, "274 254 200 18F 26F 1C3 1BB"),
                (584, "368 120 210 28F 1A4 2C3 270"),
                (1125, "3C4 194 220 200 150 24C 284"),
            ],
        ),
        (
            format!("{BLACK} -f 1080p60"),
            &[
                (1, "2D8 204 200 2BB 23C 2F7 1E8"),
                (42, "274 2A8 200 2B2 27E 2FE 1AA"),
            ],
        ),
    ] {
        let sdi = Sdi::render(&format!("{arguments} --frames 1"));
        assert_eq!(sdi.words.len(), sdi.line_words * sdi.lines);
        for &(line, words) in known {
            let (chroma, luma) = (sdi.line(line, 0), sdi.line(line, 1));
            assert_eq!((&luma[..3], &luma[..6]), (&[0x3FF, 0, 0][..], &chroma[..6]));
            assert_eq!(
                [&luma[3..8], &chroma[6..8]].concat(),
                hex(words),
                "{arguments}, line {line}"
            );
        }
    }
}

#[test]
fn each_raster_has_its_fields_its_blanking_and_its_top_row() {
    // The SAVs down a frame, and the line with the top row.
    let (first, second, blank_1, blank_2) = (0x200, 0x31C, 0x2AC, 0x3B0);
    let hd = vec![
        (blank_1, 20),
        (first, 540),
        (blank_1, 3),
        (blank_2, 20),
        (second, 540),
        (blank_2, 2),
    ];
    let folder = Folder::new();
    folder.write(
        "top.ron",
        r#"Pattern(version: 1, lines: {"a": [Flat("white")]}, picture: [Rows("a", "1 px")])"#,
    );
    for (format, savs, top) in [
        (
            "525i59.94",
            vec![
                (blank_2, 3),
                (blank_1, 16),
                (first, 244),
                (blank_1, 2),
                (blank_2, 17),
                (second, 243),
            ],
            283,
        ),
        (
            "625i50",
            vec![
                (blank_1, 22),
                (first, 288),
                (blank_1, 2),
                (blank_2, 23),
                (second, 288),
                (blank_2, 2),
            ],
            23,
        ),
        (
            "720p24",
            vec![(blank_1, 25), (first, 720), (blank_1, 5)],
            26,
        ),
        ("1080i60", hd.clone(), 21),
        ("1080psf23.98", hd, 21),
        (
            "2048x1080p50",
            vec![(blank_1, 41), (first, 1080), (blank_1, 4)],
            42,
        ),
    ] {
        let sdi = Sdi::render(&format!(
            "{} -f {format} --frames 1",
            folder.path("top.ron").display()
        ));
        let lines = Vec::from_iter(
            (1..=sdi.lines).map(|line| sdi.active(line, usize::from(sdi.lines > 625))),
        );
        assert_eq!(
            runs(&Vec::from_iter(lines.iter().map(|(sav, _)| *sav))),
            savs,
            "{format}"
        );
        assert_eq!(
            Vec::from_iter((1..=sdi.lines).filter(|line| lines[line - 1].1[1] == 940)),
            [top],
            "{format}"
        );
        let eav = |sav| {
            [
                (first, 0x274),
                (second, 0x368),
                (blank_1, 0x2D8),
                (blank_2, 0x3C4),
            ]
            .into_iter()
            .find(|pair| pair.0 == sav)
            .unwrap()
            .1
        };
        assert!((1..=sdi.lines).all(|line| sdi.line(line, 0)[3] == eav(lines[line - 1].0)));
    }
}

#[test]
fn payload_ids_are_the_known_ones_on_their_lines() {
    for (arguments, id, lines) in [
        ("bars-75 -f 1080i59.94", "85 06 20 01", &[10, 572][..]),
        ("bars-75 -f 1080i50", "85 05 20 01", &[10, 572]),
        ("bars-75 -f 1080psf24", "85 43 20 01", &[10, 572]),
        ("bars-75 -f 1080p25", "85 C5 20 01", &[10]),
        ("bars-75 -f 720p59.94", "84 4A 00 01", &[10]),
        ("bars-75 -f 1080p59.94", "89 CA 80 01", &[10]),
        ("bars-hlg -f 1080p50", "89 D9 A0 01", &[10]),
        ("bars-75 -f 625i50", "81 05 00 01", &[9, 322]),
        (
            "bars-75 -f 525i59.94 --aspect 16:9",
            "81 06 80 01",
            &[13, 276],
        ),
    ] {
        let sdi = Sdi::render(&format!("{arguments} --frames 1"));
        let packets = (1..=sdi.lines).flat_map(|line| {
            sdi.packets(line, usize::from(sdi.lines > 625))
                .into_iter()
                .map(move |packet| (line, packet))
        });
        let found = packets
            .filter(|(_, packet)| packet[3] == 0x241)
            .map(|(line, packet)| {
                (
                    line,
                    Vec::from_iter(packet[6..10].iter().map(|word| word & 0xFF)),
                )
            });
        assert_eq!(
            Vec::from_iter(found),
            Vec::from_iter(lines.iter().map(|&line| (line, hex(id)))),
            "{arguments}"
        );
    }
    assert_eq!(
        Sdi::render("bars-75 -f 1080i59.94 --frames 1").packets(10, 1)[0],
        hex("000 3FF 3FF 241 101 104 185 206 120 101 1F2")
    );
}

#[test]
fn timecode_is_the_known_packet_and_counts_pairs_at_high_rates() {
    // 10:19:49;17 is 619 minutes in, of which 558 drop two labels.
    let frame = (619 * 60 + 49) * 30 + 17 - 2 * 558;
    let known = hex(
        "000 3FF 3FF 260 260 110 278 200 250 200 290 200 140 200 290 200 110 200 200 200 110 200 118",
    );
    let sdi = Sdi::render(&format!(
        "bars-75 -f 1080i59.94 --frames 1 --audio 0 --start-frame {frame}"
    ));
    assert_eq!(sdi.packets(9, 1), std::slice::from_ref(&known));
    let (ltc, second) = (&sdi.packets(10, 1)[1], &sdi.packets(571, 1)[0]);
    assert_eq!(
        [ltc[6], ltc[7], second[6], second[7], second[12]],
        [0x170, 0x200, 0x170, 0x108, 0x2C0]
    );

    let sdi = Sdi::render(&format!(
        "bars-75 -f 720p59.94 --frames 2 --audio 0 --start-frame {}",
        2 * frame
    ));
    assert_eq!(sdi.packets(9, 1)[0], known);
    assert_eq!(
        sdi.packets(759, 1)[0][6..13],
        [&[0x170, 0x108], &known[8..12], &[0x2C0]].concat()
    );
}

/// s[n] = d[n] ^ s[n-5] ^ s[n-9], then NRZI, from the zero state.
fn scrambled(words: &[u16]) -> Vec<u8> {
    let (mut register, mut level) = (0u16, 0);
    let code = |bit: u16| {
        register = register << 1 | (bit ^ register >> 4 ^ register >> 8) & 1;
        level ^= register as u8 & 1;
        level
    };
    words
        .iter()
        .flat_map(|word| (0..10).map(move |bit| word >> bit & 1))
        .map(code)
        .collect()
}

fn bits(bytes: &[u8]) -> Vec<u8> {
    bytes
        .iter()
        .flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1))
        .collect()
}

#[test]
fn the_checkfield_provokes_runs_of_19_and_1_and_of_20_on_the_wire() {
    for (format, halves) in [
        ("1080i59.94", [21..291, 291..561]),
        ("625i50", [23..167, 167..311]),
    ] {
        // Each line has one chance in 512, and SD has few lines.
        let frames = if format == "625i50" { 16 } else { 4 };
        let arguments = format!("checkfield -f {format} --frames {frames}");
        let (sdi, wire) = (
            Sdi::render(&arguments),
            bits(&Folder::new().run(&format!("render {arguments} --as sdi --serial -o -"))),
        );
        assert!(wire == scrambled(&sdi.words));
        let mut seen = Vec::new();
        for (line, bits) in (0..).zip(wire.chunks(10 * sdi.line_words)) {
            let runs = runs(&bits[bits.len() - 14_000..]);
            let lengths = Vec::from_iter(runs[1..runs.len() - 1].iter().map(|(_, length)| *length));
            let half = halves
                .iter()
                .position(|half| half.contains(&(line % sdi.lines + 1)));
            if lengths.iter().all(|length| [1, 19].contains(length)) && lengths.len() < 1500 {
                seen.push(("19 and 1", half));
            } else if lengths.iter().all(|&length| length == 20) {
                seen.push(("20", half));
            }
        }
        println!("{format}: {seen:?}");
        assert!(
            seen.contains(&("19 and 1", Some(0))) && seen.contains(&("20", Some(1))),
            "{format}: {seen:?}"
        );
    }
    let sdi = Sdi::render("checkfield -f 1080i50 --frames 2");
    let firsts = [21, 1125 + 21, 1125 + 584, 290, 291, 853, 854]
        .map(|line| [0, 1].map(|stream| sdi.active(line, stream).1[0]));
    let (equaliser, clock) = ([0x300, 0x198], [0x200, 0x110]);
    assert_eq!(
        firsts,
        [
            equaliser,
            [0x300, 0x190],
            equaliser,
            equaliser,
            clock,
            equaliser,
            clock
        ]
    );
}

#[test]
fn noise_comes_back_exactly_in_words_and_from_any_bit_of_the_wire() {
    let folder = Folder::new();
    for (width, height, rate) in [
        (720, 486, "30000:1001 Ib"),
        (720, 576, "25:1 It"),
        (1280, 720, "24:1 Ip"),
        (1920, 1080, "25:1 It"),
        (2048, 1080, "60:1 Ip"),
    ] {
        let sent = noise(width, height, rate, 422, 10, 2);
        folder.write("in.y4m", &sent);
        folder.run("sdi encode in.y4m -o in.sdi");
        let back = folder.run("sdi decode in.sdi -o -");
        assert!(
            back[..25] == sent[..25] && pictures(&back) == pictures(&sent),
            "{width}x{height}"
        );
        if height <= 720 {
            let wire = folder.run("sdi encode in.y4m --serial -o -");
            for bits in [0, 3, 13, 1006] {
                folder.write("in.bits", delayed(&wire, bits));
                assert!(
                    pictures(&folder.run("sdi decode in.bits -o -")) == pictures(&sent),
                    "{width}x{height}, {bits} bits late"
                );
            }
            // From the middle of the first frame, and upside down, as NRZI allows.
            folder.write(
                "in.bits",
                Vec::from_iter(delayed(&wire[54_321..], 5).iter().map(|byte| !byte)),
            );
            assert!(sent.ends_with(pictures(&folder.run("sdi decode in.bits -o -"))[1..].as_ref()));
        }
    }
}

#[test]
fn no_reserved_code_gets_into_the_picture() {
    let (folder, mut sent) = (Folder::new(), noise(1280, 720, "50:1 Ip", 422, 10, 1));
    let start = sent.len() - 4 * 1280 * 720;
    sent[start..start + 12].copy_from_slice(&bytes(&[0, 3, 4, 1019, 1020, 0xFFFF]));
    folder.write("in.y4m", sent);
    let output = folder.command("sdi encode in.y4m -o -").output().unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("1 lines had codes outside 4 to 1019")
    );
    assert_eq!(
        Sdi::of(&output.stdout, "720p50".parse().unwrap())
            .active(26, 1)
            .1[..6],
        [4, 4, 4, 1019, 1019, 1019]
    );
    for pattern in testcard::Library::built_in()
        .patterns()
        .map(testcard::Pattern::name)
    {
        let sdi = Sdi::render(&format!("{pattern} -f 625i50 --frames 1"));
        assert!(
            (1..=625).all(|line| sdi
                .active(line, 0)
                .1
                .iter()
                .all(|word| (4..=1019).contains(word))),
            "{pattern}"
        );
    }
}

#[test]
fn what_sdi_cannot_carry_is_refused_with_the_way_out() {
    let folder = Folder::new();
    folder.run("render flat -f 720p50 --pixel yuv420p --frames 1 -o 420.y4m");
    folder.run("render flat -f 640x480p60 --frames 1 -o vga.y4m");
    for (code, arguments, words) in [
        (1, "sdi encode 420.y4m", "-pix_fmt yuv422p10le"),
        (1, "sdi encode vga.y4m", "but not 640x480p60"),
        (1, "sdi encode vga.y4m -f 625i50", "has not the size"),
        (1, "render flat -f 2160p60", "quad split --as sdi"),
        (1, "render flat -f 625i50 --audio 2", "only in HD and 3G"),
        (
            1,
            "render flat -f 2048x1080p30 --audio 16",
            "room for 8 channels",
        ),
        (2, "render flat --range full", "narrow range"),
        (1, "sdi decode vga.y4m", "not an SDI stream"),
    ] {
        let said = folder.fail(code, &format!("{arguments} -o out.sdi"));
        assert!(said.contains(words), "{said}");
    }
    assert_eq!(folder.names(), ["420.y4m", "vga.y4m"]);
}

#[test]
fn jumps_in_timecode_are_noted_and_midnight_is_none() {
    let folder = Folder::new();
    let notes = |format: &str, starts: [u64; 2]| {
        let part = |start| {
            folder.run(&format!(
                "render flat -f {format} --frames 2 --start-frame {start} --as sdi -o -"
            ))
        };
        folder.write("in.sdi", starts.map(part).concat());
        let said = folder.command("sdi check in.sdi").output().unwrap().stdout;
        String::from_utf8(said).unwrap()
    };
    assert!(
        notes("625i50", [0, 27])
            .contains("timecode jumps in frame 2, from 00:00:00:01 to 00:00:01:02: by +25 frames")
    );
    // The last two frames of a day, at 25 and with drop-frame; and across a dropped pair of labels.
    for (format, start, next) in [
        ("625i50", 2_159_998, 0),
        ("525i59.94", 2_589_406, 0),
        ("525i59.94", 1798, 1800),
    ] {
        let said = notes(format, [start, next]);
        assert!(
            said.contains("timecode begins") && !said.contains("jumps"),
            "{said}"
        );
    }
}
