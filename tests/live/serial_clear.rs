//! One client of a serial port after another, and device clear.

use std::{
    fs::File,
    io::BufReader,
    os::unix::{fs::OpenOptionsExt, process::CommandExt},
    process::Command,
    thread,
    time::Duration,
};

use rustix::{
    fs::OFlags,
    termios::{QueueSelector, tcflush},
};

use crate::common::{server::*, *};

const NO_ERROR: &str = r#"0,"No error""#;

fn start() -> (Folder, Server) {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 4x2p50 --virtual-serial link");
    (folder, server)
}

/// Opens the port and no more, as a shell does. Other tests' children must not inherit it even for
/// a moment, since that would put its closing off, so clients that leave are shells themselves.
fn open(folder: &Folder) -> Scpi<File> {
    let mut options = File::options();
    options
        .read(true)
        .write(true)
        .custom_flags(OFlags::NOCTTY.bits() as i32);
    Scpi(BufReader::new(options.open(folder.path("link")).unwrap()))
}

fn shell(folder: &Folder, script: &str) -> String {
    let mut command = Command::new("timeout");
    command
        .args(["30", "sh", "-c", script])
        .current_dir(folder.path(""));
    let output = command.process_group(0).output().unwrap();
    assert!(output.status.success(), "{script}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Runs `script`, which ends by setting `*ESE 1`, and gives the instrument time to see it go.
fn leave_after(folder: &Folder, server: &Server, script: &str) {
    let mut other = server.connect();
    assert_eq!(other.ask("*ESE 0;*OPC?"), "1");
    shell(folder, script);
    wait_until("the script was heard", || other.ask("*ESE?") == "1");
    thread::sleep(Duration::from_millis(300));
}

#[test]
fn what_a_killed_script_leaves_does_not_reach_the_next() {
    for leavings in [
        "PATT \\047ra",
        "PATT:DEF #3999abc",
        "*IDN?\\n",
        "*IDN?\\n*ID",
    ] {
        let (folder, server) = start();
        let script = format!("exec 3<>link; printf '*OPT?;*ESE 1\\n{leavings}' >&3; sleep 0.1");
        leave_after(&folder, &server, &script);
        assert_eq!(open(&folder).ask("SYST:ERR?"), NO_ERROR, "{leavings}");
    }
}

#[test]
fn echo_and_then_cat_get_the_reply_to_the_last_echo() {
    let (folder, server) = start();
    assert_eq!(
        shell(&folder, "echo 'PATT?' >link; head -n 1 link"),
        "\"bars-75\"\n"
    );
    leave_after(&folder, &server, "echo '*IDN?;*ESE 1' >link");
    assert_eq!(
        shell(&folder, "echo '*OPT?' >link; sleep 0.3; head -n 1 link"),
        "0\n"
    );

    let again = "for i in 1 2 3 4 5 6 7 8; do echo '*IDN?' >link; sleep 0.3; echo '*OPT?' >link; read x <link; echo $x; done";
    assert_eq!(shell(&folder, again), "0\n".repeat(8));

    // A reader that stays hears every echo, and one that could write but does not is served too.
    let both = "exec 3<link; echo '*OPC?' >link; echo '*OPT?' >link; head -n 2 <&3";
    assert_eq!(shell(&folder, both), "1\n0\n");
    leave_after(&folder, &server, "echo '*OPC?;*ESE 1' >link");
    assert_eq!(open(&folder).read(), "1");
}

#[test]
fn a_client_that_flushes_and_then_takes_its_time_gets_no_old_reply() {
    let (folder, server) = start();
    leave_after(&folder, &server, "echo '*IDN?;*ESE 1' >link");
    let mut port = open(&folder);
    tcflush(port.0.get_ref(), QueueSelector::IFlush).unwrap();
    thread::sleep(Duration::from_millis(800));
    assert_eq!(port.ask("*OPT?"), "0");
}

#[test]
fn a_slow_typist_is_served_even_after_a_forgotten_quote() {
    let (folder, _server) = start();
    let mut port = open(&folder);
    for keys in ["PATT 'ramp\r*O", "P", "C?;:SYST:ERR:COUN?\r"] {
        thread::sleep(Duration::from_millis(1200));
        port.write(keys);
    }
    assert_eq!(port.read(), "1;1");
}

#[test]
fn ctrl_c_drops_half_a_line_and_a_reply_but_is_data_in_a_block() {
    let (folder, server) = start();
    let mut port = open(&folder);
    assert_eq!(
        port.ask("*ESE 4\nPATT 'ra\x03*ESE?;:SYST:ERR?"),
        format!("4;{NO_ERROR}")
    );

    port.write("*IDN?\n\x03*ESE 5\n");
    let mut other = server.connect();
    wait_until("the clear is over", || other.ask("*ESE?") == "5");
    assert_eq!(port.ask("*OPT?"), "0");

    let error = port.ask("PATT:DEF #13a\x03b\nSYST:ERR?");
    assert!(error.starts_with("-224,"), "{error}");
}

#[test]
fn ctrl_c_ends_a_wait() {
    let folder = Folder::new();
    assert!(
        Command::new("mkfifo")
            .arg(folder.path("silent"))
            .status()
            .unwrap()
            .success()
    );
    let _server = Server::start(&folder, "-f 64x36p50 --virtual-serial link --input silent");
    let mut port = open(&folder);
    assert_eq!(port.ask(":INIT 100;*IDN?;*WAI\n\x03*OPT?"), "0");
}

#[test]
fn a_long_block_from_a_client_that_closes_at_once_arrives_whole() {
    let (folder, server) = start();
    let pattern = format!("Pattern(version:1,picture:[]){}", " ".repeat(300_000));
    let length = pattern.len();
    folder.write(
        "message",
        format!("PATT:DEF #6{length}{pattern};:SYST:ERR?\n"),
    );
    let expected = server
        .connect()
        .ask(&String::from_utf8(folder.read("message")).unwrap());
    for _ in 0..5 {
        assert_eq!(
            shell(&folder, "cat message >link; head -n 1 link").trim_end(),
            expected
        );
    }
}

#[test]
fn a_client_that_keeps_asking_after_a_forgotten_quote_is_answered() {
    let (_folder, server) = start();
    let mut asking = server.connect();
    let mut other = server.connect();
    asking.write("PATT 'ramp\n");
    wait_until("it is heard", || {
        asking.write("*ESE 1\n");
        thread::sleep(Duration::from_millis(200));
        other.ask("*ESE?") == "1"
    });
}
