//! Sequences on the live output.

use serde_json::{Value, json};

use crate::common::{server::*, *};

/// Flat steps at 10, 20, 30... percent, whose codes are 152, 239, 327...
fn set(server: &Server, loops: bool, dwells: &[Value]) {
    let step = |(index, dwell)| json!({ "pattern": "flat", "parameters": { "level": 10 * (index + 1) }, "dwell": dwell });
    let steps = Value::from_iter(dwells.iter().enumerate().map(step));
    server.ok(
        "PUT",
        "/api/sequence",
        &json!({ "loop": loops, "steps": steps }).to_string(),
    );
}

fn act(server: &Server, action: &str) -> (String, u64) {
    let state = server.ok(
        "POST",
        "/api/sequence",
        &json!({ "action": action }).to_string(),
    );
    (
        state["sequence"]["status"].as_str().unwrap().to_owned(),
        state["sequence"]["step"].as_u64().unwrap(),
    )
}

#[test]
fn a_dwell_lasts_exactly_its_frames_even_while_other_things_change() {
    let server = Server::start(&Folder::new(), "-f 4x2p50");
    set(
        &server,
        true,
        &[
            json!({ "frames": 1 }),
            json!({ "frames": 7 }),
            json!({ "seconds": 0.1 }),
        ],
    );
    let stream = server.stream();
    let watcher = std::thread::spawn(move || {
        Vec::from_iter(
            stream
                .map(first_code)
                .skip_while(|&code| code != 152)
                .take(39),
        )
    });
    act(&server, "start");
    server.press(&"sync-delete ".repeat(12));
    assert_eq!(
        runs(&watcher.join().unwrap()),
        [(152, 1), (239, 7), (327, 5)].repeat(3)
    );
}

#[test]
fn a_single_pass_ends_on_its_last_pattern() {
    let server = Server::start(&Folder::new(), "-f 4x2p50");
    set(
        &server,
        false,
        &[json!({ "frames": 2 }), json!({ "frames": 2 })],
    );
    act(&server, "start");
    wait_until("it stops", || {
        server.state()["sequence"]["status"] == "stopped"
    });
    server.press("sync-delete");
    assert!(server.shows("flat", "4x2p50 level=20"));
}

#[test]
fn the_transport_moves_the_output() {
    let server = Server::start(&Folder::new(), "-f 4x2p50");
    assert_eq!(
        server
            .call("POST", "/api/sequence", r#"{"action": "start"}"#)
            .0,
        409
    );
    set(
        &server,
        true,
        &[
            json!("trigger"),
            json!({ "seconds": 3600 }),
            json!({ "frames": 1 }),
        ],
    );
    for (action, status, step, code) in [
        ("start", "waiting", 1, 152),
        ("trigger", "running", 2, 239),
        ("pause", "paused", 2, 239),
        ("next", "paused", 3, 327),
        ("next", "paused", 1, 152),
        ("next", "paused", 2, 239),
        ("start", "running", 2, 239),
        ("stop", "stopped", 0, 239),
    ] {
        assert_eq!(act(&server, action), (status.to_owned(), step), "{action}");
        assert_eq!(
            Vec::from_iter(server.stream().take(3).map(first_code)),
            [code; 3],
            "{action}"
        );
    }
    assert_eq!(
        server
            .call("POST", "/api/sequence", r#"{"action": "trigger"}"#)
            .0,
        409
    );
}

#[test]
fn a_bad_step_is_named_and_the_old_list_stays() {
    let server = Server::start(&Folder::new(), "-f 4x2p50");
    set(&server, true, &[json!("trigger")]);
    let good = json!({ "pattern": "ramp", "dwell": "trigger" });
    for (steps, words) in [
        (
            json!([good, { "pattern": "rmap", "dwell": "trigger" }]),
            "step 2: no pattern",
        ),
        (
            json!([{ "pattern": "ramp", "dwell": { "frames": 0 } }]),
            "step 1: a dwell is 1 to",
        ),
        (
            json!([{ "pattern": "ramp", "dwell": { "seconds": -1 } }]),
            "a dwell is 0 to",
        ),
        (json!(vec![&good; 10_001]), "at most 10000 steps"),
    ] {
        let (status, reason) = server.call(
            "PUT",
            "/api/sequence",
            &json!({ "steps": steps }).to_string(),
        );
        assert!(
            status == 400 && reason["error"].as_str().unwrap().contains(words),
            "{reason}"
        );
    }
    assert_eq!(
        server.ok("GET", "/api/sequence", "")["steps"][0]["parameters"]["level"],
        10
    );
}

#[test]
fn a_recorded_sequence_is_saved_as_a_file_that_renders_the_same() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 4x2p50");
    server.ok("PUT", "/api/controls", r#"{"rate": 0.06}"#);
    server.press("sequence flat apl flat sequence");
    let live = Vec::from_iter(
        server
            .stream()
            .map(first_code)
            .skip_while(|&code| code != 327)
            .skip_while(|&code| code == 327)
            .take(6),
    );
    assert_eq!(runs(&live), [(414, 3), (327, 3)]);
    server.ok(
        "POST",
        "/api/sequence",
        r#"{"action": "save", "name": "greys"}"#,
    );
    folder.run("render state/sequences/greys.ron -f 4x2p50 -o out.y4m");
    assert_eq!(
        Vec::from_iter(Y4m::new(&folder.read("out.y4m")[..]).map(first_code)),
        live
    );
}
