//! SD's error detection, and the labels of frames that come in pairs.

use super::stream::*;
use crate::common::*;

/// Works out the CRC a bit at a time, as a shift register does.
fn crc(words: &[u16]) -> u16 {
    let bits = words.iter().flat_map(|&word| {
        let word = if word >= 0x3FC { 0x3FF } else { word };
        (0..10).map(move |bit| word >> bit & 1)
    });
    bits.fold(0, |crc, bit| crc >> 1 ^ (((crc ^ bit) & 1) * 0x8408))
}

/// Gives the two CRCs on a line, each with whether it is valid.
fn crcs_on(sdi: &Sdi, line: usize) -> [(u16, bool); 2] {
    let packet = &sdi.words[sdi.at(line + 1, 0) - 1444 - 23..][..23];
    assert_eq!(packet[..6], hex("000 3FF 3FF 1F4 200 110"));
    assert_eq!(packet[12..22], [0x200; 10]);
    [6, 9].map(|at| {
        let [low, middle, high] = [0, 1, 2].map(|word| packet[at + word] >> 2 & 0x3F);
        (low | middle << 6 | (high & 0xF) << 12, high & 0x20 != 0)
    })
}

fn check(words: &[u16]) -> Checked {
    let folder = Folder::new();
    folder.write("in.sdi", bytes(words));
    Checked::by(&folder, "sdi check in.sdi")
}

#[test]
fn each_field_has_the_crcs_of_its_own_lines() {
    for (format, black, fields) in [
        (
            "525i59.94",
            0x348A,
            [[21, 262, 12, 271, 272], [284, 525, 275, 525 + 8, 525 + 9]],
        ),
        (
            "625i50",
            0x7AC2,
            [[24, 310, 8, 317, 318], [336, 622, 321, 625 + 4, 625 + 5]],
        ),
    ] {
        let plain = Sdi::render(&format!("flat --set level=0 -f {format} --frames 2"));
        let sdi = Sdi::render(&format!("card --motion -f {format} --frames 2"));
        for [first_active, last_active, first, last, line] in fields {
            assert_eq!(crcs_on(&plain, line)[0], (black, true));
            let active = (first_active..=last_active).flat_map(|line| sdi.active(line, 0).1);
            let whole = &sdi.words[sdi.at(first, 4)..sdi.at(last + 1, 0)];
            let due = [crc(&Vec::from_iter(active)), crc(whole)];
            assert_eq!(crcs_on(&sdi, line), due.map(|crc| (crc, true)));
        }
        let before_any_field = crcs_on(&sdi, fields[1][4] - sdi.lines);
        assert_eq!(before_any_field.map(|(_, is_valid)| is_valid), [false; 2]);
    }
}

#[test]
fn a_flipped_bit_in_sd_is_found_in_its_field() {
    let sdi = Sdi::render("bars-75 -f 625i50 --frames 2");
    assert_eq!(check(&sdi.words).assert_passes().value("edh.errors"), 0.0);
    for (line, finding) in [
        (
            100,
            "frame 0, line 318: EDH finds an error in the active picture",
        ),
        (
            400,
            "frame 1, line 5: EDH finds an error in the active picture",
        ),
        (
            15,
            "frame 0, line 318: EDH finds an error in the full field",
        ),
    ] {
        let mut words = sdi.words.clone();
        words[sdi.at(line, 1000)] ^= 1;
        assert_eq!(
            check(&words).assert_finds(&[finding]).value("edh.errors"),
            1.0
        );
    }
    check(&sdi.words[sdi.at(200, 0)..]).assert_passes();
}

#[test]
fn sd_without_edh_passes_and_says_what_it_cannot_see() {
    let mut sdi = Sdi::render("bars-75 -f 625i50 --frames 1");
    for line in [5, 318] {
        let end = sdi.at(line + 1, 0) - 1444;
        for at in end - 23..end {
            sdi.words[at] = [0x200, 0x040][at % 2];
        }
    }
    let checked = check(&sdi.words);
    assert!(
        checked
            .assert_passes()
            .words("notes")
            .join("")
            .contains("no EDH")
    );
}

#[test]
fn the_second_frame_of_a_pair_has_vitc2_and_the_field_mark() {
    for (format, mark_word) in [("720p59.94", 6), ("1080p50", 14)] {
        let sdi = Sdi::render(&format!("flat -f {format} --frames 2 --audio 0"));
        let labels = [9, sdi.lines + 9].map(|line| {
            let data = &sdi.packets(line, 1)[0][6..22];
            let kind = data[0] >> 3 & 1 | data[1] >> 2 & 2;
            (kind, data[mark_word] & 0x80 != 0)
        });
        assert_eq!(labels, [(1, false), (2, true)], "{format}");
    }
}
