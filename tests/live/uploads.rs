//! Images, the logo, and saves that name what they replace.

use serde_json::{Value, json};

use crate::common::{server::*, *};

fn flat(color: &str) -> String {
    one_line("", &format!("Flat({color:?})"))
}

#[test]
fn an_image_keeps_its_codes_if_there_is_room_and_is_scaled_if_there_is_not() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 64x36p50");
    let mut scpi = server.connect();
    for (size, query, options) in [
        ("32x18", "", ""),
        ("128x128", "", "--fit letterbox"),
        ("32x8", "&fit=crop", "--fit crop"),
    ] {
        folder.run(&format!("render zone-plate -f {size}p25 -o image.png"));
        folder.run(&format!(
            "import image.png -f 64x36p50 {options} -o image.ron"
        ));
        let (status, state) = server.upload(
            "POST",
            &format!("/api/image?name=..%2Fx{query}"),
            &folder.read("image.png"),
        );
        assert_eq!((status, &state["pattern"]), (200, &json!("../x")));
        let expected = crc32fast::hash(&folder.run("render image.ron --frames 1 --as raw -o -"));
        assert_eq!(scpi.ask(":FETC:CRC?"), expected.to_string(), "{size}");
    }
    let misspelt = server.upload(
        "POST",
        "/api/image?name=y&replace=",
        &folder.read("image.png"),
    );
    assert!(misspelt.1["error"].as_str().unwrap().contains("replaces"));
    assert_eq!(files_in(&folder.path("state/patterns")), ["%2E%2E%2Fx.ron"]);
    assert_eq!(
        server
            .upload("POST", "/api/image?name=ramp", &folder.read("image.png"))
            .0,
        409
    );
    assert_eq!(
        server
            .upload("POST", "/api/image?name=x", &folder.read("image.png")[..90])
            .0,
        400
    );
}

#[test]
fn an_uploaded_logo_outlasts_a_restart_but_a_reset_gives_the_plain_picture() {
    let folder = Folder::new();
    folder.run("render flat -f 8x8p25 -o logo.png");
    let crc_of = |options: &str| {
        crc32fast::hash(&folder.run(&format!(
            "render bars-75 -f 64x36p50 {options} --frames 1 --as raw -o -"
        )))
        .to_string()
    };
    let server = Server::start(&folder, "-f 64x36p50");
    assert_eq!(
        server
            .upload("PUT", "/api/logo", &folder.read("logo.png"))
            .0,
        200
    );
    drop(server);
    let server = Server::start(&folder, "-f 64x36p50");
    let mut scpi = server.connect();
    assert_eq!(scpi.ask(":FETC:CRC?"), crc_of("--logo logo.png"));
    assert_eq!(scpi.ask("*RST;:FETC:CRC?"), crc_of(""));
    assert_eq!(server.ok("DELETE", "/api/logo", "")["has_logo"], false);
    assert!(!folder.path("state/logo").exists());
}

#[test]
fn a_save_that_names_an_edition_replaces_only_that_one() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 64x36p50");
    let save = |color, replaces: &Value| {
        let body = json!({"name": "Mine", "ron": flat(color), "replaces": replaces});
        server.call("PUT", "/api/pattern", &body.to_string()).0
    };
    assert_eq!(
        [save("red", &json!("")), save("blue", &json!(""))],
        [200, 409]
    );
    let library = server.ok("GET", "/api/library", "");
    let mut patterns = library["patterns"].as_array().unwrap().iter();
    let seen = &patterns.find(|pattern| pattern["name"] == "Mine").unwrap()["edition"];
    assert_eq!([save("green", seen), save("cyan", seen)], [200, 409]);
    assert_eq!(
        folder.read("state/patterns/Mine.ron"),
        flat("green").as_bytes()
    );
    assert_eq!(save("white", &Value::Null), 200);

    for path in ["/api/sequence", "/api/preset"] {
        let body = r#"{"action": "save", "name": "one", "replaces": ""}"#;
        assert_eq!(
            [0, 1].map(|_| server.call("POST", path, body).0),
            [200, 409]
        );
    }
}

#[test]
fn every_built_in_pattern_is_in_a_group_and_every_group_has_some() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    let library = server.ok("GET", "/api/library", "");
    let patterns = library["patterns"].as_array().unwrap();
    for group in library["groups"].as_array().unwrap() {
        let has_some = patterns.iter().any(|pattern| pattern["group"] == *group);
        assert_eq!(has_some, group != "Yours", "{group}");
    }
}
