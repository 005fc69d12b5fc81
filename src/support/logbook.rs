//! The instrument's log: a `tracing` subscriber that keeps the newest lines, and copies them to a
//! file if there is one.
//!
//! An event is written as `tracing::info!(from = %who, "what happened")`. Without `from` it is the
//! instrument's own.

use std::{
    collections::VecDeque,
    fmt::{self, Write},
    path::Path,
    sync::OnceLock,
    time::SystemTime,
};

use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Serialize;
use tracing::{
    Event, Level, Metadata, Subscriber,
    field::{Field, Visit},
    span,
};

use super::{error::Result, log::one_line, log_file::LogFile};

/// Memory holds this many of the newest lines.
pub const MAX_LINES: usize = 1000;

/// A longer message, such as an uploaded pattern, is cut off here.
const MAX_MESSAGE_BYTES: usize = 500;

/// Clients' text is cut off here before anything else is done with it.
const MAX_QUOTED_BYTES: usize = 64 * MAX_MESSAGE_BYTES;

const IN_PLACE_OF_TOKEN: &str = "[token]";

static LOGBOOK: OnceLock<Logbook> = OnceLock::new();

/// One line of the log.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[schemars(rename = "LogLine")]
pub struct Line {
    /// The time in UTC, as RFC 3339 writes it.
    pub time: String,
    /// `info`, or `warning` for a refusal or a failure.
    pub level: &'static str,
    /// The way in and the client's address or port, or `instrument`.
    pub from: String,
    /// What happened, on one line.
    pub message: String,
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {} [{}] {}",
            self.time, self.level, self.from, self.message
        )
    }
}

struct Logbook {
    lines: Mutex<VecDeque<Line>>,
    token: Option<String>,
    file: Option<LogFile>,
}

/// Begins the log of this process. `token` is kept out of it.
pub fn start(file: Option<&Path>, token: Option<String>) -> Result<()> {
    let logbook = Logbook {
        lines: Mutex::new(VecDeque::with_capacity(MAX_LINES)),
        token,
        file: file.map(LogFile::open).transpose()?,
    };
    let logbook = LOGBOOK.get_or_init(|| logbook);
    let _has_a_subscriber = tracing::subscriber::set_global_default(Recorder(logbook));
    Ok(())
}

/// A client's bytes as text for a message.
pub fn quote(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_QUOTED_BYTES)])
        .trim()
        .to_owned()
}

/// The newest `count` lines, oldest first.
pub fn newest(count: usize) -> Vec<Line> {
    let Some(logbook) = LOGBOOK.get() else {
        return Vec::new();
    };
    let lines = logbook.lines.lock();
    let first = lines.len().saturating_sub(count);
    lines.range(first..).cloned().collect()
}

/// Waits a moment for the file to take the lines that are on their way to it.
pub fn flush() {
    if let Some(file) = LOGBOOK.get().and_then(|logbook| logbook.file.as_ref()) {
        file.flush();
    }
}

impl Logbook {
    fn add(&self, level: Level, fields: &Fields) {
        let from = self.fit_for_a_line(fields.from.as_deref().unwrap_or("instrument"));
        let message = self.fit_for_a_line(&fields.message);
        // The time is read under the lock, so that the lines are in its order.
        let mut lines = self.lines.lock();
        let now = SystemTime::now().max(SystemTime::UNIX_EPOCH);
        let line = Line {
            time: humantime::format_rfc3339_millis(now).to_string(),
            level: if level == Level::INFO {
                "info"
            } else {
                "warning"
            },
            from,
            message,
        };
        if let Some(file) = &self.file {
            file.append(format!("{line}\n"));
        }
        if lines.len() == MAX_LINES {
            lines.pop_front();
        }
        lines.push_back(line);
    }

    /// The token goes before the text is cut, so that no half of it can be left.
    fn fit_for_a_line(&self, text: &str) -> String {
        let mut line = match &self.token {
            Some(token) => one_line(&text.replace(token, IN_PLACE_OF_TOKEN)),
            None => one_line(text),
        };
        if line.len() > MAX_MESSAGE_BYTES {
            let end = (0..=MAX_MESSAGE_BYTES).rfind(|&end| line.is_char_boundary(end));
            line = format!("{}...", &line[..end.unwrap_or(0)]);
        }
        line
    }
}

/// What an event says.
#[derive(Default)]
struct Fields {
    from: Option<String>,
    message: String,
}

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        if field.name() == "from" {
            self.from = Some(format!("{value:?}"));
        } else {
            let _ = write!(self.message, "{value:?}");
        }
    }
}

/// Takes our own events. Those of the HTTP library would hold whole URLs, tokens included.
struct Recorder(&'static Logbook);

impl Subscriber for Recorder {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event()
            && *metadata.level() <= Level::INFO
            && metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn event(&self, event: &Event<'_>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        self.0.add(*event.metadata().level(), &fields);
    }

    // No span is enabled, so the rest has nothing to do.

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}

    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}

    fn enter(&self, _: &span::Id) {}

    fn exit(&self, _: &span::Id) {}
}
