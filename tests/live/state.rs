//! The state folder.

use std::{fs, thread, time::Duration};

use serde_json::json;

use crate::common::{server::*, *};

fn wait_for_save(folder: &Folder, words: &str) {
    wait_until("the state is saved", || {
        fs::read_to_string(folder.path("state/state.ron")).is_ok_and(|ron| ron.contains(words))
    });
}

#[test]
fn everything_comes_back_after_a_kill() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 64x36p50");
    let name = "../Grüße / 1";
    let ron = one_line("", r#"Flat("50%")"#);
    server.ok(
        "PUT",
        "/api/pattern",
        &json!({ "name": name, "ron": ron }).to_string(),
    );
    server.ok(
        "PUT",
        "/api/signal",
        &json!({ "pattern": name }).to_string(),
    );
    server.ok(
        "POST",
        "/api/preset",
        &json!({ "action": "save", "name": name }).to_string(),
    );
    server.press("sequence ramp sequence");
    server.ok(
        "POST",
        "/api/sequence",
        &json!({ "action": "save", "name": name }).to_string(),
    );
    server.press("remote blue");
    wait_for_save(&folder, "blue: false");
    let library = server.ok("GET", "/api/library", "");
    drop(server);
    assert_eq!(folder.names(), ["state"], "a name is never a path");

    let server = Server::start(&folder, "");
    let state = server.state();
    assert_eq!(
        [
            &state["pattern"],
            &state["format"],
            &state["sequence"]["status"]
        ],
        ["ramp", "64x36p50", "running"]
    );
    assert_eq!(
        [&state["controls"]["blue"], &state["remote"]],
        [false, true],
        "REMOTE is lit at power-on"
    );
    assert_eq!(server.ok("GET", "/api/library", ""), library);
    server.ok(
        "POST",
        "/api/preset",
        &json!({ "action": "load", "name": name.to_uppercase().replace("SS", "ß") }).to_string(),
    );
    assert!(server.shows(&ron, "64x36p50"));

    let delete = "/api/pattern?name=..%2FGr%C3%BC%C3%9Fe%20%2F%201";
    assert_eq!(
        server.call("DELETE", delete, "").0,
        409,
        "it is on the output"
    );
    server.press("ramp");
    server.ok("DELETE", delete, "");
    assert_eq!(
        fs::read_dir(folder.path("state/patterns")).unwrap().count(),
        0
    );
}

#[test]
fn options_win_over_what_is_remembered_and_a_lost_pattern_is_reported() {
    let folder = Folder::new();
    folder.write("mine/own.ron", one_line("", "Flat(1)"));
    let server = Server::start(&folder, "-f 64x36p50 --patterns mine --pattern own");
    server.press("sync-delete");
    wait_for_save(&folder, "own");
    drop(server);
    let server = Server::start(&folder, "-f 32x18p50");
    assert!(server.shows("bars-75", "32x18p50") && server.has_notice("could not come back"));
}

#[test]
fn a_version_1_folder_opens_whole() {
    let folder = Folder::new();
    for name in [
        "state.ron",
        "presets/Edit%20suite.ron",
        "sequences/greys.ron",
    ] {
        folder.write(
            &format!("state/{name}"),
            fs::read(in_project("fixtures/v1/state").join(name)).unwrap(),
        );
    }
    let server = Server::start(&folder, "");
    let state = server.state();
    assert_eq!(
        (&state["parameters"]["level"], &state["notices"]),
        (&json!(60), &json!([]))
    );
    let controls = json!({
        "output": true, "red": false, "green": true, "blue": true, "sync": false, "text": "CAM 1", "ident": true,
        "timecode": true, "motion": false, "scroll": -4, "rate": 2.5, "reference": "clock",
    });
    assert_eq!(state["controls"], controls);
    assert_eq!(
        server.ok("GET", "/api/sequence", "")["steps"][0]["dwell"],
        json!({ "seconds": 2.5 })
    );
    assert_eq!(
        server.ok(
            "POST",
            "/api/sequence",
            r#"{"action": "load", "name": "greys"}"#
        )["sequence"]["count"],
        3
    );
    server.ok(
        "POST",
        "/api/preset",
        r#"{"action": "load", "name": "Edit suite"}"#,
    );
    assert!(server.shows("window", "32x18p50 level=100 area=25"));
}

#[test]
fn a_damaged_file_is_set_aside_and_never_overwritten() {
    let folder = Folder::new();
    for (round, damage) in ["State(version: 1, set", "State(version: 9)"]
        .into_iter()
        .enumerate()
    {
        folder.write("state/state.ron", damage);
        folder.write("state/presets/p.ron", damage);
        let server = Server::start(&folder, "-f 64x36p50");
        assert!(server.opening.contains("set aside") && server.has_notice("set aside"));
        server.ok("POST", "/api/preset", r#"{"action": "save", "name": "p"}"#);
        wait_for_save(&folder, "bars-75");
        for name in ["state", "presets/p"] {
            assert_eq!(
                folder.read(&format!("state/{name}.ron.damaged-{}", round + 1)),
                damage.as_bytes()
            );
        }
    }
}

#[test]
fn a_kill_at_any_moment_leaves_the_old_or_the_new_whole() {
    // Long sequences make long writes, and a script keeps one under way nearly all the time.
    let folder = Folder::new();
    let body = |pattern| {
        json!({ "steps": vec![json!({ "pattern": pattern, "dwell": "trigger" }); 1500] })
            .to_string()
    };
    for round in 0..12 {
        let server = Server::start(&folder, "-f 4x2p1000");
        assert_eq!(server.state()["notices"], json!([]));
        if round > 0 {
            for _ in ["the state's", "the saved one"] {
                let steps = server.ok("GET", "/api/sequence", "")["steps"]
                    .as_array()
                    .unwrap()
                    .clone();
                assert!(steps.len() == 1500 && steps.iter().all(|step| *step == steps[0]));
                server.ok(
                    "POST",
                    "/api/sequence",
                    r#"{"action": "load", "name": "long"}"#,
                );
            }
        }
        let save = r#"{"action": "save", "name": "long"}"#;
        server.ok("PUT", "/api/sequence", &body("ramp"));
        server.ok("POST", "/api/sequence", save);
        wait_for_save(&folder, "Trigger");
        let (url, bodies) = (
            format!("http://{}/api/sequence", server.http),
            [body("flat"), body("ramp")],
        );
        let script = thread::spawn(move || {
            let agent = ureq::Agent::config_builder()
                .proxy(None)
                .build()
                .new_agent();
            bodies.iter().cycle().take(1000).all(|body| {
                agent.put(&url).send(body).is_ok() && agent.post(&url).send(save).is_ok()
            })
        });
        thread::sleep(Duration::from_millis(20 + 7 * round));
        drop(server);
        script.join().unwrap();
    }
}

#[test]
fn two_instruments_never_share_a_folder() {
    let folder = Folder::new();
    let _first = Server::start(&folder, "-f 4x2p50");
    assert!(
        folder
            .fail(1, "serve --http 0 --scpi 0 --state state")
            .contains("another instrument")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn the_usual_folder_is_the_platforms() {
    let folder = Folder::new();
    let mut serve = folder.command("-f 4x2p50 --http 0 --scpi 0");
    serve.env("XDG_STATE_HOME", folder.path("xdg"));
    let mut server = Server::spawn(&folder, serve);
    terminate(&server.child);
    assert!(server.child.wait().unwrap().success());
    assert!(
        String::from_utf8(folder.read("xdg/testcard/state.ron"))
            .unwrap()
            .contains("4x2p50")
    );
}

#[test]
fn a_broken_kept_pattern_is_set_aside_and_a_good_one_renders_offline_by_its_name() {
    let folder = Folder::new();
    folder.write("state/patterns/my%20own.ron", "Pattern(precious");
    let server = Server::start(&folder, "-f 4x2p50");
    server.ok(
        "PUT",
        "/api/pattern",
        &json!({ "name": "my own", "ron": one_line("", "Flat(1)") }).to_string(),
    );
    assert_eq!(
        folder.read("state/patterns/my%20own.ron.damaged-1"),
        b"Pattern(precious"
    );
    assert_eq!(
        server
            .connect()
            .ask("SEQ:APP 'my own',1 FRAME;LOOP OFF;SAVE s;STAR;*OPC?"),
        "1"
    );
    let frames =
        folder.run("render state/sequences/s.ron --patterns state/patterns -f 4x2p50 -o -");
    assert_eq!(Vec::from_iter(Y4m::new(&frames[..]).map(first_code)), [940]);
    // The pass is over, and that is remembered with no further command.
    wait_for_save(&folder, "my own");
    wait_for_save(&folder, "running: false");
}
