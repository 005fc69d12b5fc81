//! What the switches do to the output's samples.

use serde_json::json;
use testcard::{Overlays, Player};

use crate::common::{server::*, *};

fn bars(server: &Server) -> Vec<[u64; 3]> {
    let row = &server.ok("GET", "/api/samples?row=0", "")["rows"][0];
    let code = |component: &str, index: usize| row[component][index].as_u64().unwrap();
    (0..8)
        .map(|bar| {
            [
                code("y", 40 * bar + 20),
                code("cb", 20 * bar + 10),
                code("cr", 20 * bar + 10),
            ]
        })
        .collect()
}

#[test]
fn a_channel_that_is_off_leaves_the_exact_codes_of_the_others() {
    let server = Server::start(&Folder::new(), "-f 320x4p50");
    let (cyan, green, blue, black) = (
        [581, 589, 176],
        [534, 253, 207],
        [111, 848, 481],
        [64, 512, 512],
    );
    server.press("red");
    assert_eq!(
        bars(&server),
        [cyan, green, cyan, green, blue, black, blue, black]
    );
    server.press("green");
    assert_eq!(bars(&server), [blue, black].repeat(4));
    server.ok(
        "PUT",
        "/api/controls",
        r#"{"red": true, "green": true, "output": false, "timecode": true}"#,
    );
    assert!(server.shows("flat", "320x4p50 level=0"));
}

#[test]
fn a_zone_plate_takes_the_colour_of_the_channels_left_on() {
    let server = Server::start(&Folder::new(), "-f 64x36p50 --pattern zone-plate");
    server.press("red blue");
    let row = &server.ok("GET", "/api/samples?row=18", "")["rows"][0];
    assert_eq!(
        [&row["y"][32], &row["cb"][16], &row["cr"][16]],
        [691, 167, 105]
    );
}

#[test]
fn bounce_spans_one_frame_to_eight_and_a_half_seconds() {
    let server = Server::start(&Folder::new(), "-f 4x2p50");
    server.ok("PUT", "/api/controls", r#"{"rate": 0}"#);
    server.press("bounce");
    let levels = Vec::from_iter(server.stream().take(10).map(first_code));
    assert!(
        runs(&levels).len() == 10 && levels.iter().all(|level| [414, 852].contains(level)),
        "{levels:?}"
    );
    assert_eq!(
        server.ok("PUT", "/api/controls", r#"{"rate": 8.5}"#)["parameters"],
        json!({ "low": 40, "high": 90, "dwell": 8.5 })
    );
    assert_eq!(server.call("PUT", "/api/controls", r#"{"rate": 9}"#).0, 400);
}

#[test]
fn every_frame_is_wholly_one_pattern_while_switches_are_hammered() {
    let server = Server::start(&Folder::new(), "-f 320x180p200");
    let known =
        ["bars-75", "ramp", "diamond"].map(|pattern| play(pattern, "320x180p200").bytes().to_vec());
    let stream = server.stream();
    let watcher = std::thread::spawn(move || {
        Vec::from_iter(stream.map(|frame| known.iter().position(|known| *known == frame).unwrap()))
    });
    server.press(&"ramp diamond bars-75 ".repeat(20));
    server.ok("PUT", "/api/signal", r#"{"format": "2x2p50"}"#);
    assert!(runs(&watcher.join().unwrap()).len() > 10);
}

#[test]
fn overlays_go_on_the_live_output() {
    let server = Server::start(&Folder::new(), "-f 320x180p50");
    server.ok(
        "PUT",
        "/api/controls",
        r#"{"text": "CAM 1", "ident": true}"#,
    );
    let expected = Player::with_overlays(
        compile("bars-75", "320x180p50"),
        &Overlays::new().text("CAM 1").unwrap(),
    )
    .play(0);
    assert!(server.stream().next().unwrap() == expected.bytes());
    assert_eq!(
        server
            .call("PUT", "/api/controls", r#"{"text": "東", "motion": true}"#)
            .0,
        400
    );
    assert_eq!(server.state()["controls"]["motion"], false);
}

#[test]
fn with_remote_off_scripts_can_ask_but_not_set() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    server.press("remote");
    let reply = server.connect().ask("PATT 'ramp';PATT?;:SYST:ERR?");
    assert!(reply.starts_with(r#""bars-75";-201,"#), "{reply}");
    assert_eq!(
        server
            .call("POST", "/api/press", r#"{"switch": "bars-76"}"#)
            .0,
        400
    );
}
