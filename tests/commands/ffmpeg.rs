//! FFmpeg reads what we write, and finds what we meant. Run with `--include-ignored`.

use std::process::Command;

use testcard::{Picture, PixelFormat};

use crate::common::*;

fn run(folder: &Folder, program: &str, arguments: &str) -> Vec<u8> {
    let mut command = Command::new(program);
    command
        .args(["-v", "error"])
        .args(arguments.split_whitespace())
        .current_dir(folder.path(""));
    let output = command
        .output()
        .unwrap_or_else(|cause| panic!("cannot run {program}: {cause}"));
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{arguments}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

/// The planar FFmpeg format with the same samples as `pixel`.
fn planar(pixel: PixelFormat) -> String {
    match pixel.to_string().as_str() {
        "v210" => "yuv422p10le",
        "uyvy422" => "yuv422p",
        "rgb24" => "gbrp",
        "rgb48be" => "gbrp16le",
        name => name,
    }
    .to_owned()
}

/// The samples that we meant, plane by plane, read one at a time from the picture.
fn meant(picture: &Picture) -> Vec<u8> {
    let (format, pixel) = (picture.signal().format, picture.signal().pixel);
    let name = planar(pixel);
    let mut bytes = Vec::new();
    for component in if pixel.is_rgb() { [1, 2, 0] } else { [0, 1, 2] } {
        let across = if component > 0 && name.starts_with("yuv42") {
            2
        } else {
            1
        };
        let down = if component > 0 && name.starts_with("yuv420") {
            2
        } else {
            1
        };
        for y in (0..format.height()).step_by(down) {
            for codes in row(picture, y).iter().step_by(across) {
                bytes.extend(&codes[component].to_le_bytes()[..pixel.depth().div_ceil(8) as usize]);
            }
        }
    }
    bytes
}

/// No two neighbours alike in any component, so that a misplaced sample shows.
fn busy() -> String {
    let color = "rgb(mod(x * 0.37 + y * 0.11, 1), mod(x * 0.23 + y * 0.41, 1), mod(x * 0.61 + y * 0.29, 1))";
    format!(
        r#"Pattern(version: 1, rise: 0, lines: {{"a": [For("x", "width / 1 px", [Flat("{color}")])]}},
           picture: [For("y", "height / 1 px", [Rows("a")])])"#
    )
}

#[test]
#[ignore = "needs FFmpeg"]
fn every_pixel_format_reads_back_at_every_width() {
    let folder = Folder::new();
    folder.write("busy.ron", busy());
    for pixel in PixelFormat::all() {
        let name = pixel.to_string();
        let any_width = pixel.is_rgb() || name.contains("444");
        // Every remainder of v210's groups of 6 and rows of 48, and each named width.
        let widths = (1..=50).chain([96, 720, 1280, 1920, 2048, 2400, 3840, 4096, 7680, 8192]);
        let (mut inputs, mut outputs, mut expected) = (String::new(), String::new(), Vec::new());
        for width in widths.filter(|width| any_width || width % 2 == 0) {
            let picture = meant(&play(&busy(), &format!("{width}x4p25 {pixel}")));
            let raw = match name.as_str() {
                "v210" => format!("-f v210 -s {width}x4"),
                _ => format!("-f rawvideo -pix_fmt {pixel} -s {width}x4"),
            };
            let y4m = name.starts_with("yuv").then(|| ("y4m", String::new()));
            for (container, reading) in y4m.into_iter().chain([("raw", raw)]) {
                let index = expected.len();
                folder.run(&format!("render busy.ron -f {width}x4p25 --pixel {pixel} --as {container} --frames 2 -o {index}.in"));
                inputs += &format!(" {reading} -i {index}.in");
                outputs += &format!(
                    " -map {index} -threads 1 -f rawvideo -pix_fmt {} {index}.out",
                    planar(pixel)
                );
                expected.push((
                    format!("{pixel} {container} at width {width}"),
                    picture.repeat(2),
                ));
            }
        }
        run(&folder, "ffmpeg", &format!("-y {inputs} {outputs}"));
        for (index, (what, expected)) in expected.into_iter().enumerate() {
            assert!(folder.read(&format!("{index}.out")) == expected, "{what}");
        }
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn y4m_has_the_rate_range_field_order_and_shape_that_we_meant() {
    let folder = Folder::new();
    for (options, expected) in [
        (
            "-f 525i59.94 --pixel yuv420p",
            "720,486,10:11,yuv420p,tv,bb,30000/1001,3",
        ),
        (
            "-f 625i50 --aspect 16:9 --range full",
            "720,576,16:11,yuv422p10le,pc,tt,25/1,3",
        ),
        (
            "-f 720p59.94 --pixel yuv422p12le",
            "1280,720,1:1,yuv422p12le,tv,progressive,60000/1001,3",
        ),
        (
            "-f 1080i59.94",
            "1920,1080,1:1,yuv422p10le,tv,tt,30000/1001,3",
        ),
        (
            "-f 1080psf23.98 --pixel yuv444p16le",
            "1920,1080,1:1,yuv444p16le,tv,progressive,24000/1001,3",
        ),
        (
            "-f 1125i60 --pixel yuv420p10le",
            "2400,1042,521:720,yuv420p10le,tv,bb,30/1,3",
        ),
        (
            "-f 2160p119.88 --pixel yuv420p",
            "3840,2160,1:1,yuv420p,tv,progressive,120000/1001,3",
        ),
    ] {
        folder.run(&format!("render bars-75 {options} --frames 3 -o out.y4m"));
        let entries = "stream=width,height,sample_aspect_ratio,pix_fmt,color_range,field_order,r_frame_rate,nb_read_frames";
        let found = run(
            &folder,
            "ffprobe",
            &format!("-count_frames -show_entries {entries} -of csv=p=0 out.y4m"),
        );
        assert_eq!(String::from_utf8(found).unwrap().trim(), expected);
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn its_interlace_detector_finds_motion_in_our_field_order() {
    let folder = Folder::new();
    for (format, order) in [
        ("625i50", "tff"),
        ("525i59.94", "bff"),
        ("625p50", "progressive"),
    ] {
        folder.run(&format!(
            "render card -f {format} --scroll 8 --frames 8 --pixel yuv422p -o out.y4m"
        ));
        let found = run(
            &folder,
            "ffmpeg",
            "-i out.y4m -vf idet,metadata=print:key=lavfi.idet.multiple.current_frame:file=- -f null -",
        );
        assert!(
            String::from_utf8(found).unwrap().trim().ends_with(order),
            "{format}"
        );
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn png_reads_back_in_both_ranges() {
    let folder = Folder::new();
    for (pattern, options) in [("bars-rp219", "narrow"), ("card", "full")] {
        folder.run(&format!(
            "render {pattern} -f 721x405p25 --range {options} -o out.png"
        ));
        let found = run(
            &folder,
            "ffmpeg",
            "-i out.png -f rawvideo -pix_fmt gbrp16le -",
        );
        assert!(
            found == meant(&play(pattern, &format!("721x405p25 gbrp16le {options}"))),
            "{pattern}"
        );
    }
}
