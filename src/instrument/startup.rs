//! Putting an instrument together from its options and what it remembers.

use std::{
    mem,
    path::PathBuf,
    sync::{Arc, mpsc},
    thread,
    time::Duration,
};

use super::{
    Instrument,
    choice::Choice,
    clock::{Clock, Cue},
    command::{Command, Origin, SequenceCommand, Shelf},
    notices::Notices,
    playlist::Motion,
    reload::{POLL_EVERY, Watcher},
    setup::DEFAULT_PATTERN,
    state::{Catalog, Drawer, State, Wiring},
    store::Store,
    timebase::Reference,
};
use crate::{
    Format, Pattern,
    measure::limits::Limits,
    pattern::library::{names_a_file, ron_files},
    support::{
        error::{Error, Result},
        lock::lock,
        task,
    },
};

/// Of the notices about what could not be restored, which stand until the first command.
pub(super) const SUBJECT: &str = "start";

/// A burst of changes is written no more often than this.
const BETWEEN_SAVES: Duration = Duration::from_millis(20);

/// What is given here wins over what is remembered.
pub struct Options {
    pub format: Option<Format>,
    /// A name or a file.
    pub pattern: Option<PathBuf>,
    pub reference: Option<Reference>,
    pub folders: Vec<PathBuf>,
    pub state_folder: Option<PathBuf>,
    pub has_output: bool,
    pub has_input: bool,
    pub limits: Limits,
}

impl Instrument {
    /// No frame goes out until [`Instrument::start`].
    pub fn new(options: &Options) -> Result<Arc<Self>> {
        let (notices, mut watcher) = (Notices::default(), Watcher::default());
        for folder in &options.folders {
            ron_files(folder)?;
            watcher.watch(Shelf::Folder, folder);
        }
        let pattern = match &options.pattern {
            Some(path) if names_a_file(path) => {
                watcher.watch(Shelf::Folder, path);
                Some(Pattern::open(path)?.name().to_owned())
            }
            name => name
                .as_ref()
                .map(|name| name.to_string_lossy().into_owned()),
        };
        let store = open_store(options, &notices)?;
        store
            .iter()
            .for_each(|store| watcher.watch(Shelf::Kept, &store.drawer(Drawer::Patterns)));

        let mut catalog = Catalog::default();
        watcher.poll(&notices, |command| {
            if let Command::Reload {
                shelf,
                name,
                pattern,
            } = command
            {
                catalog.shelve(shelf, &name, pattern);
            }
            Ok(())
        });
        let remembered = store
            .as_ref()
            .map(|store| store.restore(&mut catalog, &notices))
            .transpose()?
            .flatten();
        let wiring = Wiring {
            home_format: Format::default(),
            has_output: options.has_output,
            has_input: options.has_input,
        };
        let mut state = State::new(catalog, wiring);
        let mut resumes = false;
        if let Some(old) = remembered {
            (state.setup, state.sequence, state.follows_knob) =
                (old.setup, old.sequence.into(), old.follows_knob);
            state.reference = Some(old.reference)
                .filter(|&old| old != Reference::Input)
                .unwrap_or(Reference::Free);
            resumes = old.running && pattern.is_none();
        }
        let cue = first_cue(state, pattern, options, &notices)?;

        let (changed, changes) = mpsc::sync_channel(1);
        let instrument = Arc::new(Self {
            turn: watcher.into(),
            clock: Clock::new(cue),
            store,
            changed,
            board: Default::default(),
            input: Default::default(),
            limits: options.limits.clone().into(),
            measurement: Default::default(),
            notices,
        });
        let weak = Arc::downgrade(&instrument);
        task::spawn("state writer", move || {
            for instrument in changes.iter().map_while(|()| weak.upgrade()) {
                instrument.remember();
                thread::sleep(BETWEEN_SAVES);
            }
        })?;
        if resumes
            && let Err(error) =
                instrument.execute_blocking(Command::Sequence(SequenceCommand::Start), Origin::Own)
        {
            instrument.notices.post(
                SUBJECT,
                format_args!("the sequence could not start again: {error}"),
            );
        }
        Ok(instrument)
    }

    pub fn start(self: &Arc<Self>) -> Result<()> {
        self.clock.start()?;
        let weak = Arc::downgrade(self);
        task::spawn("file watcher", move || {
            let mut seen = (0, Motion::Stopped);
            while let Some(instrument) = weak.upgrade() {
                // A single pass ends with no command, and must not be remembered as running.
                let now = (instrument.revision(), instrument.state().motion);
                if mem::replace(&mut seen, now) != now {
                    let _already_woken = instrument.changed.try_send(());
                }
                lock(&instrument.turn).poll(&instrument.notices, |command| {
                    instrument.apply(command, Origin::Own)
                });
                drop(instrument);
                thread::sleep(POLL_EVERY);
            }
        })
    }
}

/// A folder that was asked for must work. The usual one is a convenience, so the instrument runs
/// without it.
fn open_store(options: &Options, notices: &Notices) -> Result<Option<Arc<Store>>> {
    if let Some(folder) = &options.state_folder {
        return Store::open(folder).map(Some);
    }
    let usual = Store::usual_folder()
        .ok_or_else(|| Error::invalid("there is no home folder to keep state in"));
    let store = usual.and_then(|folder| Store::open(&folder));
    let complain = |error: &Error| {
        notices.post(
            "store",
            format_args!("{error}; nothing will outlast this run unless --state names a folder"),
        )
    };
    Ok(store.inspect_err(complain).ok())
}

fn first_cue(
    mut state: State,
    pattern: Option<String>,
    options: &Options,
    notices: &Notices,
) -> Result<Cue> {
    if let Some(name) = &pattern {
        state.setup.signal = Choice::new(name);
        state.setup.format = state.pattern()?.own_format().unwrap_or(state.setup.format);
    }
    state.setup.format = options.format.unwrap_or(state.setup.format);
    state.wiring.home_format = state.setup.format;
    state.reference = options
        .reference
        .or(options.has_input.then_some(Reference::Input))
        .unwrap_or(state.reference);
    if let Ok(pattern) = state.pattern() {
        state.setup.signal.adapt_to(&pattern);
    }
    let playlist = match state.playlist(false, None) {
        Err(error) if pattern.is_none() && state.setup.signal.pattern.key != DEFAULT_PATTERN => {
            state.setup.signal = Choice::new(DEFAULT_PATTERN);
            let playlist = state.playlist(false, None)?;
            notices.post(
                SUBJECT,
                format_args!("the last pattern could not come back: {error}"),
            );
            playlist
        }
        playlist => playlist?,
    };
    Ok(Cue {
        revision: 0,
        state,
        playlist,
    })
}
