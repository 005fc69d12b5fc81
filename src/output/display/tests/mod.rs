//! What QEMU's displays lack, against a card that records its calls.

mod recorder;

use std::{path::Path, sync::Arc, time::Duration};

use self::recorder::{CONNECTOR, CRTC, Call, Recorder, edid, mode};
use super::{
    KIND,
    card::{Card, Object, Value},
    edid::Edid,
    mode::{matching, names},
    output, survey,
};
use crate::{
    audio::Audio,
    engine::{overlay::Overlays, player::Player, program::Program, settings::Settings},
    output::kind::{Coding, Options, Output, Request},
    pattern::library::Library,
    support::error::Result,
    video::{color::Range, frame::Frame, pixel::PixelFormat},
};

fn settings(pixel: &str) -> Settings {
    Settings::new()
        .format("64x36p50".parse().unwrap())
        .pixel(pixel.parse().unwrap())
}

fn player(pattern: &str, settings: &Settings, overlays: &Overlays) -> Player {
    let pattern = Library::built_in().get(pattern).unwrap();
    Player::with_overlays(Program::compile(&pattern, settings).unwrap(), overlays)
}

fn frame(pattern: &str, settings: &Settings) -> Frame {
    let picture = player(pattern, settings, &Overlays::new()).play(0);
    Frame::new(0, picture.into(), Audio::default())
}

fn open(card: &Arc<Recorder>, first: &Frame) -> Result<Box<dyn Output>> {
    let card: Arc<dyn Card> = card.clone();
    let request = Request {
        name: "display:",
        codec: None,
        st2110: &Default::default(),
        path: Path::new(""),
        signal: first.picture.signal(),
        audio_channels: 0,
        options: &Options {
            is_live: true,
            ..Options::default()
        },
    };
    output::open(&request, Box::new(move || Ok(vec![card.clone()])))
}

fn showing(card: &Arc<Recorder>, frame: &Frame) -> Box<dyn Output> {
    let mut output = open(card, frame).unwrap();
    output.write(frame).unwrap();
    output
}

fn name(text: &str) -> Value {
    Value::Name(text.to_owned())
}

const NONE: Value = Value::Blob(Vec::new());

#[test]
fn hdr10_is_announced_byte_by_byte_and_leftovers_are_cleared() {
    let card = Recorder::new();
    let _output = showing(&card, &frame("bars-pq", &settings("gbrp10le")));
    let numbers: [u16; 13] = [
        8500, 39850, 6550, 2300, 35400, 14600, 15635, 16450, 1000, 50, 1000, 400, 0,
    ];
    let blob = [
        &[0, 0, 0, 0, 2, 0],
        numbers.map(u16::to_ne_bytes).as_flattened(),
    ]
    .concat();
    assert_eq!(blob.len(), 32);
    assert_eq!(
        card.value(CONNECTOR, "HDR_OUTPUT_METADATA"),
        Value::Blob(blob)
    );
    assert_eq!(card.value(CONNECTOR, "Colorspace"), name("BT2020_RGB"));
    assert_eq!(card.value(CONNECTOR, "Broadcast RGB"), name("Full"));
    assert_eq!(card.value(CONNECTOR, "max bpc"), Value::Number(10));
    for table in ["GAMMA_LUT", "DEGAMMA_LUT", "CTM"] {
        assert_eq!(card.value(CRTC, table), NONE);
    }
    assert_eq!(card.value(recorder::CURSOR, "FB_ID"), Value::Number(0));
}

#[test]
fn the_labels_follow_the_signal_and_are_never_sent_with_a_flip() {
    let card = Recorder::new();
    let hlg = frame("bars-hlg", &settings("gbrp10le"));
    let mut output = showing(&card, &hlg);
    let mut blob = vec![0; 32];
    blob[4] = 3;
    assert_eq!(
        card.value(CONNECTOR, "HDR_OUTPUT_METADATA"),
        Value::Blob(blob)
    );
    output.write(&hlg).unwrap();
    for pattern in ["bars-75", "ramp", "flat"] {
        output
            .write(&frame(pattern, &settings("gbrp10le")))
            .unwrap();
    }
    assert_eq!(card.value(CONNECTOR, "HDR_OUTPUT_METADATA"), NONE);
    assert_eq!(card.value(CONNECTOR, "Colorspace"), name("Default"));
    use Call::{Commit, Flip, Wait};
    assert_eq!(card.calls(), [Commit, Flip, Wait, Commit, Flip, Wait, Flip]);
}

#[test]
fn black_and_white_have_the_codes_of_their_depth_and_range() {
    for (pixel, range, level, word) in [
        ("rgb24", Range::Narrow, 0, 0x0010_1010),
        ("rgb24", Range::Narrow, 100, 0x00EB_EBEB),
        ("rgb24", Range::Full, 100, 0x00FF_FFFF),
        ("gbrp10le", Range::Narrow, 0, 64 << 20 | 64 << 10 | 64),
        ("gbrp10le", Range::Narrow, 100, 940 << 20 | 940 << 10 | 940),
        ("gbrp10le", Range::Full, 0, 0),
    ] {
        let card = Recorder::new();
        let output = showing(
            &card,
            &frame("flat", &settings(pixel).range(range).set("level", level)),
        );
        assert_eq!(card.pixel(63, 35), word, "{pixel} {range}");
        assert_eq!(card.value(CONNECTOR, "Broadcast RGB"), name("Full"));
        let is_told = output
            .cause()
            .is_some_and(|cause| cause.contains("limited range by hand"));
        assert_eq!(is_told, range == Range::Narrow);
    }
    let card = Recorder::new();
    let orange = settings("gbrp10le")
        .set("level", 100)
        .set("color", "rgb(1, 0.5, 0)");
    let _output = showing(&card, &frame("flat", &orange));
    assert_eq!(card.pixel(0, 0), 1023 << 20 | 512 << 10);
}

#[test]
fn whatever_the_instrument_is_set_to_rgb_is_sent_and_labelled() {
    for pixel in PixelFormat::all() {
        let asked = Coding {
            pixel: Some(pixel),
            ..Coding::default()
        };
        let given = (KIND.nearest)(asked).pixel.unwrap();
        assert!(given.is_rgb(), "{pixel}");
        let card = Recorder::new();
        let _output = showing(&card, &frame("bars-hlg", &settings(&given.to_string())));
        assert_eq!(card.value(CONNECTOR, "Colorspace"), name("BT2020_RGB"));
        let unchanged = open(
            &Recorder::new(),
            &frame("flat", &settings(&pixel.to_string())),
        );
        assert_eq!(unchanged.is_ok(), pixel == given, "{pixel}");
    }
    // A driver whose only wide label is that of Y'CbCr gets no label.
    let card = Recorder::new();
    card.offer("Colorspace", &["Default", "BT2020_YCC"]);
    let output = showing(&card, &frame("bars-hlg", &settings("gbrp10le")));
    assert_eq!(card.value(CONNECTOR, "Colorspace"), name("Default"));
    assert!(output.cause().unwrap().contains("cannot announce BT.2020"));
}

#[test]
fn the_state_says_what_the_driver_cannot_promise() {
    let cause = |card: &Arc<Recorder>, pattern, pixel| {
        showing(card, &frame(pattern, &settings(pixel))).cause()
    };
    assert_eq!(cause(&Recorder::new(), "bars-75", "rgb24"), None);
    assert!(
        cause(&Recorder::new(), "bars-75", "gbrp10le")
            .unwrap()
            .contains("8 bits of the 10")
    );
    let amd = Recorder::of("amdgpu", true);
    amd.remove("Broadcast RGB");
    amd.remove("HDR_OUTPUT_METADATA");
    amd.set(CONNECTOR, "EDID", Value::Blob(edid(false)));
    let said = cause(&amd, "bars-pq", "gbrp10le").unwrap();
    for words in [
        "amdgpu",
        "squeeze",
        "Y'CbCr",
        "only 8 bits",
        "cannot announce HDR",
        "does not list this HDR",
    ] {
        assert!(said.contains(words), "{words}: {said}");
    }
    let refusal = open(
        &Recorder::of("vc4", false),
        &frame("flat", &settings("gbrp10le")),
    );
    assert!(
        refusal
            .err()
            .unwrap()
            .message()
            .contains("takes only 8 bits")
    );
}

#[test]
fn each_page_is_right_while_the_picture_moves() {
    let card = Recorder::new();
    let mut player = player("card", &settings("gbrp10le"), &Overlays::new().motion(true));
    let mut output = open(&card, &frame("card", &settings("gbrp10le"))).unwrap();
    for number in 0..12 {
        let picture = Arc::new(player.play(number * 7));
        output
            .write(&Frame::new(number, picture.clone(), Audio::default()))
            .unwrap();
        for (x, y) in (0..64 * 36).map(|at| (at % 64, at / 64)) {
            let [red, green, blue] = picture.codes(x, y).unwrap().map(u32::from);
            assert_eq!(
                card.pixel(x, y),
                red << 20 | green << 10 | blue,
                "{number} {x} {y}"
            );
        }
    }
}

#[test]
fn flips_give_the_beat_and_a_gap_is_a_repeated_picture() {
    let card = Recorder::new();
    let flat = frame("flat", &settings("rgb24"));
    let mut output = showing(&card, &flat);
    for blank in [1, 2, 3, 6, 7, 7] {
        output.write(&flat).unwrap();
        card.set_blank(blank);
    }
    assert_eq!(output.repeated(), 2);
    let lead = card.time_of_blank(7) - output.take_beat().unwrap();
    assert_eq!(lead, Duration::from_millis(15));

    let without_blank = Recorder::new();
    let mut output = showing(&without_blank, &flat);
    for _ in 0..5 {
        output.write(&flat).unwrap();
    }
    assert_eq!((output.take_beat(), output.repeated()), (None, 0));
}

#[test]
fn it_waits_for_a_display_and_comes_back_after_each_loss() {
    let card = Recorder::new();
    let pq = frame("bars-pq", &settings("gbrp10le"));
    card.plug(false);
    let mut output = open(&card, &pq).unwrap();
    assert_eq!(
        output.write(&pq).unwrap_err().message(),
        "no display is connected"
    );
    let mishaps: [(&dyn Fn(), &str); 3] = [
        (&|| card.plug(false), "HDMI-A-1 was unplugged"),
        (
            &|| card.set(CONNECTOR, "link-status", name("Bad")),
            "HDMI-A-1 has lost its link",
        ),
        (
            &|| card.set(CONNECTOR, "EDID", Value::Blob(edid(false))),
            "HDMI-A-1 has another display",
        ),
    ];
    for (mishap, message) in mishaps {
        card.plug(true);
        output.write(&pq).unwrap();
        assert_ne!(card.value(CONNECTOR, "HDR_OUTPUT_METADATA"), NONE);
        mishap();
        assert_eq!(output.write(&pq).unwrap_err().message(), message);
    }
    output.write(&pq).unwrap();
    assert_eq!(card.value(CONNECTOR, "link-status"), name("Good"));
}

#[test]
fn everything_is_given_back_as_it_was_found() {
    let card = Recorder::new();
    let before = card.all_values();
    let mut output = showing(&card, &frame("bars-hlg", &settings("gbrp10le")));
    output.write(&frame("bars-pq", &settings("rgb24"))).unwrap();
    assert_ne!(card.all_values(), before);
    output.finish().unwrap();
    assert_eq!(card.all_values(), before);
    assert_eq!(
        card.value(Object::Plane(30), "FB_ID"),
        Value::Number(recorder::CONSOLE)
    );
}

#[test]
fn a_format_gets_the_mode_of_its_own_rate_and_scan() {
    // The clocks and totals are those of CTA-861's formats 16, 5, 20 and 32, and of VESA's XGA.
    let modes = [
        mode([1920, 1080], [2200, 1125], 148_500, false),
        mode([1920, 1080], [2200, 1125], 148_352, false),
        mode([1920, 1080], [2200, 1125], 74_250, true),
        mode([1920, 1080], [2200, 1125], 74_176, true),
        mode([1920, 1080], [2640, 1125], 74_250, true),
        mode([1920, 1080], [2750, 1125], 74_176, false),
        mode([1024, 768], [1344, 806], 65_000, false),
    ];
    let listed = names(&modes);
    assert_eq!(
        listed,
        [
            "1080p60",
            "1080p59.94",
            "1080i60",
            "1080i59.94",
            "1080i50",
            "1080p23.98",
            "1024x768p60"
        ]
    );
    for (name, mode) in listed.iter().zip(&modes) {
        assert_eq!(matching(&modes, name.parse().unwrap()), Some(mode));
    }
    for absent in ["1080p30", "1080p24", "1080p50", "720p60"] {
        assert_eq!(matching(&modes, absent.parse().unwrap()), None);
    }
    let other = settings("rgb24").format("720p50".parse().unwrap());
    let refusal = open(&Recorder::new(), &frame("flat", &other))
        .err()
        .unwrap();
    assert_eq!(
        refusal.message(),
        "HDMI-A-1 has no mode for 720p50; it has 64x36p50"
    );
}

#[test]
fn a_display_is_described_by_its_edid_and_no_edid_causes_a_panic() {
    let described = survey::describe(vec![Recorder::new()]).unwrap();
    let expected = serde_json::json!([{
        "name": "HDMI-A-1", "driver": "i915", "connected": true, "monitor": "BENCH TV",
        "modes": ["64x36p50"], "hdr": ["pq", "hlg"], "driver_has_hdr": true, "bits": 10,
    }]);
    assert_eq!(serde_json::json!(described), expected);
    let mut random = fastrand::Rng::with_seed(861);
    for _ in 0..2000 {
        let mut bytes = edid(true);
        for _ in 0..8 {
            bytes[random.usize(8..160)] = random.u8(..);
        }
        let name = Edid::parse(&bytes[..random.usize(..=256).max(250)]).name;
        assert!(!name.unwrap_or_default().contains(char::is_control));
        Edid::parse(&bytes);
    }
}
