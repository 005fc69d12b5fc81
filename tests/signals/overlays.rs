//! Text, timecode, the moving box and scrolling.

use embedded_graphics::{
    mock_display::MockDisplay,
    mono_font::{MonoTextStyle, ascii::FONT_10X20},
    pixelcolor::BinaryColor,
    prelude::*,
    text::{Baseline, Text},
};
use testcard::{Overlays, Picture, PixelFormat, Player};

use crate::common::*;

fn over(pattern: &str, options: &str, overlays: &Overlays) -> Player {
    Player::with_overlays(compile(pattern, options), overlays)
}

/// Reads the one line of lettering on a `flat` picture, whose dots are `scale` pixels square.
fn read_text(picture: &Picture, scale: u32) -> String {
    let format = picture.signal().format;
    let covered = |line: Vec<[u16; 3]>| {
        Vec::from_iter(
            (0..)
                .zip(line)
                .filter(|(_, codes)| codes[0] != 327)
                .map(|(at, _)| at),
        )
    };
    let top: u32 = covered(column(picture, format.width() / 2))[0];
    let across = covered(row(picture, top));
    let dots = || (0..20).flat_map(|y| (0..10).map(move |x| Point::new(x, y)));
    let letter = |index: u32| {
        let is_white = |dot: Point| {
            let x = 4 + 10 * index + dot.x as u32;
            let y = 2 + dot.y as u32;
            picture.codes(across[0] + x * scale, top + y * scale) == Some([940, 512, 512])
        };
        (' '..='~').find(|letter| {
            let mut display = MockDisplay::new();
            let style = MonoTextStyle::new(&FONT_10X20, BinaryColor::On);
            Text::with_baseline(&letter.to_string(), Point::zero(), style, Baseline::Top)
                .draw(&mut display)
                .unwrap();
            dots().all(|dot| display.get_pixel(dot).is_some() == is_white(dot))
        })
    };
    (0..across.len() as u32 / scale / 10)
        .map(|index| letter(index).unwrap())
        .collect()
}

#[test]
fn timecode_in_the_picture_drops_frames_at_29_97() {
    let mut player = over("flat", "1080i59.94", &Overlays::new().timecode(true));
    assert_eq!(read_text(&player.play(1799), 3), "00:00:59;29");
    assert_eq!(read_text(&player.play(1800), 3), "00:01:00;02");
    assert_eq!(
        read_text(
            &over("flat", "720p50", &Overlays::new().timecode(true)).play(3049),
            2
        ),
        "00:01:00:49"
    );
}

#[test]
fn text_is_scaled_to_the_format_and_shrinks_to_fit() {
    let long = "0123456789".repeat(8);
    for (format, text, scale) in [
        ("640x360p25", "CAM 1", 1),
        ("1080p25", "CAM 1", 3),
        ("2160p25", "CAM 1", 6),
        ("1080p25", &long, 2),
    ] {
        assert_eq!(
            read_text(
                &over("flat", format, &Overlays::new().text(text).unwrap()).play(0),
                scale
            ),
            text
        );
    }
}

#[test]
fn the_box_takes_an_equal_step_in_each_field_in_the_formats_field_order() {
    for (format, rows) in [
        ("1080i50", [540, 541]),
        ("525i59.94", [243, 242]),
        ("1125i60", [521, 520]),
    ] {
        let mut player = over("flat", format, &Overlays::new().motion(true));
        let fields = (10..14).flat_map(|frame| rows.map(|y| row(&player.play(frame), y)));
        let lefts = Vec::from_iter(
            fields.map(|line| line.iter().position(|codes| codes[0] == 940).unwrap()),
        );
        let step = lefts[1] - lefts[0];
        assert!(
            step > 0 && lefts.windows(2).all(|pair| pair[1] == pair[0] + step),
            "{format}: {lefts:?}"
        );
    }
    let segmented = over("flat", "1080psf25", &Overlays::new().motion(true)).play(10);
    assert_eq!(row(&segmented, 540), row(&segmented, 541));
}

#[test]
fn scrolling_moves_half_as_far_in_each_field_and_wraps() {
    let still = row(&play("bars-75", "1080i50"), 0);
    for (scroll, frame, moved) in [
        (8, 3, [24, 28]),
        (-8, 1, [1912, 1908]),
        (480, 5, [480, 720]),
    ] {
        let picture = over("bars-75", "1080i50", &Overlays::new().scroll(scroll)).play(frame);
        for (y, moved) in (0..).zip(moved) {
            assert_eq!(
                row(&picture, y),
                [&still[moved..], &still[..moved]].concat(),
                "{scroll}, row {y}"
            );
        }
    }
}

#[test]
fn an_odd_scroll_keeps_chroma_on_its_luma() {
    // Cb rises by 2 codes for each 1 of luma.
    let pattern = one_line(
        r#"segments: {"r": Ramp(from: "codes(100, 200, 512)", to: "codes(163, 326, 512)")},"#,
        r#"Play("r")"#,
    );
    let picture = over(&pattern, "64x2p25", &Overlays::new().scroll(3)).play(1);
    assert_eq!(picture.codes(10, 0), Some([113, 226, 512]));
}

#[test]
fn playing_into_a_used_picture_equals_playing_afresh() {
    let all = Overlays::new()
        .text("A long ident")
        .unwrap()
        .timecode(true)
        .motion(true);
    for pixel in PixelFormat::all() {
        let mut picture = play("flat", "2x2p25");
        for (pattern, options, overlays) in [
            ("card", "98x70i50", all.clone().scroll(3)),
            ("crosshatch-dots", "98x70i50", all.clone()),
            ("zone-plate", "98x70i50 speed=2", Overlays::new()),
            ("zone-plate", "98x70p25", all.clone()),
            ("bars-75", "2x2p25", all.clone()),
        ] {
            let options = format!("{options} {pixel}");
            let mut player = over(pattern, &options, &overlays);
            for frame in [0, 1, 2, 2, 9, 0, u64::MAX] {
                player.play_into(frame, &mut picture);
                assert!(
                    picture.bytes() == over(pattern, &options, &overlays).play(frame).bytes(),
                    "{pattern} {options} {frame}"
                );
            }
        }
    }
}
