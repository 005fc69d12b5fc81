//! Standing problems, in plain words, for the panel and the terminal.

use std::{collections::BTreeMap, fmt::Display};

use parking_lot::Mutex;

use super::log;

/// One notice for each subject, until it is cleared.
#[derive(Default)]
pub struct Notices(Mutex<BTreeMap<String, String>>);

impl Notices {
    pub fn post(&self, subject: &str, notice: impl Display) {
        let notice = notice.to_string();
        let old = self.0.lock().insert(subject.to_owned(), notice.clone());
        if old.as_ref() != Some(&notice) {
            log::say(format_args!("warning: {notice}"));
        }
    }

    pub fn has(&self, subject: &str) -> bool {
        self.0.lock().contains_key(subject)
    }

    pub fn clear(&self, subject: &str) {
        self.0.lock().remove(subject);
    }

    pub fn is_empty(&self) -> bool {
        self.0.lock().is_empty()
    }

    pub fn all(&self) -> Vec<String> {
        self.0.lock().values().cloned().collect()
    }
}
