//! Images as people have them, for `import` and `--logo`.

use std::process::Command;

use crate::common::{capture::Capture, server::Server, *};

/// Makes a PNG of 8-bit RGBA, with further chunks before its pixels.
fn png_of(
    [width, height]: [u32; 2],
    chunks: &[(&[u8; 4], &[u8])],
    pixel: impl Fn(u32, u32) -> [u8; 4],
) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header().unwrap();
    for (name, body) in chunks {
        writer
            .write_chunk(png::chunk::ChunkType(**name), body)
            .unwrap();
    }
    let pixels = (0..width * height).flat_map(|at| pixel(at % width, at / width));
    writer.write_image_data(&Vec::from_iter(pixels)).unwrap();
    drop(writer);
    bytes
}

/// Imports `arguments`, and gives what was said and the pattern's 8-bit RGB.
fn imported(folder: &Folder, arguments: &str) -> (String, Vec<[u8; 3]>) {
    let said = folder.fail(0, &format!("import {arguments} -o in.ron"));
    let rgb = folder.run("render in.ron --as raw --pixel rgb24 --frames 1 -o -");
    (said, rgb.as_chunks().0.to_vec())
}

fn ffmpeg(folder: &Folder, arguments: &str) -> Vec<u8> {
    let mut command = Command::new("ffmpeg");
    let output = command
        .args(["-v", "error", "-y"])
        .args(arguments.split(' '))
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{arguments}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

#[test]
fn transparency_is_shown_on_black() {
    let folder = Folder::new();
    folder.write(
        "in.png",
        png_of([3, 1], &[], |x, _| [200, 100, 7, [255, 51, 0][x as usize]]),
    );
    let (said, pixels) = imported(&folder, "in.png");
    assert_eq!(pixels, [[200, 100, 7], [40, 20, 1], [0; 3]]);
    assert!(said.contains("transparent"));
}

#[test]
fn an_image_is_turned_as_its_exif_says() {
    let folder = Folder::new();
    for (orientation, due) in [
        (1, [0, 1, 2, 3, 4, 5]),
        (2, [2, 1, 0, 5, 4, 3]),
        (3, [5, 4, 3, 2, 1, 0]),
        (6, [3, 0, 4, 1, 5, 2]),
        (8, [2, 5, 1, 4, 0, 3]),
    ] {
        let exif = [
            &b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..],
            &[orientation],
            &[0; 6],
        ]
        .concat();
        folder.write(
            "in.png",
            png_of([3, 2], &[(b"eXIf", &exif)], |x, y| {
                [(3 * y + x) as u8, 0, 0, 255]
            }),
        );
        assert_eq!(
            Vec::from_iter(imported(&folder, "in.png").1.iter().map(|rgb| rgb[0])),
            due
        );
    }
}

#[test]
fn other_colours_than_videos_are_converted_and_named() {
    let folder = Folder::new();
    let colors = |x: u32, _| [[128, 128, 128, 255], [200, 100, 100, 255]][x as usize];
    let p3 = [31270u32, 32900, 68000, 32000, 26500, 69000, 15000, 6000].map(u32::to_be_bytes);
    // Display P3 to BT.709 is 1.2249 R - 0.2249 G, -0.0421 R + 1.0421 G, and -0.0196 R - 0.0786 G + 1.0983 B.
    // With BT.1886's gamma of 2.4 that makes 214.4, 92.1 and 96.4.
    let of_p3 = [[128; 3], [214, 92, 96]];
    let of_linear = [[191; 3], [230, 173, 173]];
    let as_they_are = [[128; 3], [200, 100, 100]];
    for (name, body, words, due) in [
        (b"cICP", &[12, 13, 0, 1][..], "from Display P3", of_p3),
        (b"cHRM", p3.as_flattened(), "primaries of its own", of_p3),
        (b"cICP", &[1, 8, 0, 1], "from linear light", of_linear),
        (
            b"gAMA",
            &100_000u32.to_be_bytes(),
            "from linear light",
            of_linear,
        ),
        (
            b"cICP",
            &[10, 13, 0, 1],
            "primaries 10 of H.273, and its codes are taken as they are",
            as_they_are,
        ),
        (b"gAMA", &45_455u32.to_be_bytes(), "", as_they_are),
        (b"cICP", &[1, 13, 0, 1], "", as_they_are),
    ] {
        folder.write("in.png", png_of([2, 1], &[(name, body)], colors));
        let (said, pixels) = imported(&folder, "in.png");
        assert!(
            said.contains(words) && said.is_empty() == words.is_empty(),
            "{said}"
        );
        assert_eq!(pixels, due, "{words}");
        assert_eq!(imported(&folder, "in.png --keep-codes").1, as_they_are);
    }
    folder.write(
        "in.png",
        png_of([64, 36], &[(b"cICP", &[12, 13, 0, 1])], |_, _| [255; 4]),
    );
    assert!(
        folder
            .fail(0, "measure in.png --pattern flat --set level=100")
            .contains("Display P3")
    );
}

#[test]
fn any_size_fits_any_format() {
    let folder = Folder::new();
    // A square whose top and bottom eighths are dark.
    folder.write(
        "in.png",
        png_of([800, 800], &[], |_, y| {
            if (100..700).contains(&y) {
                [255; 4]
            } else {
                [100, 100, 100, 255]
            }
        }),
    );
    let lit = |options: &str, width: usize| {
        let pixels = imported(&folder, &format!("in.png {options}")).1;
        let middle_row = &pixels[pixels.len() / 2..][..width];
        (
            middle_row.iter().filter(|rgb| rgb[0] > 127).count(),
            pixels[width / 2][0],
        )
    };
    assert_eq!(lit("--fit letterbox -f 640x360p25", 640), (360, 100));
    assert_eq!(lit("--fit stretch -f 640x360p25", 640), (640, 100));
    assert_eq!(lit("--fit crop -f 640x360p25", 640), (640, 255));
    // The pixels of 625 lines are 12 wide to 11 high.
    assert_eq!(lit("--fit letterbox -f 625i50", 720), (528, 100));
    assert_eq!(lit("-f 1080p50", 1920), (800, 0));
    assert!(
        folder
            .fail(1, "import in.png -f 625i50 -o out.ron")
            .contains("800x800, beyond the size of 625i50")
    );
}

#[test]
fn our_own_tiff_and_dpx_come_back_to_the_code() {
    let folder = Folder::new();
    for extension in ["tif", "dpx"] {
        for coding in [
            "--pixel rgb24",
            "--pixel gbrp10le --range narrow",
            "--pixel gbrp12le",
            "--pixel gbrp16le --range narrow",
        ] {
            folder.run(&format!(
                "render card -f 101x54p25 {coding} -o in.{extension}"
            ));
            assert_eq!(
                folder.fail(0, &format!("import in.{extension} -o in.ron")),
                ""
            );
            let [back, sent] = ["in.ron", "card -f 101x54p25"].map(|pattern| {
                folder.run(&format!(
                    "render {pattern} {coding} --frames 1 --as raw -o -"
                ))
            });
            assert!(back == sent, "{extension} {coding}");
        }
        let whole = folder.read(&format!("in.{extension}"));
        folder.write("cut", &whole[..whole.len() / 2]);
        assert!(
            folder
                .fail(1, "import cut -o out.ron")
                .contains("not a readable")
        );
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn the_images_of_ffmpeg_are_read_as_it_reads_them() {
    let folder = Folder::new();
    for (name, options, within) in [
        ("a.bmp", "bgr24", 0),
        ("a.bmp", "pal8", 0),
        ("a.gif", "rgb8", 0),
        ("a.tif", "rgb24 -compression_algo lzw", 0),
        ("a.tif", "rgb48le -compression_algo deflate", 1),
        ("a.tif", "pal8", 0),
        ("a.tif", "gray", 0),
        ("a.tif", "rgba", 0),
        ("a.tif", "ya8", 0),
        ("a.tif", "monow", 0),
        ("a.dpx", "rgb24", 0),
        ("a.dpx", "gbrp10le", 1),
        ("a.dpx", "gbrp10be", 1),
        ("a.dpx", "gbrp12le", 1),
        ("a.dpx", "rgba64be", 1),
        ("a.dpx", "abgr", 0),
        ("a.dpx", "gray16le", 1),
        ("a.jpg", "yuvj444p -q:v 2", 3),
    ] {
        ffmpeg(
            &folder,
            &format!("-f lavfi -i testsrc=s=101x54 -frames:v 1 -pix_fmt {options} {name}"),
        );
        let theirs = ffmpeg(
            &folder,
            &format!(
                "-i {name} -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -"
            ),
        );
        let (said, ours) = imported(&folder, name);
        let worst = ours
            .as_flattened()
            .iter()
            .zip(&theirs)
            .map(|(a, b)| a.abs_diff(*b))
            .max();
        assert!(
            3 * ours.len() == theirs.len() && worst <= Some(within) && said.is_empty(),
            "{name} {options}: {worst:?} {said}"
        );
    }
    let whole = folder.read("a.jpg");
    folder.write("cut.jpg", &whole[..whole.len() * 3 / 4]);
    assert!(
        folder
            .fail(1, "import cut.jpg -o out.ron")
            .contains("not a readable JPEG")
    );
}

#[test]
fn what_is_too_large_is_refused_in_its_own_terms() {
    let folder = Folder::new();
    let mut bmp = [
        &b"BM"[..],
        &[0, 0, 54, 40, 30_000, 20_000, 0x18_0001, 0, 0, 0, 0, 0, 0]
            .map(u32::to_le_bytes)
            .concat(),
    ]
    .concat();
    bmp.extend([0; 64]);
    folder.write("in.bmp", bmp);
    for command in [
        "import in.bmp --fit crop -o out.ron",
        "render flat --logo in.bmp -o out.png",
    ] {
        assert!(
            folder
                .fail(1, command)
                .contains("in.bmp is 30000x20000, beyond the limit")
        );
    }
    let samples =
        |count: usize| format!(r#"segments: {{"s": Samples([{}])}},"#, "0,".repeat(count));
    for (count, words) in [
        (1_100_000, "beyond the limit of 1048576 samples"),
        (21_000_000, "values, beyond the limit"),
    ] {
        folder.write("in.ron", one_line(&samples(count), r#"Play("s")"#));
        assert!(folder.fail(1, "check in.ron").contains(words));
    }
}

/// Writes a logo of 40 x 40: red on the left, then white at 20 %, and clear from the middle down.
fn write_logo(folder: &Folder) {
    let pixel = |x, y| match (x < 20, y < 20) {
        (true, true) => [255, 0, 0, 255],
        (false, true) => [255, 255, 255, 51],
        (_, false) => [0, 255, 0, 0],
    };
    folder.write("logo.png", png_of([40, 40], &[], pixel));
}

#[test]
fn a_logo_is_blended_over_any_pattern_and_looks_the_same_in_hdr() {
    let folder = Folder::new();
    write_logo(&folder);
    let render = |options: &str| {
        Capture::parse(&folder.run(&format!(
            "render {options} -f 1080p50 --frames 1 --logo logo.png -o -"
        )))
    };
    let grey = render("flat --set level=50");
    let parts = [(1790, 60), (1814, 60), (1790, 85), (1780, 60)].map(|(x, y)| grey.at(0, x, y));
    assert_eq!(
        parts,
        [
            [250.0, 409.0, 960.0],
            [590.0, 512.0, 512.0],
            [502.0, 512.0, 512.0],
            [502.0, 512.0, 512.0]
        ]
    );
    assert_eq!(
        render("zone-plate --logo-at center --logo-size 50").at(0, 800, 400),
        [250.0, 409.0, 960.0]
    );
    // BT.709's red at 203 cd/m² is 531, 351 and 257 in BT.2111, within the rounding of its table.
    let rgb = folder.run("render hdr-window -f 320x180p25 --pixel rgb24 --range narrow --logo logo.png --logo-at 0,0 --frames 1 --as raw -o -");
    assert_eq!(rgb[..3], [133, 88, 64]);
    assert!(
        folder
            .fail(2, "render flat --logo logo.png -o logo.png")
            .contains("is the input")
    );
}

#[test]
fn the_live_logo_and_font_follow_scpi_and_are_remembered() {
    let folder = Folder::new();
    write_logo(&folder);
    let rendered = |options: &str| {
        crc32fast::hash(&folder.run(&format!(
            "render bars-75 -f 320x180p25 {options} --frames 1 --as raw -o -"
        )))
        .to_string()
    };
    let server = Server::start(&folder, "-f 320x180p25 --logo logo.png --text Å");
    let mut scpi = server.connect();
    assert_eq!(scpi.ask(":FETC:CRC?"), rendered("--logo logo.png --text Å"));
    let changes = r#":OUTP:OVER:LOGO:POS "10,80";:OUTP:OVER:FONT SMO;:OUTP:OVER:TEXT:POS "right""#;
    let smooth = "--text Å --font smooth --text-at right";
    assert_eq!(
        scpi.ask(&format!("{changes};:FETC:CRC?")),
        rendered(&format!("--logo logo.png --logo-at 10,80 {smooth}"))
    );
    assert_eq!(scpi.ask(":OUTP:OVER:LOGO OFF;:FETC:CRC?"), rendered(smooth));
    assert_eq!(
        scpi.ask("*SAV 1;*RST;*RCL 1;:OUTP:OVER:LOGO:POS?;:FETC:CRC?"),
        format!("\"10,80\";{}", rendered(smooth))
    );
}

/// Makes a TIFF of one row, with these bytes and these further tags. A tag's values are 16 bits each.
fn tiff_of(width: u16, row: &[u8], tags: &[(u16, &[u16])]) -> Vec<u8> {
    let own: [(u16, &[u16]); 4] = [
        (256, &[width]),
        (257, &[1]),
        (273, &[8]),
        (279, &[row.len() as u16]),
    ];
    let mut tags = [&own, tags].concat();
    tags.sort();
    let mut bytes = [b"II*\0\0\0\0\0", row].concat();
    let mut directory = Vec::from((tags.len() as u16).to_le_bytes());
    for (tag, values) in tags {
        let mut field = Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));
        if field.len() > 4 {
            let offset = bytes.len() as u32;
            bytes.append(&mut field);
            field.extend(offset.to_le_bytes());
        }
        field.resize(4, 0);
        directory.extend(
            [tag, 3, values.len() as u16, 0]
                .map(u16::to_le_bytes)
                .as_flattened(),
        );
        directory.extend(field);
    }
    let offset = bytes.len() as u32;
    bytes[4..8].copy_from_slice(&offset.to_le_bytes());
    [bytes, directory, vec![0; 4]].concat()
}

#[test]
fn a_tiff_of_few_bits_or_of_grey_and_alpha_is_read() {
    const BITS: u16 = 258;
    const PHOTOMETRIC: u16 = 262;
    const SAMPLES: u16 = 277;
    const PALETTE: u16 = 320;
    let red_green_blue_white =
        [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]].map(|channel| channel.map(|on| on * u16::MAX));
    let folder = Folder::new();
    for (tiff, due) in [
        (
            tiff_of(3, &[0x05, 0xF0], &[(BITS, &[4]), (PHOTOMETRIC, &[1])]),
            [[0; 3], [85; 3], [255; 3]],
        ),
        (
            tiff_of(
                3,
                &[0b10_00_11_00],
                &[
                    (BITS, &[2]),
                    (PHOTOMETRIC, &[3]),
                    (PALETTE, red_green_blue_white.as_flattened()),
                ],
            ),
            [[0, 0, 255], [255, 0, 0], [255; 3]],
        ),
        (
            tiff_of(
                3,
                &[200, 255, 200, 51, 200, 0],
                &[(BITS, &[8, 8]), (PHOTOMETRIC, &[1]), (SAMPLES, &[2])],
            ),
            [[200; 3], [40; 3], [0; 3]],
        ),
    ] {
        folder.write("in.tif", tiff);
        assert_eq!(imported(&folder, "in.tif").1, due);
    }

    // The tag of the orientation claims two thousand million values.
    let mut tiff = tiff_of(
        2,
        &[0x0F],
        &[(BITS, &[4]), (PHOTOMETRIC, &[1]), (274, &[1])],
    );
    let tag = tiff.windows(4).position(|bytes| bytes == [0x12, 1, 3, 0]);
    tiff[tag.unwrap() + 7] = 0x80;
    folder.write("in.tif", tiff);
    assert_eq!(imported(&folder, "in.tif").1, [[0; 3], [255; 3]]);
}
