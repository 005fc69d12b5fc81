//! Who is let in. Every server here is on loopback, or is refused before it listens.

use std::{
    io::{BufReader, Read},
    net::TcpStream,
};

use crate::common::{server::*, *};

#[test]
fn a_page_from_elsewhere_cannot_use_http() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    let own = format!("http://{}", server.http);
    for (status, headers) in [
        (403, &[("Origin", "http://elsewhere.example")][..]),
        (403, &[("Origin", "null")]),
        (403, &[("Origin", "http://127.0.0.1:1")]),
        (
            403,
            &[
                ("Host", "elsewhere.example"),
                ("Origin", "http://elsewhere.example"),
            ],
        ),
        (
            403,
            &[
                ("Sec-Fetch-Site", "cross-site"),
                ("Sec-Fetch-Dest", "image"),
            ],
        ),
        (200, &[("Origin", &own)]),
        (200, &[("Host", "localhost:9")]),
        (200, &[("Host", "[::1]")]),
    ] {
        assert_eq!(
            server.send("PUT", "/api/signal", headers, "{}").status(),
            status,
            "{headers:?}"
        );
    }
}

#[test]
fn a_page_from_elsewhere_cannot_open_the_websocket() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    for (origin, status) in [("elsewhere.example", "403"), (&server.http, "101")] {
        let mut browser = Scpi(BufReader::new(TcpStream::connect(&server.http).unwrap()));
        browser.write(format!(
            "GET /api/events HTTP/1.1\r\nHost: {}\r\nOrigin: http://{origin}\r\nConnection: upgrade\r\n\
             Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n",
            server.http
        ));
        assert!(browser.read().contains(status), "{origin}");
        // It now reads nothing more, and the instrument carries on.
        server.press(&"ramp flat ".repeat(5));
    }
}

#[test]
fn a_page_from_elsewhere_cannot_use_scpi() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    let mut browser = server.connect();
    browser.write("POST / HTTP/1.1\r\nHost: x\r\n\r\n:PATT \"flat\"\n*OPC?\n");
    assert_eq!(browser.0.read(&mut [0]).unwrap_or(0), 0);
    assert_eq!(
        server.connect().ask("PATT?;:SYST:ERR?"),
        r#""bars-75";0,"No error""#
    );
}

#[test]
fn a_token_is_asked_of_every_request() {
    let server = Server::start(&Folder::new(), "-f 64x36p50 --token open-sesame");
    let status = |path, headers: &[_]| server.send("GET", path, headers, "").status();
    assert_eq!(status("/api/state", &[]), 401);
    assert_eq!(status("/stream.y4m?token=open-sesamE", &[]), 401);
    assert_eq!(
        status(
            "/api/state",
            &[
                ("Authorization", "Bearer open-sesame"),
                ("Host", "bench.example")
            ]
        ),
        200
    );
    let page = server.send("GET", "/?token=open-sesame", &[], "");
    let cookie = page.headers()["set-cookie"]
        .to_str()
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    assert_eq!(status("/api/state", &[("Cookie", cookie)]), 200);
}

#[test]
fn another_address_needs_a_token_or_a_list_of_peers() {
    // The missing folder ends the run before anything listens, even if the guard were to fail.
    let folder = Folder::new();
    assert!(
        folder
            .fail(2, "serve --patterns missing --http 0.0.0.0:0")
            .contains("--token")
    );
    assert!(
        folder
            .fail(2, "serve --patterns missing --scpi 0.0.0.0:0")
            .contains("--allow")
    );
}

#[test]
fn a_port_in_use_is_named_and_the_output_file_is_left_alone() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 64x36p50");
    folder.write("out.y4m", "old");
    let message = folder.fail(
        1,
        &format!(
            "--http {} --scpi 127.0.0.1:0 --state other --output out.y4m",
            server.http
        ),
    );
    assert!(
        message.contains(&server.http) && message.contains("--http"),
        "{message}"
    );
    assert_eq!(folder.read("out.y4m"), b"old");
}
