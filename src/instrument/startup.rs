//! Putting an instrument together from its options and what it remembers.

use std::{
    mem,
    path::PathBuf,
    sync::{Arc, OnceLock, Weak, mpsc},
    thread,
    time::Duration,
};

use super::{
    catalog::{Catalog, Collection, Layer},
    choice::{Choice, Parameters},
    command::{Command, Origin, SequenceCommand},
    input::InputFollower,
    keys,
    measuring::Meter,
    reload::{POLL_EVERY, Watcher},
    running::{Instrument, STARTING},
    settings::{Changes, Group, Values},
    setup::DEFAULT_PATTERN,
    state::{State, Wiring},
    store::{self, Store},
};
use crate::{
    audio::Sound,
    board::location::BoardLocation,
    engine::{overlay::Logo, playhead::Motion},
    measure::limits::Limits,
    output::{self, Output, Position, Target, board::BoardSupervisor},
    pattern::{
        Pattern,
        library::{names_a_file, ron_files},
    },
    playout::{Connection, Cue, Live, timebase::Reference},
    support::{
        error::{Error, Result},
        notices::Notices,
        task,
    },
};

/// A burst of changes is written no more often than this.
const BETWEEN_SAVES: Duration = Duration::from_millis(20);

/// What is given here wins over what is remembered.
#[derive(Default)]
pub struct StartOptions {
    pub changes: Changes,
    /// A pattern's name, or its file.
    pub pattern: Option<PathBuf>,
    pub parameters: Parameters,
    pub folders: Vec<PathBuf>,
    pub state_folder: Option<PathBuf>,
    /// Whether nothing is read from a state folder, or kept in one.
    pub is_stateless: bool,
    pub targets: Vec<Target>,
    pub board: Option<BoardLocation>,
    /// Whether the instrument starts even if the board is not there yet.
    pub board_is_optional: bool,
    pub input: Option<PathBuf>,
    pub limits: Limits,
    /// A file to play in place of the tones.
    pub sound: Option<Sound>,
    pub logo: Option<Logo>,
}

impl Instrument {
    /// Reads and compiles. No output is touched until [`Instrument::start`].
    pub fn new(options: &StartOptions) -> Result<Arc<Self>> {
        let notices = Arc::new(Notices::default());
        let mut watcher = Watcher::default();
        let pattern = watch_patterns(options, &mut watcher)?;
        let store = open_store(options, &notices)?;
        if let Some(store) = &store {
            watcher.watch(Layer::Kept, &store.collection(Collection::Patterns));
        }
        let (mut state, was_running) = restore(store.as_deref(), &mut watcher, &notices)?;
        state.logo = options
            .logo
            .clone()
            .or_else(|| store.as_ref()?.logo(&notices));
        let is_chosen = pattern.is_some() || !options.parameters.is_empty();
        apply_options(&mut state, pattern, options)?;
        let cue = first_cue(state, is_chosen, &notices)?;

        let (changed, changes) = mpsc::sync_channel(1);
        let instrument = Arc::new(Self {
            turn: watcher.into(),
            playout: Live::new(cue, notices.clone()),
            time: Arc::default(),
            store,
            changed,
            board: OnceLock::new(),
            senders: OnceLock::new(),
            input: Arc::default(),
            meter: Meter::new(options.limits.clone()),
            notices,
        });
        let weak = Arc::downgrade(&instrument);
        task::spawn("state writer", move || {
            for instrument in changes.iter().map_while(|()| weak.upgrade()) {
                instrument.remember();
                thread::sleep(BETWEEN_SAVES);
            }
        })?;
        let start = Command::Sequence(SequenceCommand::Start);
        if was_running
            && !is_chosen
            && let Err(error) = instrument.execute_blocking(start, Origin::Own)
        {
            let notice = format_args!("the sequence could not start again: {error}");
            instrument.notices.post(STARTING, notice);
        }
        Ok(instrument)
    }

    /// Opens the input and the outputs, and sends the first frame.
    pub fn start(self: &Arc<Self>, options: StartOptions) -> Result<()> {
        let follower = options
            .input
            .map(|path| self.follower_of(path))
            .transpose()?;
        let board = options
            .board
            .map(|target| self.connect_board(target, options.board_is_optional))
            .transpose()?;
        let outputs = self.open_targets(options.targets)?;
        let senders = outputs
            .iter()
            .filter_map(|(connection, output)| Some((connection.name(), output.senders()?)));
        self.senders.get_or_init(|| senders.collect());
        // An output may have just written the SDP that the input reads.
        follower.map_or(Ok(()), InputFollower::start)?;
        // Only the first display can be followed.
        let mut clock = Some(self.time.clone());
        for (connection, output) in outputs.into_iter().chain(board) {
            let has_beat =
                matches!(&connection, Connection::Target(target) if target.kind.has_beat);
            let clock = clock.take_if(|_| has_beat);
            self.playout
                .outputs
                .add_with_clock(connection, output, clock)?;
        }
        self.meter.note_change();
        self.playout.start(self.time.clone(), options.sound)?;
        let weak = Arc::downgrade(self);
        task::spawn("file watcher", move || watch_files(&weak))
    }

    fn follower_of(&self, path: PathBuf) -> Result<InputFollower> {
        Ok(InputFollower {
            may_come_back: self.input.check_source(&path)?,
            path,
            input: self.input.clone(),
            playout: self.playout.clone(),
            time: self.time.clone(),
            notices: self.notices.clone(),
        })
    }

    /// The board plays the first pattern before the instrument says that it is ready.
    fn connect_board(
        &self,
        target: BoardLocation,
        is_optional: bool,
    ) -> Result<(Connection, Box<dyn Output>)> {
        let connection = Connection::Follower(format!("board {target}"));
        let mut supervisor = BoardSupervisor::connect(target, is_optional, self.notices.clone())?;
        let (cue, playhead) = self.playout.latest();
        supervisor.follow(&Position {
            revision: cue.revision,
            playlist: cue.playlist.clone(),
            playhead,
        })?;
        self.board.get_or_init(|| supervisor.watch());
        Ok((connection, Box::new(supervisor)))
    }

    fn open_targets(
        self: &Arc<Self>,
        targets: Vec<Target>,
    ) -> Result<Vec<(Connection, Box<dyn Output>)>> {
        let (cue, _) = self.playout.latest();
        let options = output::Options {
            is_live: true,
            keys: Some(keys::follow(self)?),
            ..output::Options::default()
        };
        let mut opened: Vec<(Target, Box<dyn Output>)> = Vec::new();
        for target in targets {
            let signal = cue.playlist_in(target.nearest(cue.coding))?.signal(0);
            let output = target.open(signal, cue.tones.channels, &options)?;
            if let Some((twin, _)) = opened
                .iter()
                .find(|(other, _)| other.is_same_place(&target))
            {
                return Err(Error::usage(format!(
                    "{twin} and {target} are the same; each output needs a place of its own"
                )));
            }
            opened.push((target, output));
        }
        let connected = opened.into_iter();
        Ok(connected
            .map(|(target, output)| (Connection::Target(target), output))
            .collect())
    }
}

fn watch_files(weak: &Weak<Instrument>) {
    let mut seen = (0, Motion::Stopped);
    while let Some(instrument) = weak.upgrade() {
        // A single pass ends with no command, and must not be remembered as running.
        let now = (instrument.revision(), instrument.state().motion);
        if mem::replace(&mut seen, now) != now {
            instrument.remember_soon();
        }
        instrument.turn.lock().poll(&instrument.notices, |command| {
            let news = match &command {
                Command::Reload {
                    name,
                    pattern: None,
                    ..
                } => format!("the file of {name:?} is gone"),
                Command::Reload { name, .. } => format!("read the file of {name:?}"),
                _ => String::new(),
            };
            instrument.apply(command, Origin::Own)?;
            tracing::info!("{news}");
            Ok(())
        });
        drop(instrument);
        thread::sleep(POLL_EVERY);
    }
}

/// Has the user's folders and file watched, and gives the name of the pattern to start with.
fn watch_patterns(options: &StartOptions, watcher: &mut Watcher) -> Result<Option<String>> {
    for folder in &options.folders {
        ron_files(folder)?;
        watcher.watch(Layer::Folder, folder);
    }
    Ok(match &options.pattern {
        Some(path) if names_a_file(path) => {
            watcher.watch(Layer::Folder, path);
            Some(Pattern::open(path)?.name().to_owned())
        }
        Some(name) => Some(name.to_string_lossy().into_owned()),
        None => None,
    })
}

/// A folder that was asked for must work. The usual one is a convenience, so the instrument runs
/// without it.
fn open_store(options: &StartOptions, notices: &Notices) -> Result<Option<Arc<Store>>> {
    if options.is_stateless {
        return Ok(None);
    }
    if let Some(folder) = &options.state_folder {
        return Store::open(folder).map(Some);
    }
    let usual = store::usual_folder()
        .ok_or_else(|| Error::invalid("there is no home folder to keep state in"));
    match usual.and_then(|folder| Store::open(&folder)) {
        Ok(store) => Ok(Some(store)),
        Err(error) => {
            let notice = format_args!(
                "{error}; nothing will outlast this run unless --state names a folder"
            );
            notices.post("store", notice);
            Ok(None)
        }
    }
}

/// The state as it was left, and whether its sequence was running.
fn restore(
    store: Option<&Store>,
    watcher: &mut Watcher,
    notices: &Notices,
) -> Result<(State, bool)> {
    let mut catalog = Catalog::default();
    watcher.poll(notices, |command| {
        if let Command::Reload {
            layer,
            name,
            pattern,
        } = command
        {
            catalog.put_pattern(layer, &name, pattern);
        }
        Ok(())
    });
    let remembered = match store {
        Some(store) => store.restore(&mut catalog, notices)?,
        None => None,
    };
    let mut state = State::new(catalog);
    let Some(old) = remembered else {
        return Ok((state, false));
    };
    state.setup = old.setup;
    state.sequence = old.sequence.into();
    state.follows_knob = old.follows_knob;
    Ok((state, old.running))
}

fn apply_options(state: &mut State, pattern: Option<String>, options: &StartOptions) -> Result<()> {
    if let Some(name) = &pattern {
        state.setup.signal = Choice::new(name);
        if let Some(format) = state.pattern()?.own_format() {
            state.setup.values.format = format;
        }
    }
    if let Ok(pattern) = state.pattern() {
        state.setup.signal.adapt_to(&pattern);
    }
    state
        .setup
        .signal
        .parameters
        .0
        .extend(options.parameters.0.clone());

    let values = &mut state.setup.values;
    let sender = options.targets.iter().find(|target| target.needs_tai());
    if sender.is_some() {
        values.reference = Reference::Tai;
    } else if options.input.is_some() {
        values.reference = Reference::Input;
    } else if values.reference == Reference::Input {
        values.reference = Reference::Free;
    }
    if values.audio_channels == 0 && options.targets.iter().any(Target::is_only_sound) {
        values.audio_channels = Values::default().audio_channels;
    }
    options.changes.apply_to(values);
    options.changes.check_in(values.format)?;
    if values.reference == Reference::Input && options.input.is_none() {
        return Err(Error::usage("--reference input needs --input"));
    }
    if let Some(sender) = sender.filter(|_| values.reference != Reference::Tai) {
        return Err(Error::usage(format!(
            "{sender} takes its time from TAI, so --reference must be tai"
        )));
    }
    let sound_file_channels = options.sound.as_ref().map(Sound::channels);
    values.audio_channels =
        sound_file_channels.unwrap_or(options.changes.audio_channels(values.audio_channels));
    options.changes.check_ltc(values.audio_channels)?;
    state.wiring = Arc::new(Wiring {
        home: home(values, options),
        targets: options.targets.clone(),
        has_input: options.input.is_some(),
        sound_file_channels,
        logo: options.logo.clone(),
    });
    Ok(())
}

/// A reset goes back to the first format, and to the coding and sound of the command line. So a
/// script that begins with one gets the same signal, whatever was remembered. The exception is
/// what a running file has fixed.
fn home(first: &Values, options: &StartOptions) -> Values {
    let given = options
        .changes
        .only(|setting| matches!(setting.group, Group::Signal | Group::Audio));
    let mut home = given.values();
    home.format = first.format;
    home.audio_channels = given.audio_channels(home.audio_channels);
    for fixed in options.targets.iter().flat_map(|target| target.kind.fixed) {
        match fixed {
            output::Fixed::Format | output::Fixed::Reference => {}
            output::Fixed::Aspect => home.aspect = first.aspect,
            output::Fixed::Pixel => home.pixel = first.pixel,
            output::Fixed::Range => home.range = first.range,
            output::Fixed::Colors => home.matrix = first.matrix,
            output::Fixed::AudioChannels => home.audio_channels = first.audio_channels,
        }
    }
    home
}

/// A pattern that was only remembered gives way to the default if it can no longer be played.
fn first_cue(mut state: State, is_chosen: bool, notices: &Notices) -> Result<Cue<State>> {
    match state.clone().into_cue(None) {
        Err(error) if !is_chosen && state.setup.signal.pattern.key != DEFAULT_PATTERN => {
            state.setup.signal = Choice::new(DEFAULT_PATTERN);
            let cue = state.into_cue(None)?;
            notices.post(
                STARTING,
                format_args!("the last pattern could not come back: {error}"),
            );
            Ok(cue)
        }
        cue => cue,
    }
}
