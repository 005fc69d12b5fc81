//! Pattern files that change while the instrument runs.

use crate::common::{server::*, *};

#[test]
fn a_changed_file_reloads_and_a_broken_one_leaves_the_last_good_one_on() {
    let folder = Folder::new();
    let (grey, white) = (
        one_line("", r#"Flat("50%")"#),
        one_line("", r#"Flat("white")"#),
    );
    folder.write("mine/own.ron", &grey);
    let server = Server::start(&folder, "-f 64x36p50 --patterns mine --pattern own");
    for (broken, words) in [
        ("Pattern(version: 1,\n  oops: 1)".to_owned(), "own.ron:2:3"),
        (one_line("", r#"Flat(1, "65 px")"#), "longer than"),
    ] {
        folder.write("mine/own.ron", broken);
        wait_until("it is reported", || server.has_notice(words));
        assert!(server.has_notice("last good") && server.shows(&grey, "64x36p50"));
    }
    folder.write("mine/own.ron", &white);
    wait_until("it reloads", || {
        server.shows(&white, "64x36p50") && !server.has_notice("own.ron")
    });

    std::fs::rename(folder.path("mine/own.ron"), folder.path("mine/new.ron")).unwrap();
    wait_until("the loss is reported", || server.has_notice("is gone"));
    assert!(server.shows(&white, "64x36p50"));
    wait_until("the new name works", || {
        server.call("PUT", "/api/signal", r#"{"pattern": "new"}"#).0 == 200
    });
    wait_until("the old name is forgotten", || {
        !server.has_notice("is gone")
    });
}
