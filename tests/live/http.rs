//! The HTTP interface.

use std::{io::Cursor, time::Instant};

use serde_json::json;

use crate::common::{server::*, *};

#[test]
fn it_starts_with_bars_and_never_runs_ahead_of_real_time() {
    let start = Instant::now();
    let server = Server::start(&Folder::new(), "");
    let state = server.state();
    assert_eq!(
        [&state["pattern"], &state["format"]],
        ["bars-75", "1080i59.94"]
    );
    assert_eq!(
        state["parameters"],
        json!({ "white": "75", "shaping": true })
    );
    wait_until("15 frames have gone out", || {
        server.state()["frame"].as_u64() >= Some(15)
    });
    assert!(start.elapsed().as_secs_f64() >= 15.0 * 1.001 / 30.0);
}

#[test]
fn a_change_is_on_the_output_when_it_is_answered() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 64x36p50");
    let state = server.ok(
        "PUT",
        "/api/signal",
        r#"{"pattern": "Flat", "parameters": {"level": 5e1}, "format": "32x18p25"}"#,
    );
    assert_eq!(
        state["parameters"],
        json!({ "level": 50, "color": "white" })
    );
    assert_eq!(
        server.stream().next().unwrap(),
        play("flat", "32x18p25 level=50").bytes()
    );
    assert_eq!(
        server.get("/api/frame.png"),
        folder.run("render flat -f 32x18p25 --set level=50 --as png -o -")
    );

    assert_eq!(
        server.ok("PUT", "/api/signal", r#"{"parameters": {"color": "red"}}"#)["parameters"]["level"],
        50
    );
    assert_eq!(
        server.ok("PUT", "/api/signal", r#"{"pattern": "flat"}"#)["parameters"]["level"],
        30
    );
}

#[test]
fn a_bad_request_gets_its_reason_and_changes_nothing() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    for (status, body, words) in [
        (400, r#"{"pattern": "bar-75"}"#, "did you mean"),
        (
            400,
            r#"{"pattern": "../../patterns/flat.ron"}"#,
            "no pattern",
        ),
        (
            400,
            r#"{"pattern": "flat", "format": "720p50", "parameters": {"level": 500}}"#,
            "not 500",
        ),
        (400, r#"{"format": "99999x2p25"}"#, "limit"),
        (
            409,
            r#"{"pattern": "flat", "format": "33x18p25"}"#,
            "even width",
        ),
        (400, r#"{"patern": "flat"}"#, "unknown field"),
        (400, "{", "JSON"),
    ] {
        let (found, reason) = server.call("PUT", "/api/signal", body);
        assert!(
            found == status && reason["error"].as_str().unwrap().contains(words),
            "{body}: {found} {reason}"
        );
    }
    assert_eq!(server.call("GET", "/nothing", "").0, 404);
    assert_eq!(
        [&server.state()["pattern"], &server.state()["format"]],
        ["bars-75", "64x36p50"]
    );
}

#[test]
fn the_preview_shows_the_outputs_colours_in_the_screens_shape() {
    let server = Server::start(&Folder::new(), "-f 625i50");
    let mut reader = png::Decoder::new(Cursor::new(server.get("/api/preview.png?width=120")))
        .read_info()
        .unwrap();
    assert_eq!(reader.info().size(), (120, 88));
    assert_eq!(
        reader.next_row().unwrap().unwrap().data()[3 * 22..][..3],
        [191, 191, 0]
    );
}

#[test]
fn the_stream_has_every_frame_whole_and_ends_with_its_format() {
    let server = Server::start(&Folder::new(), "-f 64x36p50 --pattern crosshatch-dots");
    let mut stream = server.stream();
    assert!(stream.header.starts_with("YUV4MPEG2 W64 H36 F50:1 Ip"));
    let both = ["crosshatch", "dots"].map(|pattern| play(pattern, "64x36p50").bytes().to_vec());
    let seen = Vec::from_iter(
        stream
            .by_ref()
            .take(10)
            .map(|frame| both.iter().position(|known| *known == frame).unwrap()),
    );
    assert_eq!(runs(&seen).len(), 10);
    server.ok("PUT", "/api/signal", r#"{"format": "32x18p50"}"#);
    assert!(stream.all(|frame| both.contains(&frame)));
}

#[test]
fn the_page_has_a_button_for_each_pattern_and_keeps_their_text_as_text() {
    let folder = Folder::new();
    folder.write(
        "mine/own.ron",
        one_line(r#"title: "<img src=x onerror=alert(1)>","#, ""),
    );
    let page = String::from_utf8(Server::start(&folder, "--patterns mine").get("/")).unwrap();
    for name in testcard::Library::built_in()
        .patterns()
        .map(|pattern| pattern.name())
        .chain(["own"])
    {
        assert!(page.contains(&format!("data-pattern=\"{name}\"")), "{name}");
    }
    assert!(page.contains("&lt;img src=x") && !page.contains("<img src=x"));
}
