//! `testcard convert --realtime`.

use std::{io::Write, process::Stdio, time::Instant};

use crate::common::{
    capture::Capture,
    server::{Y4m, first_code},
    *,
};

#[test]
fn the_last_picture_is_held_while_the_input_stalls() {
    let [dark, light] = [0, 100]
        .map(|level| Capture::render(&format!("flat --set level={level} -f 64x48i50 --frames 3")));
    let (folder, start) = (Folder::new(), Instant::now());
    let mut command = folder.command("convert - -f 64x48i59.94 --realtime -o -");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    input
        .write_all(
            &Capture {
                frames: [&dark.frames[..], &light.frames[..1]].concat(),
                ..light
            }
            .bytes(),
        )
        .unwrap();

    // Four frames in last for five out, and nothing more comes until thirty have been read.
    let mut output = Y4m::new(child.stdout.take().unwrap()).map(first_code);
    let levels = Vec::from_iter(output.by_ref().take(30));
    assert!(levels[0] == 64 && levels[5..] == [940; 25], "{levels:?}");
    assert!(
        start.elapsed().as_secs_f64() > 29.0 / 29.97,
        "it never runs ahead of its clock"
    );

    input.write_all(&dark.bytes()[dark.header.len()..]).unwrap();
    drop(input);
    assert_eq!(output.last(), Some(64));
    let ended = child.wait_with_output().unwrap();
    assert!(
        ended.status.success()
            && String::from_utf8_lossy(&ended.stderr).contains("the picture was held")
    );
}
