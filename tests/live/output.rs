//! `serve --output`, and readers that fall behind.

use crate::common::{server::*, *};

#[cfg(unix)]
#[test]
fn a_file_gets_whole_frames_from_the_first_and_its_format_is_fixed() {
    let folder = Folder::new();
    let mut server = Server::start(&folder, "-f 64x36p50 --output live.y4m");
    assert_eq!(
        server
            .call("PUT", "/api/signal", r#"{"format": "720p50"}"#)
            .0,
        409
    );
    assert!(
        server
            .connect()
            .ask("OUTP:STAN '720p50';:SYST:ERR?")
            .starts_with("-221,")
    );
    let last = server.ok("PUT", "/api/signal", r#"{"pattern": "ramp"}"#)["frame"]
        .as_u64()
        .unwrap();
    terminate(&server.child);
    assert!(server.child.wait().unwrap().success());

    let frames = Vec::from_iter(Y4m::new(&folder.read("live.y4m")[..]));
    assert!(frames.len() as u64 > last);
    let shown = Vec::from_iter(frames.chunk_by(|a, b| a == b).map(|run| run[0].clone()));
    assert!(shown == ["bars-75", "ramp"].map(|pattern| play(pattern, "64x36p50").bytes().to_vec()));
}

#[test]
fn a_stalled_reader_misses_frames_and_holds_up_nobody() {
    let mut server = Server::start(&Folder::new(), "-f 640x360p100 --output -");
    wait_until("frames are missed", || {
        server.state()["missed"].as_u64() > Some(5)
    });
    server.ok("PUT", "/api/signal", r#"{"pattern": "ramp"}"#);
    assert!(server.stream().next().unwrap() == play("ramp", "640x360p100").bytes());

    drop(server.child.stdout.take());
    assert!(
        server.child.wait().unwrap().success(),
        "closing the pipe ends the program quietly"
    );
}
