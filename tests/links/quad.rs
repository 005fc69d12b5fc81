//! Four links, and the seam markers.

use super::stream::*;
use crate::common::{server::*, *};

const RED: [u16; 3] = [0x0CC, 0x1B3, 0x350];
const BLUE: [u16; 3] = [111, 848, 481];

/// The codes of a pixel in the first frame of 10-bit 4:2:2.
fn pixel(y4m: &[u8], [width, height]: [usize; 2], x: usize, y: usize) -> [u16; 3] {
    let (frame, chroma) = (&pictures(y4m)[7..], (y * width + x) / 2);
    [
        y * width + x,
        width * height + chroma,
        width * height * 3 / 2 + chroma,
    ]
    .map(|at| u16::from_le_bytes([frame[2 * at], frame[2 * at + 1]]))
}

#[test]
fn every_pixel_goes_to_its_link_and_comes_back() {
    let (folder, sent) = (Folder::new(), noise(48, 12, "50:1 Ip", 422, 10, 2));
    folder.write("in.y4m", &sent);
    for mapping in ["square", "2si"] {
        folder.run(&format!("quad split in.y4m -o links --mapping {mapping}"));
        let links = [1, 2, 3, 4].map(|link| folder.read(&format!("links/link{link}.y4m")));
        for (x, y) in (0..48).flat_map(|x| (0..12).map(move |y| (x, y))) {
            let (link, column, row) = if mapping == "square" {
                (2 * (y / 6) + x / 24, x % 24, y % 6)
            } else {
                (2 * (y % 2) + x / 2 % 2, 2 * (x / 4) + x % 2, y / 2)
            };
            assert_eq!(
                pixel(&links[link], [24, 6], column, row),
                pixel(&sent, [48, 12], x, y)
            );
        }
        assert!(folder.run("quad join links -o -") == sent);
    }
    for (format, mapping) in [
        ("4320p60", "2si"),
        ("4096x2160p24 --pixel yuv420p", "square"),
        ("64x8p25 --pixel yuv422p", "2si"),
        ("2160p50 --pixel yuv444p12le", "2si"),
    ] {
        folder.run(&format!(
            "render zone-plate -f {format} --text A --frames 1 -o in.y4m"
        ));
        folder.run(&format!("quad split in.y4m -o links --mapping {mapping}"));
        assert!(
            folder.run("quad join links -o -") == folder.read("in.y4m"),
            "{format}"
        );
    }
}

#[test]
fn sdi_links_are_lined_up_whatever_their_delays() {
    let (folder, sent) = (
        Folder::new(),
        noise(3840, 2160, "60000:1001 Ip", 422, 10, 3),
    );
    folder.write("in.y4m", &sent);
    folder.run("quad split in.y4m -o links --mapping 2si --as sdi --matrix 709");
    let links = [1, 2, 3, 4].map(|link| folder.read(&format!("links/link{link}.sdi")));
    for (link, last) in links.iter().zip([0x01, 0x41, 0x81, 0xC1]) {
        let sdi = Sdi::of(&link[..100_000], "1080p59.94".parse().unwrap());
        assert!([0, 1].into_iter().all(|stream| {
            sdi.packets(10, stream)[0][6..10]
                .iter()
                .map(|word| word & 0xFF)
                .eq([0x97, 0xCA, 0x80, last])
        }));
    }
    assert!(pictures(&folder.run("quad join links -o -")) == pictures(&sent));

    // One is three and a half lines late, one a few words early, and one more than a frame early.
    folder.write(
        "links/link2.sdi",
        [bytes(&[0x200, 0x040].repeat(7700)), links[1].clone()].concat(),
    );
    folder.write("links/link3.sdi", &links[2][10..]);
    folder.write("links/link4.sdi", &links[3][2 * 4400 * 1130..]);
    let joined = folder.run("quad join links -o -");
    assert!(joined.len() < sent.len() / 2 && sent.ends_with(&pictures(&joined)[1..]));

    folder.write("links/link4.sdi", &links[2]);
    assert!(
        folder
            .fail(1, "quad join links -o out.y4m")
            .contains("link 4 says that it is link 3")
    );
}

#[test]
fn eight_k_takes_sixteen_sdi_links() {
    let (folder, sent) = (Folder::new(), noise(7680, 4320, "50:1 Ip", 422, 10, 1));
    folder.write("in.y4m", &sent);
    folder.run("quad split in.y4m -o links --as sdi");
    // The second 4K link is the top right, and its third quarter begins at 3840,1080.
    assert_eq!(
        Sdi::of(&folder.read("links/link7.sdi"), "1080p50".parse().unwrap())
            .active(42, 1)
            .1[0],
        pixel(&sent, [7680, 4320], 3840, 1080)[0]
    );
    assert!(pictures(&folder.run("quad join links -o -")) == pictures(&sent));
}

#[test]
fn missing_mismatched_and_cut_off_links_are_errors() {
    let folder = Folder::new();
    folder.write("in.y4m", noise(48, 12, "50:1 Ip", 422, 10, 2));
    folder.run("quad split in.y4m -o links");
    let whole = folder.read("links/link3.y4m");
    for (link, words) in [
        (
            whole[..whole.len() - 5].to_vec(),
            "link3.y4m: the Y4M stream is cut off",
        ),
        (
            whole[..whole.len() - 582].to_vec(),
            "link 3 is cut off: it ends after 1 frames",
        ),
        (
            noise(24, 6, "25:1 Ip", 422, 10, 2),
            "link 1 is 24x6p50 at 10-bit 4:2:2 and link 3 is 24x6p25",
        ),
    ] {
        folder.write("links/link3.y4m", link);
        let said = folder.fail(1, "quad join links -o out.y4m");
        assert!(said.contains(words), "{said}");
    }
    std::fs::remove_file(folder.path("links/link3.y4m")).unwrap();
    assert!(
        folder
            .fail(1, "quad join links -o out.y4m")
            .contains("cannot read links/link3.y4m")
    );
    folder.write("in.y4m", noise(50, 12, "50:1 Ip", 422, 10, 1));
    assert!(
        folder
            .fail(1, "quad split in.y4m -o other")
            .contains("a multiple of 4")
    );
    assert_eq!(folder.names(), ["in.y4m", "links"]);
}

#[test]
fn facing_bands_differ_and_the_crossing_is_enlarged_four_times() {
    let (folder, size) = (Folder::new(), [3840, 2160]);
    folder.run("render zone-plate -f 2160p50 --matrix 709 --frames 1 -o in.y4m");
    let (plain, marked) = (
        folder.read("in.y4m"),
        folder.run("quad mark in.y4m --matrix 709 --zoom d -o -"),
    );
    let across = |y| [1904, 1919, 1920, 1935].map(|x| pixel(&marked, size, x, y));
    let down = |x| [1064, 1079, 1080, 1095].map(|y| pixel(&marked, size, x, y));
    let (red_first, blue_first) = ([RED, RED, BLUE, BLUE], [BLUE, BLUE, RED, RED]);
    assert_eq!(
        [across(0), across(2159), down(0), down(3839)],
        [red_first, blue_first, blue_first, red_first]
    );
    // Above the middle the upright bands are on top, and below it the level ones.
    assert_eq!([across(1079), across(1080)], [red_first, red_first]);
    assert!(
        [(1903, 0), (1936, 0), (0, 1063), (0, 1096), (960, 540)]
            .into_iter()
            .all(|(x, y)| pixel(&marked, size, x, y) == pixel(&plain, size, x, y))
    );
    for (x, y) in (0..512)
        .step_by(7)
        .flat_map(|x| (0..512).step_by(5).map(move |y| (x, y)))
    {
        assert_eq!(
            pixel(&marked, size, 2624 + x, 1364 + y)[0],
            pixel(&marked, size, 1856 + x / 4, 1016 + y / 4)[0]
        );
    }
    assert!(
        folder.run("render zone-plate -f 2160p50 --matrix 709 --frames 1 --seams --zoom d -o -")
            == marked
    );
    assert!(folder.run("quad mark in.y4m --zoom off --no-bands -o -") == plain);
}

#[test]
fn the_live_overlay_equals_the_filter() {
    let folder = Folder::new();
    let options = "card -f 640x360p25 --scroll 6 --motion --frames 3 --pixel yuv420p";
    folder.run(&format!("render {options} -o in.y4m"));
    assert!(
        folder.run(&format!("render {options} --seams -o -"))
            == folder.run("quad mark in.y4m -o -")
    );

    let server = Server::start(&folder, "-f 640x360p25");
    assert_eq!(
        server
            .connect()
            .ask(":OUTP:OVER:SEAM ON;SEAM:ZOOM C;ZOOM?;BAND?;*OPC?"),
        "C;1;1"
    );
    assert!(
        server.stream().next().unwrap()
            == folder.run("render bars-75 -f 640x360p25 --zoom c --frames 1 --as raw -o -")
    );
    assert_eq!(
        server.ok(
            "PUT",
            "/api/controls",
            r#"{"seam_zoom": "off", "seam_bands": false}"#
        )["marks"]["seams"],
        true
    );
    assert!(server.shows("bars-75", "640x360p25"));
}

#[test]
fn swapped_links_and_the_wrong_mapping_are_named() {
    let folder = Folder::new();
    folder.run("render bars-75 -f 1280x720p50 --frames 1 -o plain.y4m");
    Checked::by(&folder, "quad check plain.y4m").assert_finds(&["no seam markers"]);
    folder.run("quad mark plain.y4m -o in.y4m");
    assert_eq!(
        Checked::by(&folder, "quad check in.y4m")
            .assert_passes()
            .value("d.dy"),
        0.0
    );
    for (split, join, words) in [
        ("square", "2si", "square division were joined as two"),
        (
            "2si",
            "square",
            "two-sample interleave were joined as square",
        ),
    ] {
        folder.run(&format!("quad split in.y4m -o {split} --mapping {split}"));
        folder.run(&format!("quad join {split} -o out.y4m --mapping {join}"));
        Checked::by(&folder, "quad check out.y4m")
            .assert_finds(&[format!("wrong mapping: links made by {words}")]);
    }
    let links = [1, 2, 3, 4].map(|link| folder.read(&format!("square/link{link}.y4m")));
    for (first, second) in [(0, 1), (1, 2), (0, 3), (1, 3)] {
        let mut order = [0, 1, 2, 3];
        order.swap(first, second);
        (0..4).for_each(|place| {
            folder.write(
                &format!("square/link{}.y4m", place + 1),
                &links[order[place]],
            )
        });
        folder.run("quad join square -o out.y4m");
        let checked = Checked::by(&folder, "quad check out.y4m");
        checked.assert_finds(
            &[first, second]
                .map(|place| format!("links swapped: quadrant {}", ["a", "b", "c", "d"][place])),
        );
        assert!(checked.words("diagnosis")[0].contains(&format!("shows link {}", second + 1)));
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn shifts_of_up_to_8_pixels_made_by_ffmpeg_are_read_exactly() {
    let folder = Folder::new();
    let mut shifts = (0..).map(|count: i32| [(count * 5) % 17 - 8, (count * 7 + 3) % 17 - 8]);
    for (pattern, format, fill) in [
        ("card", "2160p50", ""),
        ("bars-75", "1280x720p50", ""),
        ("zone-plate", "1280x720p50", ",fillborders=8:8:8:8:smear"),
        ("flat --set level=0", "1280x720p50", ""),
        ("bars-rp219", "1280x720p50", ""),
    ] {
        folder.run(&format!(
            "render {pattern} -f {format} --seams --frames 1 -o in.y4m"
        ));
        folder.run("quad split in.y4m -o links");
        std::fs::create_dir_all(folder.path("moved")).unwrap();
        let moves = [(); 4].map(|()| shifts.next().unwrap());
        for (link, [dx, dy]) in (1..).zip(moves) {
            let filters = format!(
                "format=yuv444p10le,pad=iw+16:ih+16:8:8{fill},crop=iw-16:ih-16:{}:{},format=yuv422p10le",
                8 - dx,
                8 - dy
            );
            let arguments = format!(
                "-y -v error -i links/link{link}.y4m -vf {filters} -strict -1 moved/link{link}.y4m"
            );
            assert!(
                std::process::Command::new("ffmpeg")
                    .args(arguments.split(' '))
                    .current_dir(folder.path(""))
                    .status()
                    .expect("FFmpeg is installed")
                    .success()
            );
        }
        folder.run("quad join moved -o out.y4m");
        let checked = Checked::by(&folder, "quad check out.y4m");
        let found = ["a", "b", "c", "d"].map(|quadrant| {
            ["dx", "dy"].map(|axis| checked.value(&format!("{quadrant}.{axis}")) as i32)
        });
        assert_eq!((found, checked.code), (moves, 3), "{pattern}");
    }
    // FFmpeg also reads the longer header of an interleaved link.
    folder.write("in.y4m", noise(4096, 8, "60000:1001 Ip", 422, 10, 1));
    folder.run("quad split in.y4m -o links --mapping 2si");
    assert!(
        std::process::Command::new("ffmpeg")
            .args("-v error -i links/link1.y4m -f null -".split(' '))
            .current_dir(folder.path(""))
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn a_lost_frame_or_a_link_of_the_other_mapping_is_an_error() {
    let folder = Folder::new();
    folder.run("render bars-75 -f 2160p50 --frames 3 -o in.y4m");
    for form in ["y4m", "sdi"] {
        folder.run(&format!("quad split in.y4m --as {form} -o {form}"));
        folder.run(&format!(
            "quad split in.y4m --as {form} --mapping 2si -o mixed"
        ));
        folder.write(
            &format!("mixed/link1.{form}"),
            folder.read(&format!("{form}/link1.{form}")),
        );
        let said = folder.fail(1, &format!("quad join mixed --as {form} -o out.y4m"));
        assert!(said.contains("and link 1 does not"), "{said}");
    }
    let link = folder.read("sdi/link2.sdi");
    let frame = link.len() / 3;
    folder.write(
        "sdi/link2.sdi",
        [&link[..frame], &link[2 * frame..]].concat(),
    );
    let said = folder.fail(1, "quad join sdi -o out.y4m");
    assert!(said.contains("lost or repeated a frame"), "{said}");
}

#[test]
fn swapped_links_of_two_sample_interleave_are_named_from_the_picture() {
    let folder = Folder::new();
    for (pattern, swaps) in [
        ("zone-plate", &[(0, 1), (0, 2), (0, 3), (1, 2), (2, 3)][..]),
        ("card", &[(0, 1), (1, 3)]),
        ("bars-75", &[(0, 1), (2, 3)]),
    ] {
        folder.run(&format!(
            "render {pattern} --seams -f 1080p50 --frames 1 -o in.y4m"
        ));
        folder.run("quad split in.y4m -o links --mapping 2si");
        let links = [1, 2, 3, 4].map(|link| folder.read(&format!("links/link{link}.y4m")));
        for &(first, second) in swaps {
            let mut order = [0, 1, 2, 3];
            order.swap(first, second);
            for place in 0..4 {
                folder.write(
                    &format!("links/link{}.y4m", place + 1),
                    &links[order[place]],
                );
            }
            folder.run("quad join links -o out.y4m --mapping 2si");
            let [first, second] = [first + 1, second + 1];
            Checked::by(&folder, "quad check out.y4m").assert_finds(&[format!(
                "links swapped in two-sample interleave: input {first} has link {second}, input {second} has link {first}"
            )]);
        }
    }
}

#[test]
fn no_pattern_in_its_right_order_is_taken_for_swapped_links() {
    let folder = Folder::new();
    let library = testcard::Library::built_in();
    let fine = [1, 2, 3, 5].map(|size| format!("checkerboard --set size={size}"));
    for pattern in library
        .patterns()
        .map(|pattern| pattern.name().to_owned())
        .chain(fine)
    {
        folder.run(&format!(
            "render {pattern} --seams -f 720p50 --frames 1 -o in.y4m"
        ));
        let said = folder.command("quad check in.y4m").output().unwrap().stdout;
        assert!(
            !String::from_utf8(said).unwrap().contains("links swapped"),
            "{pattern}"
        );
    }
}
