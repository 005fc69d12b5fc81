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
fn the_openapi_document_lists_routes_that_answer_and_the_manual_has_them_all() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    let document = server.ok("GET", "/api/openapi.json", "");
    let mut table = "| Route | Takes | Gives or does |\n|---|---|---|\n".to_owned();
    for (path, operations) in document["paths"].as_object().unwrap() {
        for (method, operation) in operations.as_object().unwrap() {
            let (method, body) = (
                method.to_uppercase(),
                if method.starts_with('p') { "[" } else { "" },
            );
            let status = server.send(&method, path, &[], body).status().as_u16();
            assert!(
                [200, 400, 426].contains(&status),
                "{method} {path}: {status}"
            );
            let fields =
                operation["requestBody"]["content"]["application/json"]["schema"]["properties"]
                    .as_object();
            let query = operation["parameters"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|given| format!("`?{}`", given["name"].as_str().unwrap()));
            let takes = Vec::from_iter(
                query.chain(
                    fields
                        .into_iter()
                        .flatten()
                        .map(|(name, _)| format!("`{name}`")),
                ),
            );
            table += &format!(
                "| `{method} {path}` | {} | {} |\n",
                takes.join(", "),
                operation["summary"].as_str().unwrap()
            );
        }
    }
    assert_section_current("docs/http.md", &table);
    assert_eq!(server.call("POST", "/api/state", "").0, 405);
}

#[test]
fn samples_are_the_outputs_own_codes() {
    let server = Server::start(&Folder::new(), "-f 64x36p50 --pattern crosshatch");
    let picture = play("crosshatch", "64x36p50");
    assert_eq!(
        server.ok("GET", "/api/samples?row=1", "")["rows"][0]["y"],
        json!(luma(&row(&picture, 1)))
    );
    assert_eq!(server.call("GET", "/api/samples?row=36", "").0, 400);
    server.ok(
        "PUT",
        "/api/signal",
        r#"{"pattern": "flat", "parameters": {"level": 75}}"#,
    );
    let all = server.ok("GET", "/api/samples", "");
    assert_eq!(
        (&all["level"], all["rows"].as_array().unwrap().len()),
        (&json!(75.0), 1)
    );
}

#[test]
fn a_compiled_program_plays_live_and_still_has_a_png() {
    let folder = Folder::new();
    folder.run("compile flat --set level=100 --set color=red -f 4x2p50 -o red.ron");
    let server = Server::start(&folder, "--pattern red.ron");
    assert_eq!(server.state()["format"], "4x2p50");
    let mut reader = png::Decoder::new(Cursor::new(server.get("/api/frame.png?depth=8")))
        .read_info()
        .unwrap();
    assert_eq!(reader.next_row().unwrap().unwrap().data()[..3], [255, 0, 0]);
    assert_eq!(
        server.call("POST", "/api/press", r#"{"switch": "red"}"#).0,
        409
    );
}

#[test]
fn a_body_beyond_the_limit_is_refused() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    assert_eq!(
        server
            .call("PUT", "/api/pattern", &" ".repeat((16 << 20) + 1))
            .0,
        413
    );
}
