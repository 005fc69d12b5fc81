//! SCPI over a serial port or a pseudo-terminal. One thread listens and another answers, so that a
//! device clear is heard while a command waits or a long reply goes out.

use std::{
    io,
    path::Path,
    sync::{
        Arc, Weak,
        atomic::{AtomicU32, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use serialport::{DataBits, FlowControl, Parity, StopBits};
use tokio::runtime::Handle;

use super::scpi::{Channel, Device, PATIENCE, Replies};
use crate::support::{
    error::Result,
    log,
    serial::{Heard, Line, Link, Port, PortLine},
    task,
};

pub const DEFAULT_BAUD: u32 = 9600;
const RETRY_AFTER: Duration = Duration::from_millis(250);
/// A reply goes out in pieces of this size, between which it can be given up.
const PIECE_BYTES: usize = 4096;
const CTRL_C: u8 = 0x03;

/// How characters travel on a real port.
#[derive(Clone, Copy, Debug)]
pub struct LineSettings {
    pub data_bits: DataBits,
    pub parity: Parity,
    pub stop_bits: StopBits,
    pub flow_control: FlowControl,
}

fn open(port: &Port, settings: LineSettings) -> io::Result<Arc<dyn Line>> {
    let builder = serialport::new(&port.path, port.baud)
        .data_bits(settings.data_bits)
        .parity(settings.parity)
        .stop_bits(settings.stop_bits)
        .flow_control(settings.flow_control);
    Ok(Arc::new(PortLine::open(builder)?))
}

/// Serves the port for ever, opening it again whenever it goes away and comes back.
pub fn serve_port(name: Port, settings: LineSettings, device: Arc<Device>) -> Result<()> {
    let mut line = open(&name, settings).map_err(|cause| name.cannot_open(&cause))?;
    spawn(move |runtime| {
        loop {
            let cause = converse(line, &name.path, &device, runtime);
            log::say(format_args!(
                "{} is gone ({cause}); waiting for it",
                name.path
            ));
            line = loop {
                thread::sleep(RETRY_AFTER);
                if let Ok(line) = open(&name, settings) {
                    break line;
                }
            };
            log::say(format_args!("{} is back", name.path));
        }
    })
}

/// Serves a new pseudo-terminal, with a link to it at `path`.
pub fn serve_link(path: &Path, device: Arc<Device>) -> Result<Link> {
    let (link, line) = Link::new(path)?;
    let name = path.display().to_string();
    spawn(move |runtime| {
        let cause = converse(line, &name, &device, runtime);
        log::say(format_args!("the serial link failed: {cause}"));
    })?;
    Ok(link)
}

fn spawn(work: impl FnOnce(&Handle) + Send + 'static) -> Result<()> {
    let runtime = Handle::current();
    task::spawn("serial port", move || work(&runtime))
}

/// Answers until the line fails, and then closes it.
fn converse(line: Arc<dyn Line>, name: &str, device: &Arc<Device>, runtime: &Handle) -> io::Error {
    let _in_runtime = runtime.enter();
    let (channel, replies) = Channel::open(device.clone(), format!("serial {name}"));
    let outlet = Arc::new(Outlet {
        line,
        wanted: AtomicU32::new(0),
        sending: Mutex::new(()),
    });
    let answering = Arc::downgrade(&outlet);
    if let Err(error) = spawn(move |runtime| answer(replies, &answering, runtime)) {
        return io::Error::other(error.to_string());
    }
    // The sooner a client's going is seen, the less can reach the next one.
    task::raise_priority();
    let mut listener = Listener {
        channel,
        outlet,
        has_new_client: false,
        last_input: Instant::now(),
    };
    loop {
        match listener
            .outlet
            .line
            .receive(PATIENCE.saturating_sub(listener.last_input.elapsed()))
        {
            Ok(heard) => runtime.block_on(listener.take(heard)),
            Err(cause) => return cause,
        }
    }
}

/// The way out for replies. Each carries the number that was wanted when its message came.
struct Outlet {
    line: Arc<dyn Line>,
    wanted: AtomicU32,
    sending: Mutex<()>,
}

impl Outlet {
    fn send(&self, reply: &[u8], number: u32) {
        for piece in reply.chunks(PIECE_BYTES) {
            let _sending = self.sending.lock();
            // A reply that nobody takes is dropped; a dead port shows at the next read.
            if number != self.wanted.load(Ordering::Relaxed) || self.line.send(piece).is_err() {
                return;
            }
        }
    }

    /// Drops the replies to all messages so far, whether they have been made yet or not.
    fn drop_replies(&self) {
        self.wanted.fetch_add(1, Ordering::Relaxed);
        // The first time makes room, so that a piece that is being sent ends soon.
        self.line.drop_output();
        let _sending = self.sending.lock();
        self.line.drop_output();
    }
}

fn answer(mut replies: Replies, outlet: &Weak<Outlet>, runtime: &Handle) {
    while let Some(reply) = runtime.block_on(replies.next()) {
        if let Some(outlet) = outlet.upgrade() {
            outlet.send(&reply.bytes, reply.tag);
        }
    }
}

struct Listener {
    channel: Channel,
    outlet: Arc<Outlet>,
    /// A new client that only reads gets the old replies, and one that writes does not.
    has_new_client: bool,
    /// Silence counts from here.
    last_input: Instant,
}

impl Listener {
    async fn take(&mut self, heard: Vec<Heard>) {
        for heard in heard {
            match heard {
                Heard::Bytes(bytes) => self.take_bytes(&bytes).await,
                Heard::Break => self.clear().await,
                Heard::Parting => self.channel.part(self.wanted()).await,
                Heard::NewClient => self.has_new_client = true,
            }
        }
        if self.last_input.elapsed() >= PATIENCE {
            self.channel.note_silence(self.wanted()).await;
            self.last_input = Instant::now();
        }
    }

    fn wanted(&self) -> u32 {
        self.outlet.wanted.load(Ordering::Relaxed)
    }

    async fn take_bytes(&mut self, bytes: &[u8]) {
        if std::mem::take(&mut self.has_new_client) {
            self.outlet.drop_replies();
        }
        for piece in bytes.chunk_by(|&first, &second| first != CTRL_C && second != CTRL_C) {
            if piece == [CTRL_C] && !self.channel.is_in_block() {
                self.clear().await;
            } else {
                self.channel.write(piece, false, self.wanted()).await;
            }
        }
        self.last_input = Instant::now();
    }

    /// Whole messages that came before a clear are still carried out, unless one of them waits.
    async fn clear(&self) {
        self.outlet.drop_replies();
        self.channel.settle().await;
        self.channel.clear();
    }
}
