//! A minute of live 2160p60, with overlays, a browser, and a script that switches patterns.
//! The instrument has no more priority than they.

use std::{
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use crate::{
    Result, Table,
    common::{
        Folder,
        server::{SERVE, Server, terminate},
    },
};

const FRAME: Duration = Duration::from_nanos(16_666_667);
const OVERLAYS: &str =
    r#":OUTP:OVER:TEXT:DATA "CAM 1";:OUTP:OVER:TEXT ON;:OUTP:OVER:TIM ON;:OUTP:OVER:MOT ON;*OPC?"#;
const PATTERNS: [&str; 6] = [
    "bars-75",
    "card",
    "multiburst",
    "zone-plate",
    "crosshatch",
    "ramp",
];

/// How many frames a thread that only sleeps is late for: those are the machine's doing.
fn late_for_a_sleeper(frames: u32) -> u64 {
    let start = Instant::now();
    let is_late = |&frame: &u32| {
        thread::sleep((frame * FRAME).saturating_sub(start.elapsed()));
        start.elapsed() > (frame + 1) * FRAME
    };
    (0..frames).filter(is_late).count() as u64
}

fn is_root() -> bool {
    let id = Command::new("id").arg("-u").output();
    id.is_ok_and(|id| id.stdout == b"0\n")
}

/// Starts the instrument as an ordinary user has it, with no leave to raise its priority.
fn unprivileged_server(folder: &Folder) -> Server {
    let mut command = Command::new("prlimit");
    command.arg("--nice=0");
    if is_root() {
        command.args(["setpriv", "--bounding-set=-sys_nice"]);
    }
    command
        .arg(env!("CARGO_BIN_EXE_testcard"))
        .args(format!("{SERVE} -f 2160p60 --output -").split_whitespace())
        .current_dir(folder.path(""));
    Server::spawn(folder, command)
}

pub fn run(table: &mut Table) -> Result<()> {
    let folder = Folder::new();
    let mut server = unprivileged_server(&folder);
    let mut reader = Command::new("cat")
        .stdin(server.child.stdout.take().ok_or("no pipe")?)
        .stdout(Stdio::null())
        .spawn()?;
    let mut browser = Command::new("chromium")
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            "--disable-component-update",
            "--remote-debugging-port=0",
        ])
        // Chromium will not start as root with its sandbox on.
        .args(is_root().then_some("--no-sandbox"))
        .arg(format!(
            "--user-data-dir={}",
            folder.path("browser").display()
        ))
        .arg(format!("http://{}/", server.http))
        .stderr(Stdio::null())
        .spawn()?;
    let mut script = server.connect();
    assert_eq!(script.ask(OVERLAYS), "1");
    thread::sleep(Duration::from_secs(10));

    let counts = |server: &Server| {
        ["late", "missed"].map(|name| {
            server.state()[name]
                .as_u64()
                .expect("the state has its counts")
        })
    };
    let (before, sleeper) = (counts(&server), thread::spawn(|| late_for_a_sleeper(3600)));
    for pattern in PATTERNS
        .iter()
        .cycle()
        .take_while(|_| !sleeper.is_finished())
    {
        assert_eq!(script.ask(&format!(":PATT \"{pattern}\";*OPC?")), "1");
        thread::sleep(Duration::from_millis(500));
    }
    let (after, machine) = (
        counts(&server),
        sleeper.join().map_err(|_| "the sleeper failed")?,
    );
    // Asked to end, it takes its helpers with it.
    terminate(&browser);
    drop(server);
    browser.wait().and(reader.wait())?;
    let (late, missed) = (after[0] - before[0], after[1] - before[1]);
    table.row(
        "Live 2160p60, frames on time",
        (3600 - late) as f64,
        ("a thread that only sleeps", (3600 - machine) as f64),
        crate::at_least(1.0),
    );
    table.row(
        "Of those, frames through the pipe",
        (3600 - late - missed) as f64,
        ("all", (3600 - late) as f64),
        crate::at_least(1.0),
    );
    Ok(())
}
