//! The calls of one connection. The abort channel is a connection like any other, to the same port.

use std::{
    collections::HashMap,
    io,
    net::IpAddr,
    sync::{
        Arc, Weak,
        atomic::{AtomicU32, Ordering},
    },
    time::Duration,
};

use parking_lot::Mutex;
use tokio::{
    io::{AsyncBufRead, AsyncWrite, AsyncWriteExt},
    sync::Notify,
};

use super::link::{Fault, Link};
use crate::control::{
    access::closing,
    lan::rpc::{self, Call, Refusal, Words},
    scpi::Device,
};

pub const CORE_PROGRAM: u32 = 0x0006_07AF;
const ABORT_PROGRAM: u32 = 0x0006_07B0;
pub const VERSION: u32 = 1;

/// One write or read carries this much. Longer messages take several.
const MAX_DATA_BYTES: usize = 1 << 20;

/// A call has no more than this beside its data.
const MAX_HEAD_BYTES: usize = 1024;

const MAX_LINKS: usize = 8;

/// These are the procedures, with the standard's numbers.
const NOTHING: u32 = 0;
const ABORT: u32 = 1;
const CREATE_LINK: u32 = 10;
const WRITE: u32 = 11;
const READ: u32 = 12;
const READ_STATUS: u32 = 13;
const TRIGGER: u32 = 14;
const CLEAR: u32 = 15;
/// The next, 17, makes the instrument local again.
const REMOTE: u32 = 16;
const LOCK: u32 = 18;
const UNLOCK: u32 = 19;
const ENABLE_SERVICE_REQUEST: u32 = 20;
const DO_COMMAND: u32 = 22;
const DESTROY_LINK: u32 = 23;
const CREATE_INTERRUPT_CHANNEL: u32 = 25;
const DESTROY_INTERRUPT_CHANNEL: u32 = 26;

/// These are the flags of a call.
const WAITS_FOR_LOCK: u32 = 1;
const ENDS: u32 = 8;
const HAS_END_BYTE: u32 = 128;

/// What a call asks of a link.
enum Operation<'a> {
    Write {
        bytes: &'a [u8],
        ends: bool,
    },
    Read {
        size: usize,
        end_byte: Option<u8>,
    },
    /// The procedure has no arguments of its own.
    Plain(u32),
}

struct Request<'a> {
    link: u32,
    operation: Operation<'a>,
    io_patience: Duration,
    lock_patience: Duration,
}

impl<'a> Request<'a> {
    fn parse(procedure: u32, arguments: &mut Words<'a>) -> Result<Self, Refusal> {
        let link = arguments.word()?;
        let (operation, [flags, lock_ms, io_ms]) = match procedure {
            WRITE => {
                let [io_ms, lock_ms, flags] = arguments.words()?;
                let operation = Operation::Write {
                    bytes: arguments.bytes()?,
                    ends: flags & ENDS != 0,
                };
                (operation, [flags, lock_ms, io_ms])
            }
            READ => {
                let [size, io_ms, lock_ms, flags, end_byte] = arguments.words()?;
                let operation = Operation::Read {
                    size: size as usize,
                    end_byte: (flags & HAS_END_BYTE != 0).then_some(end_byte as u8),
                };
                (operation, [flags, lock_ms, io_ms])
            }
            LOCK => (
                Operation::Plain(LOCK),
                [arguments.word()?, arguments.word()?, 0],
            ),
            UNLOCK => (Operation::Plain(UNLOCK), [0; 3]),
            _ => (Operation::Plain(procedure), arguments.words()?),
        };
        Ok(Self {
            link,
            operation,
            io_patience: Duration::from_millis(io_ms.into()),
            lock_patience: Duration::from_millis((lock_ms * (flags & WAITS_FOR_LOCK)).into()),
        })
    }

    /// Gives the results that follow the error word.
    async fn carry_out(&self, link: &mut Link) -> Result<Vec<u8>, Fault> {
        if !matches!(self.operation, Operation::Plain(LOCK | UNLOCK)) {
            link.admit(self.lock_patience).await?;
        }
        match self.operation {
            Operation::Write { bytes, ends } => {
                link.write(bytes, ends, self.io_patience).await?;
                return Ok(rpc::encode(&[bytes.len() as u32]));
            }
            Operation::Read { size, end_byte } => {
                let (reasons, bytes) = link
                    .read(size, MAX_DATA_BYTES, end_byte, self.io_patience)
                    .await?;
                return Ok(rpc::encode_with_bytes(&[reasons], bytes));
            }
            Operation::Plain(READ_STATUS) => return Ok(rpc::encode(&[link.status_byte().into()])),
            Operation::Plain(TRIGGER) => link.trigger().await,
            Operation::Plain(CLEAR) => link.clear(),
            Operation::Plain(LOCK) => link.lock(self.lock_patience).await?,
            Operation::Plain(UNLOCK) => link.unlock().await?,
            Operation::Plain(procedure) => link.channel.lock_out_panel(procedure == REMOTE).await,
        }
        Ok(Vec::new())
    }
}

/// Puts the error word first. A call that has failed still has all its results, as zeros.
fn results(procedure: u32, outcome: Result<Vec<u8>, Fault>) -> Vec<u8> {
    let zeros = match procedure {
        CREATE_LINK => 3,
        READ => 2,
        WRITE | READ_STATUS | DO_COMMAND => 1,
        _ => 0,
    };
    match outcome {
        Ok(results) => [rpc::encode(&[0]), results].concat(),
        Err(fault) => [rpc::encode(&[fault as u32]), vec![0; 4 * zeros]].concat(),
    }
}

pub struct Server {
    device: Arc<Device>,
    port: u16,
    next_link: AtomicU32,
    /// How each link's call is aborted, and the peer who may do that.
    aborts: Mutex<HashMap<u32, (IpAddr, Weak<Notify>)>>,
}

impl Server {
    /// `port` is the one on which it listens.
    pub fn new(device: Arc<Device>, port: u16) -> Self {
        Self {
            device,
            port,
            next_link: AtomicU32::new(1),
            aborts: Mutex::default(),
        }
    }

    /// Serves one connection until it closes, which ends its links and frees their lock.
    pub async fn converse(
        &self,
        mut stream: impl AsyncBufRead + AsyncWrite + Unpin,
        peer: IpAddr,
        client: String,
    ) -> io::Result<()> {
        let mut connection = Connection {
            server: self,
            peer,
            client,
            links: HashMap::new(),
        };
        loop {
            let record = rpc::read_record(&mut stream, MAX_DATA_BYTES + MAX_HEAD_BYTES).await?;
            let no_call = || io::Error::new(io::ErrorKind::InvalidData, "this is not VXI-11");
            let mut call = Call::parse(&record).ok_or_else(no_call)?;
            let outcome = tokio::select! {
                biased;
                outcome = connection.answer(&mut call) => outcome,
                () = closing(&mut stream) => return Ok(()),
            };
            stream.write_all(&rpc::framed(&call.reply(outcome))).await?;
        }
    }
}

struct Connection<'a> {
    server: &'a Server,
    peer: IpAddr,
    client: String,
    links: HashMap<u32, Link>,
}

impl Connection<'_> {
    async fn answer(&mut self, call: &mut Call<'_>) -> Result<Vec<u8>, Refusal> {
        let is_abort_channel = call.program == ABORT_PROGRAM;
        call.check(
            if is_abort_channel {
                ABORT_PROGRAM
            } else {
                CORE_PROGRAM
            },
            VERSION,
        )?;
        let arguments = &mut call.arguments;
        let outcome = match (is_abort_channel, call.procedure) {
            (_, NOTHING) => return Ok(Vec::new()),
            (true, ABORT) => self.abort(arguments.word()?),
            (false, CREATE_LINK) => {
                let [_, wants_lock, lock_ms] = arguments.words()?;
                let lock_patience =
                    (wants_lock != 0).then(|| Duration::from_millis(lock_ms.into()));
                self.create_link(arguments.bytes()?, lock_patience).await
            }
            (false, WRITE..=UNLOCK) => {
                self.use_link(&Request::parse(call.procedure, arguments)?)
                    .await
            }
            (false, DESTROY_LINK) => self
                .links
                .remove(&arguments.word()?)
                .map(|_| Vec::new())
                .ok_or(Fault::NoSuchLink),
            (
                false,
                ENABLE_SERVICE_REQUEST
                | DO_COMMAND
                | CREATE_INTERRUPT_CHANNEL
                | DESTROY_INTERRUPT_CHANNEL,
            ) => Err(Fault::NotSupported),
            _ => return Err(Refusal::NoProcedure),
        };
        Ok(results(call.procedure, outcome))
    }

    async fn create_link(
        &mut self,
        name: &[u8],
        lock_patience: Option<Duration>,
    ) -> Result<Vec<u8>, Fault> {
        if !name.eq_ignore_ascii_case(b"inst0") && !name.eq_ignore_ascii_case(b"inst") {
            return Err(Fault::NotAccessible);
        }
        if self.links.len() == MAX_LINKS {
            return Err(Fault::NoResources);
        }
        let link = Link::open(self.server.device.clone(), self.client.clone());
        if let Some(patience) = lock_patience {
            link.lock(patience).await?;
        }
        let number = self.server.next_link.fetch_add(1, Ordering::Relaxed) & i32::MAX as u32;
        let mut aborts = self.server.aborts.lock();
        aborts.retain(|_, (_, abort)| abort.strong_count() > 0);
        aborts.insert(number, (self.peer, Arc::downgrade(&link.abort)));
        self.links.insert(number, link);
        Ok(rpc::encode(&[
            number,
            self.server.port.into(),
            MAX_DATA_BYTES as u32,
        ]))
    }

    async fn use_link(&mut self, request: &Request<'_>) -> Result<Vec<u8>, Fault> {
        let link = self.links.get_mut(&request.link).ok_or(Fault::NoSuchLink)?;
        let abort = link.abort.clone();
        tokio::select! {
            biased;
            outcome = request.carry_out(link) => outcome,
            () = abort.notified() => Err(Fault::Aborted),
        }
    }

    fn abort(&self, link: u32) -> Result<Vec<u8>, Fault> {
        let aborts = self.server.aborts.lock();
        let own = aborts.get(&link).filter(|(peer, _)| *peer == self.peer);
        own.and_then(|(_, abort)| abort.upgrade())
            .ok_or(Fault::NoSuchLink)?
            .notify_waiters();
        Ok(Vec::new())
    }
}
