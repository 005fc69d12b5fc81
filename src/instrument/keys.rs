//! What the keys of a window, or of a browser's full screen, do.

use std::sync::{
    Arc,
    mpsc::{self, Sender},
};

use super::{
    command::{Command, Origin},
    running::Instrument,
};
use crate::{
    output::Key,
    support::{error::Result, log::say, task},
};

/// Gives the way in for keys. Its thread ends when no window holds it.
pub fn follow(instrument: &Arc<Instrument>) -> Result<Sender<Key>> {
    let (sender, keys) = mpsc::channel();
    let instrument = Arc::downgrade(instrument);
    task::spawn("keys", move || {
        while let Ok(key) = keys.recv()
            && let Some(instrument) = instrument.upgrade()
        {
            match step(&instrument, key) {
                Ok(name) => tracing::info!("a key in the window chose {name}"),
                Err(error) => say(format_args!("warning: {error}")),
            }
        }
    })?;
    Ok(sender)
}

/// Goes round the list of patterns, past those that cannot be played with these settings.
pub fn step(instrument: &Instrument, key: Key) -> Result<String> {
    let state = instrument.state();
    let mut names = Vec::from_iter(state.library().patterns().map(|pattern| pattern.name()));
    if key == Key::PreviousPattern {
        names.reverse();
    }
    let current = names
        .iter()
        .position(|name| *name == state.setup.signal.pattern.text);
    names.rotate_left(current.map_or(0, |index| index + 1));
    let mut first_refusal = None;
    for name in names {
        match instrument.execute_blocking(Command::pattern(name), Origin::Panel) {
            Ok(()) => return Ok(name.to_owned()),
            Err(error) => first_refusal = first_refusal.or(Some(error)),
        }
    }
    first_refusal.map_or(Ok(String::new()), Err)
}
