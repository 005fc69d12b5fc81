//! `GET` and `PUT /api/backup`.

use std::{collections::BTreeMap, fs, io::BufReader, net::TcpStream};

use serde_json::json;

use crate::common::{server::*, *};

const RED: &str = r#"Pattern(version: 1, lines: {"a": [Flat("red")]}, picture: [Rows("a")])"#;
const PLAN: &str = r#"Plan(version: 1, steps: [(pattern: "ramp")])"#;

fn sample() -> Vec<u8> {
    fs::read(in_project("fixtures/v1/backup.json")).unwrap()
}

/// The state is first written when something changes, so this changes something.
fn changed(folder: &Folder, arguments: &str) -> Server {
    let server = Server::start(folder, arguments);
    server.ok("PUT", "/api/signal", r#"{"pattern": "ramp"}"#);
    server
}

/// Every file of the state folder, once the state has been written.
fn stored(folder: &Folder) -> BTreeMap<String, Vec<u8>> {
    wait_until("the state is written", || {
        folder.path("state/state.ron").exists()
    });
    let names = files_in(&folder.path("state")).into_iter();
    // The state may be being written again, beside its file.
    let names = names.filter(|name| !name.starts_with(".testcard"));
    names
        .map(|name| (name.clone(), folder.read(&format!("state/{name}"))))
        .collect()
}

#[test]
fn a_backup_sets_up_another_instrument_and_leaves_its_own_things() {
    let folder = Folder::new();
    folder.write("state/plans/line 3.ron", PLAN);
    folder.write("own/from-folder.ron", RED);
    folder.run("render ramp -f 16x8p25 -o image.png");
    let first = Server::start(&folder, "-f 64x36p50 --patterns own");
    assert_eq!(
        first
            .upload("POST", "/api/image?name=photo", &folder.read("image.png"))
            .0,
        200
    );
    assert_eq!(
        first
            .upload("PUT", "/api/logo", &folder.read("image.png"))
            .0,
        200
    );
    let setting_up = ":SEQ:APP photo,3;APP 'from-folder',4;SAVE 'two';:OUTP:RED OFF;*SAV 7;*OPC?";
    assert_eq!(first.connect().ask(setting_up), "1");
    let backup = first.get("/api/backup");

    let other = Folder::new();
    let second = Server::start(&other, "-f 32x18p25");
    second.ok(
        "PUT",
        "/api/pattern",
        &json!({"name": "stays", "ron": RED}).to_string(),
    );
    assert_eq!(second.upload("PUT", "/api/backup", &backup).0, 200);
    drop(second);
    let second = Server::start(&other, "");
    let questions =
        ":FETC:CRC?;:PATT?;:OUTP:STAN?;:MEM:STAT:CAT?;:SEQ:CAT?;COUN?;:PATT:DEF? 'from-folder'";
    assert_eq!(
        second.connect().ask(questions),
        first.connect().ask(questions)
    );
    assert_eq!(other.read("state/plans/line%203.ron"), PLAN.as_bytes());
    assert_eq!(other.read("state/logo"), folder.read("image.png"));
    assert_eq!(second.get("/api/pattern?name=stays"), RED.as_bytes());

    // Restored where it came from, it makes no copy that would hide the folder's file.
    assert_eq!(first.upload("PUT", "/api/backup", &backup).0, 200);
    assert!(!folder.path("state/patterns/from-folder.ron").exists());
}

#[test]
fn a_backup_with_no_logo_gives_its_own_picture_where_there_is_one() {
    let folders = [Folder::new(), Folder::new()];
    let [plain, marked] = folders
        .each_ref()
        .map(|it| Server::start(it, "-f 64x36p50"));
    let image = folders[0].run("render ramp -f 16x8p25 --as png -o -");
    let crc = |server: &Server| server.connect().ask(":FETC:CRC?");
    assert_eq!(marked.upload("PUT", "/api/logo", &image).0, 200);
    assert_ne!(crc(&marked), crc(&plain));
    let backup = plain.get("/api/backup");
    assert_eq!(marked.upload("PUT", "/api/backup", &backup).0, 200);
    assert_eq!(crc(&marked), crc(&plain));
}

#[test]
fn the_sample_of_version_1_is_restored_whole() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 32x18p25");
    let (status, state) = server.upload("PUT", "/api/backup", &sample());
    assert_eq!((status, &state["pattern"]), (200, &json!("mine")));
    assert_eq!(
        (&state["format"], &state["has_logo"]),
        (&json!("64x36p50"), &json!(true))
    );
    let names = Vec::from_iter(stored(&folder).into_keys());
    let expected = "lock logo patterns/mine.ron plans/quick.ron presets/Line-up.ron sequences/two.ron state.ron";
    assert_eq!(names.join(" "), expected);
}

#[test]
fn a_damaged_or_unfit_backup_changes_nothing() {
    let folder = Folder::new();
    let server = changed(&folder, "-f 32x18p25");
    let before = (stored(&folder), server.state()["revision"].clone());
    let sample = sample();
    for at in (0..sample.len()).step_by(41) {
        let mut flipped = sample.clone();
        flipped[at] ^= 0x04;
        for damaged in [&flipped[..], &sample[..at]] {
            assert_eq!(server.upload("PUT", "/api/backup", damaged).0, 400, "{at}");
        }
    }
    let newer = server.upload(
        "PUT",
        "/api/backup",
        br#"{"testcard_backup": 2, "more": 1}"#,
    );
    assert!(newer.1["error"].as_str().unwrap().contains("version 2"));
    let mut oversized = Scpi(BufReader::new(TcpStream::connect(&server.http).unwrap()));
    oversized
        .write("PUT /api/backup HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2000000000\r\n\r\n");
    assert!(oversized.read().starts_with("HTTP/1.1 413"));

    // The last of its files cannot be put in place.
    fs::create_dir(folder.path("state/logo")).unwrap();
    assert_eq!(server.upload("PUT", "/api/backup", &sample).0, 500);
    assert!((stored(&folder), server.state()["revision"].clone()) == before);

    // A running file cannot change its format.
    let other = Folder::new();
    let fixed = changed(&other, "-f 32x18p25 --output out.y4m");
    assert_eq!(fixed.upload("PUT", "/api/backup", &sample).0, 409);
    assert_eq!(
        Vec::from_iter(stored(&other).into_keys()),
        ["lock", "state.ron"]
    );
}

#[test]
fn a_restore_that_a_crash_cut_short_is_completed_or_dropped_at_the_next_start() {
    let folder = Folder::new();
    folder.write("state/.staged/patterns/decided.ron", RED);
    folder.write("state/.staging/patterns/undecided.ron", RED);
    let server = changed(&folder, "-f 32x18p25");
    assert_eq!(server.get("/api/pattern?name=decided"), RED.as_bytes());
    assert_eq!(
        Vec::from_iter(stored(&folder).into_keys()),
        ["lock", "patterns/decided.ron", "state.ron"]
    );
}
