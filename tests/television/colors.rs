//! Colours through Y4M and `convert`: tags, what is assumed without them, siting and primaries.

use std::process::Command;

use testcard::{Format, Matrix, PixelFormat, Reader};

use crate::common::{capture::Capture, *};

fn header(y4m: &[u8]) -> &str {
    str::from_utf8(y4m.split_inclusive(|&byte| byte == b'\n').next().unwrap()).unwrap()
}

/// Writes a grey frame of 4:2:0 as another program might.
fn foreign(folder: &Folder, [width, height]: [usize; 2], tags: &str) {
    let head = format!("YUV4MPEG2 W{width} H{height} F25:1 {tags}\nFRAME\n");
    folder.write(
        "in.y4m",
        [head.into_bytes(), vec![128; width * height * 3 / 2]].concat(),
    );
}

#[test]
fn hdr_survives_our_own_y4m_into_sdi_quad_links_and_convert() {
    let folder = Folder::new();
    for (pattern, tag) in [("bars-pq", " XT=9G9\n"), ("bars-hlg", " XT=9I9\n")] {
        folder.run(&format!("render {pattern} -f 1080p50 --frames 1 -o in.y4m"));
        assert!(header(&folder.read("in.y4m")).ends_with(tag));
        assert_eq!(folder.fail(0, "sdi encode in.y4m -o in.sdi"), "");
        assert!(
            folder.read("in.sdi")
                == folder.run(&format!(
                    "render {pattern} -f 1080p50 --frames 1 --as sdi -o -"
                ))
        );
        assert!(folder.run("sdi decode in.sdi -o -") == folder.read("in.y4m"));
        assert!(folder.run("convert in.y4m -f 1080p50 -o -") == folder.read("in.y4m"));
        assert!(header(&folder.run("convert in.y4m -f 720p50 -o -")).ends_with(tag));
    }
    folder.run("render bars-pq -f 2160p50 --frames 1 -o uhd.y4m");
    folder.run("quad split uhd.y4m --mapping 2si --as sdi -o sdi");
    let report = String::from_utf8(folder.run("sdi check sdi/link1.sdi")).unwrap();
    assert!(report.contains("97 E9 A0 01"), "{report}");
    folder.run("quad split uhd.y4m -o y4m");
    for links in ["sdi", "y4m"] {
        assert!(folder.run(&format!("quad join {links} -o -")) == folder.read("uhd.y4m"));
    }
}

#[test]
fn a_file_with_no_tags_gets_the_matrix_of_its_size_and_is_told_so() {
    let folder = Folder::new();
    let as_released = "Ip A1:1 C420mpeg2 XYSCSS=420MPEG2 XCOLORRANGE=LIMITED";
    for (size, tags, matrix) in [
        ([640, 360], "", Matrix::Bt601),
        ([1024, 576], as_released, Matrix::Bt601),
        ([1280, 528], "", Matrix::Bt709),
        ([800, 600], "XT=other", Matrix::Bt709),
        ([3840, 2160], "", Matrix::Bt709),
        ([3840, 2160], as_released, Matrix::Bt2020),
    ] {
        foreign(&folder, size, tags);
        assert_eq!(
            Reader::open(folder.path("in.y4m")).unwrap().signal().matrix,
            matrix
        );
        let said = folder.fail(0, "convert in.y4m -f 64x36p25 -o out.y4m");
        assert!(said.contains(&format!("in BT.{matrix} SDR")), "{said}");
        assert_eq!(said.contains("a guess"), matrix == Matrix::Bt2020);
    }
    let stated = "--input-matrix 2020 --input-transfer hlg --input-range full";
    assert_eq!(
        folder.fail(
            0,
            &format!("convert in.y4m -f 64x36p25 {stated} -o out.y4m")
        ),
        ""
    );
    assert!(header(&folder.read("out.y4m")).ends_with("XCOLORRANGE=FULL XT=9I9\n"));
}

#[test]
fn chroma_is_taken_from_where_it_is_sited() {
    let folder = Folder::new();
    // Cb rises by 8 codes a sample across, and Cr by 8 a row.
    let cb = Vec::from_iter((0..256).map(|at| 64 + 8 * (at % 16) as u8));
    let cr = Vec::from_iter((0..256).map(|at| 64 + 8 * (at / 16) as u8));
    for (tags, due) in [
        ("C420mpeg2", [128, 126]),
        ("C420jpeg", [126, 126]),
        ("C420", [126, 126]),
        ("C420paldv", [128, 128]),
        ("XYSCSS=420PALDV", [128, 128]),
        ("C420mpeg2 XYSCSS=420JPEG", [128, 126]),
    ] {
        let head = format!("YUV4MPEG2 W32 H32 F25:1 {tags}\nFRAME\n");
        folder.write("in.y4m", [head.as_bytes(), &[128; 1024], &cb, &cr].concat());
        folder.run("convert in.y4m -f 32x32p25 --pixel yuv444p -o out.y4m");
        let frame = Reader::open(folder.path("out.y4m"))
            .unwrap()
            .next()
            .unwrap()
            .unwrap();
        assert_eq!(frame.picture().codes(16, 16).unwrap()[1..], due, "{tags}");
    }
}

#[test]
fn a_stream_of_mixed_scans_has_the_field_order_of_its_first_frame() {
    let folder = Folder::new();
    for (marks, name, words) in [
        (["Ibii", "I1pp"], "8x8i50", "bottom-first"),
        (["I1pp", "Ibii"], "8x8i50", "1 frames ask"),
        (["", ""], "8x8i50", "top-first"),
    ] {
        let frames =
            marks.map(|mark| [format!("FRAME {mark}\n").into_bytes(), vec![128; 128]].concat());
        folder.write(
            "in.y4m",
            [
                b"YUV4MPEG2 W8 H8 F25:1 Im XYSCSS=422\n".to_vec(),
                frames.concat(),
            ]
            .concat(),
        );
        let reader = Reader::open(folder.path("in.y4m")).unwrap();
        assert_eq!(reader.signal().format.to_string(), name);
        assert_eq!(reader.count(), 2);
        assert!(
            folder
                .fail(0, "convert in.y4m -f 8x8p50 -o out.y4m")
                .contains(words),
            "{words}"
        );
    }
}

#[test]
fn primaries_are_converted_when_asked_and_otherwise_named() {
    let folder = Folder::new();
    folder.run("render bars-100 -f 720p50 --frames 1 -o in.y4m");
    let said = folder.fail(0, "convert in.y4m -f 720p50 --matrix 2020 -o out.y4m");
    assert!(
        said.contains("primaries of BT.709") && said.contains("--convert-primaries"),
        "{said}"
    );
    let options = "convert in.y4m -f 720p50 --matrix 2020 --convert-primaries";
    assert!(
        !folder
            .fail(0, &format!("{options} -o out.y4m"))
            .contains("primaries")
    );
    let converted = Capture::parse(&folder.read("out.y4m"));
    assert!(converted.header.ends_with("XT=919\n"));
    // BT.2087's matrix makes red into 0.6274, 0.0691 and 0.0164.
    let [r, g, b] = [0.6274f64, 0.0691, 0.0164].map(|light| light.powf(1.0 / 2.4));
    let luma = 0.2627 * r + 0.678 * g + 0.0593 * b;
    let red = [
        64.0 + 876.0 * luma,
        512.0 + 896.0 * (b - luma) / 1.8814,
        512.0 + 896.0 * (r - luma) / 1.4746,
    ];
    assert_eq!(converted.at(0, 880, 100), red.map(f64::round));
    folder.run("render pluge -f 1080i50 --pixel yuv420p10le --frames 1 -o in.y4m");
    let kept = folder.run("convert in.y4m -f 1080i50 --matrix 2020 --convert-primaries -o -");
    assert!(
        kept.ends_with(&folder.read("in.y4m")[100..]),
        "greys keep their codes, below black too"
    );
}

#[test]
#[ignore = "needs FFmpeg"]
fn zscale_agrees_with_our_primaries_within_a_code() {
    let folder = Folder::new();
    for (pattern, from, to, zscale) in [
        (
            "color-checker",
            "709",
            "2020",
            "min=709:pin=709:tin=709:m=2020_ncl:p=2020:t=709",
        ),
        (
            "ramp-valid",
            "709",
            "2020",
            "min=709:pin=709:tin=709:m=2020_ncl:p=2020:t=709",
        ),
        (
            "bars-75",
            "2020",
            "709",
            "min=2020_ncl:pin=2020:tin=709:m=709:p=709:t=709",
        ),
        (
            "bars-75",
            "601",
            "709",
            "min=170m:pin=170m:tin=709:m=709:p=709:t=709",
        ),
        (
            "hdr-window --set color=#ffc080",
            "2020",
            "709",
            "min=2020_ncl:pin=2020:tin=smpte2084:m=709:p=709:t=smpte2084",
        ),
    ] {
        folder.run(&format!("render {pattern} -f 640x360p25 --pixel yuv444p10le --matrix {from} --frames 1 -o in.y4m"));
        let ours = folder.run(&format!(
            "convert in.y4m -f 640x360p25 --matrix {to} --convert-primaries -o -"
        ));
        let theirs = Command::new("ffmpeg")
            .args([
                "-v",
                "error",
                "-i",
                "in.y4m",
                "-vf",
                &format!("zscale={zscale}:agamma=0"),
                "-f",
                "rawvideo",
                "-",
            ])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert_eq!(theirs.stdout.len(), 640 * 360 * 6);
        let pairs = ours
            .as_rchunks::<2>()
            .1
            .iter()
            .rev()
            .zip(theirs.stdout.as_chunks().0.iter().rev());
        let worst = pairs
            .map(|(a, b)| u16::from_le_bytes(*a).abs_diff(u16::from_le_bytes(*b)))
            .max();
        assert!(worst <= Some(1), "{pattern}, {from} to {to}: {worst:?}");
    }
}

#[test]
#[ignore = "needs GStreamer"]
fn gstreamer_reads_every_y4m_of_8_bits() {
    let folder = Folder::new();
    let assert_read = |name: &str, case: &str| {
        let stream = folder.read(name);
        let output = Command::new("timeout")
            .args(
                format!("20 gst-launch-1.0 -q filesrc location={name} ! y4mdec ! fdsink")
                    .split(' '),
            )
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(
            output.stdout == stream[header(&stream).len() + "FRAME\n".len()..],
            "{case}: {}",
            header(&stream)
        );
    };
    let planar = Vec::from_iter(
        PixelFormat::all()
            .filter(|pixel| pixel.depth() == 8 && pixel.to_string().starts_with("yuv")),
    );
    let formats = Format::all()
        .filter(|format| format.frame_rate().denominator() == 1001 && format.height() <= 2160);
    for (index, format) in formats.enumerate() {
        let signal = [
            "bars-75",
            "bars-pq",
            "bars-75 --range full --aspect 2.39",
            "bars-hlg --aspect 2.39",
        ][index % 4];
        // GStreamer wants an even count of chroma rows in interlaced 4:2:0, whoever wrote the file.
        let first = if format.height() == 486 { 2 } else { 0 };
        for pixel in [planar[first], planar[1 + index % 2]] {
            let case = format!("{signal} -f {format} --pixel {pixel}");
            folder.run(&format!("render {case} --frames 1 -o out.y4m"));
            assert_read("out.y4m", &case);
        }
    }
    for range in ["full", "narrow"] {
        folder.run(&format!(
            "render bars-pq -f 2160p59.94 --pixel yuv422p --range {range} --frames 1 -o out.y4m"
        ));
        folder.run("quad split out.y4m --mapping 2si -o links");
        assert_read("links/link1.y4m", range);
    }
}
