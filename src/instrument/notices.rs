//! Standing problems, in plain words, for the panel and the terminal.

use std::{collections::BTreeMap, fmt::Display, sync::Mutex};

use crate::support::{lock::lock, log};

/// One notice for each subject, until it is cleared.
#[derive(Default)]
pub struct Notices(Mutex<BTreeMap<String, String>>);

impl Notices {
    pub fn post(&self, subject: &str, notice: impl Display) {
        let notice = notice.to_string();
        let old = lock(&self.0).insert(subject.to_owned(), notice.clone());
        if old.as_ref() != Some(&notice) {
            log::say(format_args!("warning: {notice}"));
        }
    }

    pub fn clear(&self, subject: &str) {
        lock(&self.0).remove(subject);
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.0).is_empty()
    }

    pub fn all(&self) -> Vec<String> {
        lock(&self.0).values().cloned().collect()
    }
}
