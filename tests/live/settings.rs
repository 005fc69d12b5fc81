//! The signal and the sound, set in each way and kept in each place.

use std::fs;

use serde_json::{Value, json};

use crate::common::{server::*, *};

const QUERIES: &str = ":OUTP:PIX?;RANG?;MATR?;ASP?;:AUD:CHAN?;FREQ?;LEV?";
const CHANGED: &str = r#""gbrp10le";NARR;2020;"4:3";8;997,440;-18"#;

/// The fields of the state that say the same as [`QUERIES`].
fn coding_and_sound(state: &Value) -> Value {
    let audio = &state["audio"];
    let coding = ["pixel", "range", "matrix", "aspect"].map(|name| &state[name]);
    let sound = ["channels", "frequency", "level"].map(|name| &audio[name]);
    json!([coding, sound])
}

fn assert_changed(server: &Server) {
    assert_eq!(
        coding_and_sound(&server.state()),
        json!([
            ["gbrp10le", "narrow", "2020", "4:3"],
            [8, [997.0, 440.0], -18.0]
        ])
    );
    let mut scpi = server.connect();
    assert_eq!(scpi.ask(QUERIES), CHANGED);
    // 75 % yellow in narrow-range RGB of 10 bits.
    assert_eq!(scpi.ask(":FETC:PIX? 60,90"), "721,721,64");
    let rendered = play("bars-75", "320x180p25 gbrp10le narrow 2020 4:3");
    assert_eq!(
        scpi.ask(":FETC:CRC?"),
        crc32fast::hash(rendered.bytes()).to_string()
    );
}

#[test]
fn flags_scpi_and_http_set_the_same_things() {
    let flags = "-f 320x180p25 --pixel gbrp10le --range narrow --matrix 2020 --aspect 4:3 \
                 --audio 8 --tone 997,440 --tone-level -18";
    assert_changed(&Server::start(&Folder::new(), flags));

    let server = Server::start(&Folder::new(), "-f 320x180p25");
    let commands = ":OUTP:PIX 'gbrp10le';RANG NARROW;MATR 2020;ASP '4:3';\
                    :AUD:CHAN 8;FREQ 997,0.44 KHZ;LEV -18;:SYST:ERR?";
    assert_eq!(server.connect().ask(commands), "0,\"No error\"");
    assert_changed(&server);

    let server = Server::start(&Folder::new(), "-f 320x180p25");
    let body = json!({
        "pixel": "gbrp10le", "range": "narrow", "matrix": 2020, "aspect": "4:3",
        "audio": {"channels": 8, "frequency": [997, 440], "level": -18},
    });
    server.ok("PUT", "/api/signal", &body.to_string());
    assert_changed(&server);
}

#[test]
fn an_automatic_setting_follows_the_format_and_the_pixel_format() {
    let server = Server::start(&Folder::new(), "-f 625i50");
    let state = server.state();
    assert_eq!(
        state["automatic"],
        json!(["pixel", "matrix", "range", "aspect"])
    );
    assert_eq!(
        coding_and_sound(&state),
        json!([["yuv422p10le", "narrow", "601", "4:3"], [2, 1000.0, -20.0]])
    );
    let mut scpi = server.connect();
    assert_eq!(
        scpi.ask(":OUTP:STAN '720p50';PIX rgb24;MATR?;RANG?"),
        "709;FULL"
    );
    assert_eq!(scpi.ask(":OUTP:MATR 2020;STAN '625i50';MATR?"), "2020");
    assert_eq!(scpi.ask(":OUTP:MATR AUTO;MATR?"), "601");
}

#[test]
fn one_wrong_value_changes_nothing() {
    let server = Server::start(&Folder::new(), "-f 64x35p25");
    let before = coding_and_sound(&server.state());
    for (wrong, status) in [
        (r#""pixel": "yuv422p11le""#, 400),
        (r#""pixel": "yuv420p""#, 409),
        (r#""aspect": "0:1""#, 400),
        (r#""pixels": "v210""#, 400),
        (r#""audio": {"channels": 17}"#, 400),
        (r#""audio": {"channels": 1.5}"#, 400),
        (r#""audio": {"frequency": 24000}"#, 400),
        (r#""audio": {"frequency": []}"#, 400),
        (r#""audio": {"level": 0.1}"#, 400),
        (r#""audio": {"level": "loud"}"#, 400),
        (r#""audio": {"gain": 1}"#, 400),
    ] {
        let body = format!(r#"{{"range": "full", {wrong}}}"#);
        assert_eq!(
            server.call("PUT", "/api/signal", &body).0,
            status,
            "{wrong}"
        );
        assert_eq!(coding_and_sound(&server.state()), before, "{wrong}");
    }
}

#[cfg(unix)]
#[test]
fn presets_and_the_saved_state_keep_them() {
    let folder = Folder::new();
    let mut server = Server::start(&folder, "-f 320x180p25");
    let mut scpi = server.connect();
    scpi.write(
        ":OUTP:PIX gbrp10le;RANG NARR;MATR 2020;ASP '4:3';:AUD:CHAN 8;FREQ 997,440;LEV -18\n",
    );
    assert_eq!(
        scpi.ask(&format!("*SAV 1;*RST;{QUERIES}")),
        r#""yuv422p10le";NARR;709;"16:9";2;1000;-20"#
    );
    assert_eq!(scpi.ask("*RCL 1;*OPC?"), "1");
    assert_changed(&server);
    terminate(&server.child);
    assert!(server.child.wait().unwrap().success());
    assert_changed(&Server::start(&folder, ""));
}

#[test]
fn version_2_of_the_state_and_of_a_preset_opens_whole() {
    let folder = Folder::new();
    let sample = in_project("fixtures/v2");
    for name in files_in(&sample) {
        folder.write(&name, fs::read(sample.join(&name)).unwrap());
    }
    let server = Server::start(&folder, "");
    assert_changed(&server);
    assert_eq!(server.state()["notices"], json!([]));
    let state = server.ok(
        "POST",
        "/api/preset",
        r#"{"action": "load", "name": "Line-up"}"#,
    );
    assert_eq!(
        coding_and_sound(&state),
        json!([["yuv444p12le", "full", "709", "16:9"], [4, 400.0, -9.0]])
    );
    assert_eq!(state["audio"]["ident"], true);
    assert_eq!(state["controls"]["text"], "CAM 1");
    assert_eq!(state["automatic"], json!(["matrix", "aspect"]));
}

#[test]
fn a_stream_and_the_monitors_follow_the_coding() {
    let server = Server::start(&Folder::new(), "-f 320x180p25 --pixel gbrp12le");
    assert!(server.shows("bars-75", "320x180p25 yuv444p12le"));
    // 75 % of 4095 is 3071.25, and the second bar is yellow.
    let samples = server.ok("GET", "/api/samples?row=9", "");
    let yellow = ["r", "g", "b"].map(|name| &samples["rows"][0][name][60]);
    assert_eq!(json!(yellow), json!([3071, 3071, 0]));
    assert_eq!(
        json!([samples["depth"], samples["range"]]),
        json!([12, "full"])
    );
    // The eight bars are every mixture of 0 and 75 %.
    assert_eq!(samples["level"], 37.5);
}
