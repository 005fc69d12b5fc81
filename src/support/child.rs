//! Another program, run as our child. It never outlives us, its last words are kept for the error,
//! and it is ended if it stops answering.

use std::{
    collections::VecDeque,
    fs::File,
    io::{self, BufRead, BufReader, Read},
    process::{self, ChildStderr, Command, ExitStatus, Stdio},
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};

use super::{
    error::{Error, Kind, Result},
    exit::{AtExit, at_exit},
    task,
};

/// A child that keeps us waiting this long, and uses no processor time meanwhile, has hung.
const LONGEST_IDLE: Duration = Duration::from_secs(15);

/// So has one that keeps us waiting this long, however busy it is.
const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// A child whose pipe has closed gets this long to end by itself and say why.
const TIME_TO_EXPLAIN: Duration = Duration::from_secs(2);

const LOOK_EVERY: Duration = Duration::from_millis(200);
const KEPT_LINES: usize = 4;
const MAX_LINE_BYTES: u64 = 1000;

/// What becomes of a child if we are killed.
#[derive(Clone, Copy, PartialEq)]
pub enum Orphan {
    IsKilled,
    /// It finds its standard input closed, and completes its work.
    Finishes,
}

/// Dropping it kills the program.
pub struct Child {
    name: &'static str,
    pub stdin: Option<File>,
    pub stdout: Option<File>,
    shared: Arc<Shared>,
    _killer: AtExit,
}

struct Shared {
    process: Mutex<process::Child>,
    account: Mutex<Account>,
    changed: Condvar,
}

#[derive(Default)]
struct Account {
    last_lines: VecDeque<String>,
    has_said_all: bool,
    /// Since when we have been waiting for it, if we are.
    awaited_since: Option<Instant>,
    has_hung: bool,
}

impl Child {
    /// Starts `command`, which messages call `name`. Each line of its standard error goes through
    /// `hear`, and what comes back is kept. The outer error is ours, and the inner the system's.
    pub fn spawn(
        name: &'static str,
        mut command: Command,
        orphan: Orphan,
        hear: Box<dyn FnMut(String) -> Option<String> + Send>,
    ) -> Result<io::Result<Self>> {
        command.stderr(Stdio::piped());
        system::prepare(&mut command, orphan);
        let (sender, started) = mpsc::channel();
        // Linux ties a child to the thread that started it, so that thread stays until it has ended.
        task::spawn("child", move || {
            let child = command.spawn().map(|process| Self::of(name, process));
            drop(command);
            let shared = child.as_ref().ok().map(|child| child.shared.clone());
            drop(sender.send(child));
            if let Some(shared) = shared {
                shared.watch();
            }
        })?;
        let lost = |_| Error::new(Kind::Io, format!("cannot start {name}"));
        let child = started.recv().map_err(lost)?;
        if let Ok(child) = &child {
            let shared = child.shared.clone();
            let stderr = shared.process.lock().stderr.take();
            task::spawn("child's words", move || shared.listen(stderr, hear))?;
        }
        Ok(child)
    }

    fn of(name: &'static str, mut process: process::Child) -> Self {
        let stdin = process.stdin.take().map(system::file_of);
        let stdout = process.stdout.take().map(system::file_of);
        let shared = Arc::new(Shared {
            process: process.into(),
            account: Mutex::default(),
            changed: Condvar::new(),
        });
        let doomed = shared.clone();
        Self {
            name,
            stdin,
            stdout,
            shared,
            _killer: at_exit(move || doomed.kill()),
        }
    }

    /// Does `work`, which blocks on one of the child's pipes. If the child hangs it is killed, and
    /// that makes the pipe fail.
    pub fn awaiting<T>(&self, work: impl FnOnce() -> T) -> T {
        self.shared.account.lock().awaited_since = Some(Instant::now());
        let outcome = work();
        self.shared.account.lock().awaited_since = None;
        outcome
    }

    pub fn has_ended(&self) -> bool {
        self.shared.status().is_some()
    }

    /// Waits for its end, which is an error unless it reports success.
    pub fn finish(&self) -> Result<()> {
        match self.awaiting(|| self.shared.wait(Duration::MAX)) {
            Some(status) if status.success() => Ok(()),
            _ => Err(self.failure()),
        }
    }

    /// Ends it, and tells what went wrong, once one of its pipes has failed.
    pub fn failure(&self) -> Error {
        let status = self.shared.wait(TIME_TO_EXPLAIN);
        self.shared.kill();
        let name = self.name;
        let has_hung = self.shared.account.lock().has_hung;
        let what = match status {
            _ if has_hung => format!("{name} stopped answering, and was ended"),
            None => format!("{name} closed its pipe, and was ended"),
            Some(status) if status.success() => format!("{name} ended early"),
            Some(status) => format!("{name} failed ({status})"),
        };
        match self.last_words() {
            Some(words) => Error::new(Kind::Io, format!("{what}: {words}")),
            None => Error::new(Kind::Io, what),
        }
    }

    /// Gives the last lines that it has written to standard error, as one.
    pub fn last_words(&self) -> Option<String> {
        let has_ended = self.has_ended();
        let mut account = self.shared.account.lock();
        if has_ended {
            let is_talking = |account: &mut Account| !account.has_said_all;
            let changed = &self.shared.changed;
            changed.wait_while_for(&mut account, is_talking, LOOK_EVERY);
        }
        let lines = Vec::from_iter(account.last_lines.iter().map(String::as_str));
        (!lines.is_empty()).then(|| lines.join(" / "))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.shared.kill();
    }
}

impl Shared {
    fn status(&self) -> Option<ExitStatus> {
        self.process.lock().try_wait().ok().flatten()
    }

    /// It looks again and again, since a blocking wait would keep others from killing the child.
    fn wait(&self, patience: Duration) -> Option<ExitStatus> {
        let start = Instant::now();
        while self.status().is_none() && start.elapsed() < patience {
            thread::sleep(Duration::from_millis(1));
        }
        self.status()
    }

    fn kill(&self) {
        let mut process = self.process.lock();
        if let Ok(None) = process.try_wait() {
            system::kill_its_group(process.id());
            let _has_ended_meanwhile = process.kill();
        }
        drop(process);
        self.wait(TIME_TO_EXPLAIN);
    }

    fn listen(&self, stderr: Option<ChildStderr>, mut hear: impl FnMut(String) -> Option<String>) {
        let mut stderr = stderr.map(BufReader::new);
        while let Some(line) = stderr.as_mut().and_then(next_line) {
            let Some(line) = hear(line).filter(|line| !line.is_empty()) else {
                continue;
            };
            let lines = &mut self.account.lock().last_lines;
            if !lines.contains(&line) {
                lines.push_back(line);
            }
            // The first complaint is often the cause, and the later ones only its effects.
            if lines.len() > KEPT_LINES {
                lines.remove(1);
            }
        }
        self.account.lock().has_said_all = true;
        self.changed.notify_all();
    }

    /// Runs until the child has ended, and ends it if it hangs.
    fn watch(&self) {
        let id = self.process.lock().id();
        let mut ticks = None;
        let mut last_busy = Instant::now();
        while self.status().is_none() {
            thread::sleep(LOOK_EVERY);
            let now = system::processor_ticks(id);
            if now.is_none() || std::mem::replace(&mut ticks, now) != now {
                last_busy = Instant::now();
            }
            let mut account = self.account.lock();
            let waited = account.awaited_since.map(|since| since.elapsed());
            let waited = waited.unwrap_or_default();
            if waited.min(last_busy.elapsed()) > LONGEST_IDLE || waited > LONGEST_WAIT {
                account.has_hung = true;
                drop(account);
                self.kill();
            }
        }
    }
}

/// Reads a line, and drops what is beyond the longest that is kept.
fn next_line(stream: &mut impl BufRead) -> Option<String> {
    let mut line = Vec::new();
    let count = stream.take(MAX_LINE_BYTES).read_until(b'\n', &mut line);
    count.ok().filter(|&count| count > 0)?;
    if !line.ends_with(b"\n") {
        stream.skip_until(b'\n').ok()?;
    }
    Some(String::from_utf8_lossy(&line).trim().to_owned())
}

#[cfg(target_os = "linux")]
mod system {
    use std::{fs, os::fd::OwnedFd, os::unix::process::CommandExt, process::Command};

    use rustix::process::{Pid, Signal, kill_process_group, set_parent_process_death_signal};

    use super::Orphan;

    /// The child gets a group of its own, so that Ctrl-C reaches only us, who end it in good order.
    #[allow(unsafe_code)]
    pub fn prepare(command: &mut Command, orphan: Orphan) {
        command.process_group(0);
        if orphan == Orphan::IsKilled {
            let tie = || Ok(set_parent_process_death_signal(Some(Signal::KILL))?);
            // SAFETY: the closure makes one system call, and neither allocates nor takes a lock.
            unsafe { command.pre_exec(tie) };
        }
    }

    /// The program may be a script that has started the real one.
    pub fn kill_its_group(id: u32) {
        if let Some(group) = Pid::from_raw(id as i32) {
            let _has_ended_meanwhile = kill_process_group(group, Signal::KILL);
        }
    }

    /// Counts the processor time of a process and of its children.
    pub fn processor_ticks(id: u32) -> Option<u64> {
        /// The user and system times are the 14th and 15th fields, and the name is the 2nd.
        const FIELDS_AFTER_NAME: usize = 11;
        let status = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
        let fields = status.rsplit_once(')')?.1.split_whitespace();
        let own = fields
            .skip(FIELDS_AFTER_NAME)
            .take(2)
            .flat_map(str::parse::<u64>);
        let children = fs::read_to_string(format!("/proc/{id}/task/{id}/children"));
        let children = children.unwrap_or_default();
        let children = children.split_whitespace().flat_map(str::parse);
        Some(own.chain(children.filter_map(processor_ticks)).sum())
    }

    pub fn file_of(pipe: impl Into<OwnedFd>) -> fs::File {
        pipe.into().into()
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    #[cfg(unix)]
    use std::os::fd::OwnedFd as Owned;
    #[cfg(windows)]
    use std::os::windows::io::OwnedHandle as Owned;

    pub fn prepare(_command: &mut std::process::Command, _: super::Orphan) {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(_command, 0);
    }

    pub fn kill_its_group(_: u32) {}

    pub fn processor_ticks(_: u32) -> Option<u64> {
        None
    }

    pub fn file_of(pipe: impl Into<Owned>) -> std::fs::File {
        pipe.into().into()
    }
}
