//! The instrument's side of a window.

use std::{
    env,
    io::{BufRead, BufReader, Write},
    process::{Command, Stdio},
    sync::{
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, Sender},
    },
};

use super::messages;
use crate::{
    output::{
        caveat::Caveat,
        kind::{Coding, Key, Kind, Length, Output, Prefix, Request},
        screen::{self, Copied, PIXEL_BYTES},
    },
    support::{
        child::{Child, Orphan},
        error::{self, Error, Result},
        source, task,
    },
    video::{
        color::{Range, Transfer},
        frame::Frame,
        picture::Picture,
        pixel::PixelFormat,
        signal::Signal,
    },
};

pub const KIND: Kind = Kind {
    prefix: Prefix::Alone,
    is_file: false,
    demand: |asked| screen::demand(asked, &[PixelFormat::RGB24]),
    nearest: |asked| Coding {
        pixel: Some(PixelFormat::RGB24),
        ..asked
    },
    is_screen: true,
    length: Length::RealTime,
    ..Kind::plain("window", "window:[SCREEN], full screen on a desktop", open)
};

/// A program that only uses our library would not know to become the window.
static IS_ALLOWED: AtomicBool = AtomicBool::new(false);

pub fn allow() {
    IS_ALLOWED.store(cfg!(feature = "window"), Ordering::Relaxed);
}

struct WindowOutput {
    screen: String,
    keys: Option<Sender<Key>>,
    window: Option<Window>,
    caveat: Caveat,
}

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    if !IS_ALLOWED.load(Ordering::Relaxed) {
        return Err(Error::usage(
            "window: needs the testcard program, built with its feature `window`",
        ));
    }
    let screen = request.path.to_string_lossy().into_owned();
    let keys = request.options.keys.clone();
    let window = Window::open(&screen, keys.clone())?;
    window.check_room(request.signal)?;
    Ok(Box::new(WindowOutput {
        screen,
        keys,
        window: Some(window),
        caveat: Caveat::new(request.name),
    }))
}

impl Output for WindowOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        let mut window = match self.window.take() {
            Some(window) => window,
            None => Window::open(&self.screen, self.keys.clone())?,
        };
        window.hear()?;
        // A picture that does not fit leaves the window open and black, until one comes that does.
        let room = window.check_room(frame.picture.signal());
        window.show(room.is_ok().then_some(&frame.picture))?;
        self.window = Some(window);
        self.caveat.set(doubts(frame.picture.signal()));
        room
    }

    fn cause(&self) -> Option<String> {
        self.caveat.text()
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

fn doubts(signal: &Signal) -> Option<String> {
    let all = [
        (
            signal.transfer != Transfer::Sdr,
            "a window cannot announce HDR",
        ),
        (
            signal.range == Range::Narrow,
            "a desktop takes narrow range for full",
        ),
        (
            signal.format.scan().fields() == 2,
            "a window shows both fields at once",
        ),
        (
            env::var_os("WAYLAND_DISPLAY").is_some(),
            "a Wayland desktop may scale the picture or change its colours",
        ),
    ];
    let doubts = Vec::from_iter(
        all.into_iter()
            .filter(|(holds, _)| *holds)
            .map(|(_, words)| words),
    );
    (!doubts.is_empty()).then(|| doubts.join("; "))
}

enum News {
    Size([usize; 2]),
    Left,
}

struct Window {
    child: Child,
    news: Receiver<News>,
    size: [usize; 2],
    shown: Option<Signal>,
    copied: Copied,
    update: Vec<u8>,
}

impl Window {
    fn open(screen: &str, keys: Option<Sender<Key>>) -> Result<Self> {
        let unstarted = |cause| Error::io("start the window", &cause);
        let mut command = Command::new(env::current_exe().map_err(unstarted)?);
        command
            .env(messages::SCREEN_VARIABLE, screen)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let hear = |line: String| Some(line.trim_start_matches("error: ").to_owned());
        let mut child = Child::spawn("the window", command, Orphan::IsKilled, Box::new(hear))?
            .map_err(unstarted)?;
        let lines = BufReader::new(child.stdout.take().ok_or_else(|| child.failure())?).lines();
        let (sender, news) = mpsc::channel();
        task::spawn("window's keys", move || {
            for line in lines.map_while(Result::ok) {
                pass_on(&line, &sender, keys.as_ref());
            }
        })?;
        let Ok(News::Size(size)) = child.awaiting(|| news.recv()) else {
            let failure = child.failure();
            return Err(child
                .last_words()
                .map_or(failure, |words| Error::new(error::Kind::Io, words)));
        };
        child.stdin.iter().for_each(source::widen);
        Ok(Self {
            child,
            news,
            size,
            shown: None,
            copied: Copied::default(),
            update: Vec::new(),
        })
    }

    fn hear(&mut self) -> Result<()> {
        loop {
            match self.news.try_recv() {
                Ok(News::Size(size)) => self.size = size,
                Ok(News::Left) => {
                    return Err(Error::new(error::Kind::Closed, "the window was closed"));
                }
                Err(mpsc::TryRecvError::Empty) => return Ok(()),
                Err(mpsc::TryRecvError::Disconnected) => return Err(self.child.failure()),
            }
        }
    }

    fn check_room(&self, signal: &Signal) -> Result<()> {
        let [width, height] = self.size;
        if signal.width() <= width && signal.height() <= height {
            return Ok(());
        }
        Err(Error::conflict(format!(
            "{} is larger than the screen, and is never scaled; -f {width}x{height}p60 fills it",
            signal.format
        )))
    }

    /// Sends the rows that have changed. With no picture, the window is black.
    fn show(&mut self, picture: Option<&Picture>) -> Result<()> {
        let signal = picture.map(|picture| *picture.signal());
        let is_new = std::mem::replace(&mut self.shown, signal) != signal;
        if is_new {
            self.copied = Copied::default();
        }
        let rows = picture
            .map(|picture| self.copied.changed_rows(picture))
            .unwrap_or_default();
        if rows.is_empty() && !is_new {
            return Ok(());
        }
        let (width, height) = signal.map_or((0, 0), |signal| signal.size_of(0));
        let black = signal.map_or(0, |signal| {
            usize::from(signal.quantizer(0).code(0.0)) * 0x01_01_01
        });
        let word = |number: usize| (number as u32).to_le_bytes();
        let head = [width, height, black, rows.len()].map(word);
        let row_bytes = (1 + width) * PIXEL_BYTES;
        self.update.resize(rows.len() * row_bytes, 0);
        for (&y, bytes) in rows.iter().zip(self.update.chunks_mut(row_bytes)) {
            let (number, pixels) = bytes.split_at_mut(PIXEL_BYTES);
            number.copy_from_slice(&word(y));
            if let Some(picture) = picture {
                screen::pack_row(picture, y, pixels);
            }
        }
        let send = |mut pipe: &std::fs::File| {
            pipe.write_all(head.as_flattened())
                .and_then(|()| pipe.write_all(&self.update))
        };
        match self.child.awaiting(|| self.child.stdin.as_ref().map(send)) {
            Some(Ok(())) => Ok(()),
            _ => Err(self.child.failure()),
        }
    }
}

/// A failed send means that nobody is listening any more.
fn pass_on(line: &str, news: &Sender<News>, keys: Option<&Sender<Key>>) {
    let press = |key| _ = keys.map(|keys| keys.send(key));
    match Vec::from_iter(line.split(' '))[..] {
        [messages::SIZE, width, height] => {
            drop(news.send(News::Size(
                [width, height].map(|side| side.parse().unwrap_or(0)),
            )));
        }
        [messages::LEAVE] => drop(news.send(News::Left)),
        [messages::NEXT] => press(Key::NextPattern),
        [messages::PREVIOUS] => press(Key::PreviousPattern),
        _ => {}
    }
}
