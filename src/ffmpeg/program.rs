//! Finds and starts `ffmpeg` and `ffprobe`. They get a list of arguments, and never a shell.

use std::{
    ffi::{OsStr, OsString},
    io::{self, Read},
    process::{Command, Stdio},
    sync::OnceLock,
    thread,
};

use crate::support::{
    child::{Child, Orphan},
    error::{Error, Kind, Result},
    secret,
};

/// This is the first version with `-fps_mode`, and the oldest that is tested.
const OLDEST_VERSION: (u32, u32) = (5, 1);
/// FFmpeg may keep this much memory that it has freed.
const KEPT_BYTES: usize = 1 << 30;

/// No answer to a question is longer.
const MAX_ANSWER_BYTES: u64 = 4 << 20;

/// A list of arguments.
#[derive(Clone, Debug, Default)]
pub struct Arguments(pub Vec<OsString>);

impl Arguments {
    /// Adds words of our own, which spaces separate.
    pub fn words(&mut self, words: impl AsRef<str>) -> &mut Self {
        self.0
            .extend(words.as_ref().split_whitespace().map(OsString::from));
        self
    }

    /// Adds one argument as it is. Whatever a user has written comes in by this way.
    pub fn one(&mut self, argument: impl AsRef<OsStr>) -> &mut Self {
        self.0.push(argument.as_ref().to_owned());
        self
    }

    pub fn extend(&mut self, more: &Self) -> &mut Self {
        self.0.extend_from_slice(&more.0);
        self
    }
}

/// One run of one of the two programs.
pub struct Run {
    program: &'static str,
    pub arguments: Arguments,
    pub stdin: Stdio,
    pub stdout: Stdio,
    pub orphan: Orphan,
    /// This sees each line of standard error, and tells whether it is a complaint to keep.
    pub is_complaint: Box<dyn FnMut(&str) -> bool + Send>,
}

impl Run {
    pub fn ffmpeg() -> Self {
        Self::of("ffmpeg", "-nostdin -hide_banner -nostats -v error")
    }

    pub fn ffprobe() -> Self {
        Self::of("ffprobe", "-hide_banner -v error")
    }

    fn of(program: &'static str, first_words: &str) -> Self {
        let mut arguments = Arguments::default();
        arguments.words(first_words);
        Self {
            program,
            arguments,
            stdin: Stdio::null(),
            stdout: Stdio::piped(),
            orphan: Orphan::IsKilled,
            is_complaint: Box::new(|_| true),
        }
    }

    pub fn start(mut self) -> Result<Child> {
        let phrases = Vec::from_iter(self.arguments.0.iter().filter_map(|argument| {
            secret::passphrase_of(&argument.to_string_lossy()).map(str::to_owned)
        }));
        let mut command = Command::new(self.program);
        command
            .args(&self.arguments.0)
            .stdin(self.stdin)
            .stdout(self.stdout);
        // These would colour its words, or copy its arguments into a file.
        command
            .env_remove("FFREPORT")
            .env("AV_LOG_FORCE_NOCOLOR", "1");
        // Without these, glibc gives the memory of each frame back, and has it zeroed again for the
        // next. That costs more than some codecs do.
        for name in ["MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"] {
            command.env(name, KEPT_BYTES.to_string());
        }
        let hear = move |line: String| {
            let hide = |line: String, phrase: &String| secret::hide_phrase(&line, phrase);
            (self.is_complaint)(&line).then(|| without_addresses(&phrases.iter().fold(line, hide)))
        };
        let program = self.program;
        Child::spawn("FFmpeg", command, self.orphan, Box::new(hear))?.map_err(|cause| {
            if cause.kind() != io::ErrorKind::NotFound {
                return Error::io(format_args!("start {program}"), &cause);
            }
            let advice = "install FFmpeg 5.1 or later, as with `apt install ffmpeg`";
            Error::new(
                Kind::Io,
                format!("this needs FFmpeg, and there is no {program} in PATH; {advice}"),
            )
        })
    }

    /// Runs it to its end, and gives its standard output.
    pub fn answer(self) -> Result<String> {
        answer_of(self.start()?)
    }
}

/// Reads all that a child writes, and waits for its end.
pub fn answer_of(child: Child) -> Result<String> {
    let mut answer = Vec::new();
    if let Some(stdout) = &child.stdout {
        let read = child.awaiting(|| stdout.take(MAX_ANSWER_BYTES).read_to_end(&mut answer));
        read.map_err(|_| child.failure())?;
    }
    child.finish()?;
    Ok(String::from_utf8_lossy(&answer).into_owned())
}

/// Drops the like of ` @ 0x55d0c8` from a line, so that the same complaint reads the same each time.
fn without_addresses(line: &str) -> String {
    let mut parts = line.split(" @ 0x");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |line, part| {
        line + part.trim_start_matches(|digit: char| digit.is_ascii_hexdigit())
    })
}

/// Refuses an FFmpeg that is missing or too old.
pub fn check_version() -> Result<()> {
    static IS_GOOD: OnceLock<()> = OnceLock::new();
    if IS_GOOD.get().is_some() {
        return Ok(());
    }
    let answer = Run::of("ffmpeg", "-version").answer()?;
    if let Some((major, minor)) = version_in(&answer).filter(|&found| found < OLDEST_VERSION) {
        let (oldest_major, oldest_minor) = OLDEST_VERSION;
        return Err(Error::new(
            Kind::Io,
            format!(
                "FFmpeg {major}.{minor} is too old; this needs {oldest_major}.{oldest_minor} or later"
            ),
        ));
    }
    IS_GOOD.get_or_init(|| ());
    Ok(())
}

/// Does `work` while [`check_version`] runs, since FFmpeg takes over a tenth of a second to load.
/// A refusal comes before the work's own error, which it explains.
pub fn beside_version_check(work: impl FnOnce() -> Result<()>) -> Result<()> {
    thread::scope(|scope| {
        let check = thread::Builder::new().spawn_scoped(scope, check_version);
        let outcome = work();
        let checked = check.ok().and_then(|check| check.join().ok());
        checked.unwrap_or_else(check_version).and(outcome)
    })
}

/// Gives `None` for a build from between releases, which has no such number.
fn version_in(answer: &str) -> Option<(u32, u32)> {
    let word = answer.split_once("version ")?.1.split_whitespace().next()?;
    let (major, rest) = word.trim_start_matches('n').split_once('.')?;
    let minor = rest.split(|other: char| !other.is_ascii_digit()).next()?;
    Some((major.parse().ok()?, minor.parse().ok()?))
}

/// Gives FFmpeg's help on a device, or refuses a build that lacks it. `role` is `muxer` or `demuxer`.
pub fn device_help(role: &str, device: &str, advice: &str) -> Result<String> {
    let mut run = Run::of("ffmpeg", "-hide_banner -h");
    run.arguments.one(format!("{role}={device}"));
    let help = run.answer()?;
    if help.contains("Unknown format") {
        let words = help.trim().lines().next().unwrap_or_default();
        return Err(Error::new(Kind::Io, format!("{advice} (it says: {words})")));
    }
    Ok(help)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_is_found_in_every_spelling_of_a_release() {
        for (word, version) in [
            ("5.1.9-0+deb12u1", Some((5, 1))),
            ("n4.4", Some((4, 4))),
            ("10.0-static", Some((10, 0))),
            ("N-112345-gabcdef", None),
            ("2024-03-04-git-e30369bc1c-full_build-www.example", None),
        ] {
            assert_eq!(
                version_in(&format!("ffmpeg version {word} Copyright")),
                version
            );
        }
    }
}
