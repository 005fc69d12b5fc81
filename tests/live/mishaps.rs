//! A full disk, a folder that cannot be written, and signals.

use std::{
    fs::{self, Permissions},
    os::unix::{
        fs::{MetadataExt, PermissionsExt},
        process::CommandExt,
    },
    process::Command,
};

use crate::common::{server::*, *};

#[test]
fn ctrl_c_and_sigterm_save_the_state_and_remove_the_link() {
    for name in ["INT", "TERM"] {
        let folder = Folder::new();
        let mut server = Server::start(&folder, "-f 64x36p50 --virtual-serial link");
        assert_eq!(server.connect().ask(":PATT 'ramp';*OPC?"), "1");
        signal(&server.child, name);
        assert!(server.child.wait().unwrap().success());
        assert_eq!(folder.names(), ["state"]);
        assert!(Server::start(&folder, "").shows("ramp", "64x36p50"));
    }
}

#[test]
fn ctrl_c_ends_a_start_that_takes_long() {
    let folder = Folder::new();
    let made = Command::new("mkfifo").arg(folder.path("slow.ron")).status();
    assert!(made.unwrap().success());
    let mut child = folder
        .command(&format!("{SERVE} --pattern slow.ron"))
        .spawn()
        .unwrap();
    // This waits until the instrument is reading it.
    let _silent = fs::File::create(folder.path("slow.ron")).unwrap();
    signal(&child, "INT");
    wait_until("it ends", || child.try_wait().unwrap().is_some());
    assert!(child.wait().unwrap().success());
}

/// A limit on the size of files stands for the full disk.
#[test]
fn on_a_full_disk_the_signal_goes_on_and_nothing_saved_is_lost() {
    let folder = Folder::new();
    let first = Server::start(&folder, "-f 64x36p50");
    assert_eq!(first.connect().ask(":PATT 'ramp';*SAV 1;*OPC?"), "1");
    wait_until("the state is saved", || {
        fs::read_to_string(folder.path("state/state.ron")).is_ok_and(|state| state.contains("ramp"))
    });
    drop(first);
    let saved = || ["state/state.ron", "state/presets/1.ron"].map(|name| folder.read(name));
    let before = saved();

    let server = Server::spawn(
        &folder,
        folder.command_after("trap '' XFSZ && ulimit -f 0", SERVE),
    );
    let mut scpi = server.connect();
    assert_eq!(scpi.ask(":PATT 'card';*OPC?"), "1");
    assert!(server.shows("card", "64x36p50"));
    wait_until("it says so", || server.has_notice("cannot write"));
    scpi.write("*SAV 1\n");
    assert!(scpi.ask(":SYST:ERR?").contains("cannot write"));
    assert_eq!(scpi.ask("*RCL 1;:PATT?"), "\"ramp\"");
    drop(server);
    assert_eq!(saved(), before);
}

#[test]
fn a_read_only_state_folder_is_refused_if_it_was_asked_for_and_else_done_without() {
    const NOBODY: u32 = 65534;
    let folder = Folder::new();
    // Root may write anywhere, so then the program runs as nobody, from where nobody can reach it.
    let is_root = fs::metadata(folder.path("")).unwrap().uid() == 0;
    fs::set_permissions(folder.path(""), Permissions::from_mode(0o755)).unwrap();
    let copied = Command::new("cp")
        .arg(env!("CARGO_BIN_EXE_testcard"))
        .arg(folder.path("program"))
        .status();
    assert!(copied.unwrap().success());
    fs::create_dir(folder.path("testcard")).unwrap();
    fs::set_permissions(folder.path("testcard"), Permissions::from_mode(0o555)).unwrap();
    let serve = |options: &str| {
        let mut command = Command::new(folder.path("program"));
        command.args(format!("-f 64x36p50 --http 0 --scpi 0 {options}").split_whitespace());
        command
            .current_dir(folder.path(""))
            .env_clear()
            .env("XDG_STATE_HOME", folder.path(""));
        if is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    };
    assert!(
        fail(1, &mut serve("--state testcard"))
            .contains("cannot keep state in testcard: Permission denied")
    );
    let server = Server::spawn(&folder, serve(""));
    assert!(server.has_notice("nothing will outlast this run"));
    assert!(server.shows("bars-75", "64x36p50"));
}
