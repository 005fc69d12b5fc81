//! Receives the streams of an SDP. Each leg has a thread that only empties its socket, so that a
//! slow reader loses nothing for as long as the queue has room.

use std::{
    collections::VecDeque,
    io,
    net::{Ipv4Addr, SocketAddrV4, UdpSocket},
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
        mpsc::{self, Receiver, SyncSender},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use socket2::{Domain, Socket, Type};

use super::{interface::Interface, system};
use crate::{
    link::st2110::{
        clock::{MILLISECOND, Nanos},
        datagram::{Datagram, Datagrams, Path},
        stream::Leg,
    },
    support::{
        error::{Error, Result},
        task,
    },
};

/// This holds 0.1 s of 1080p50. An ordinary user gets no more than `net.core.rmem_max`.
const BUFFER_BYTES: usize = 32 << 20;
const MAX_DATAGRAM_BYTES: usize = 1 << 16;

/// Packets are handed on when they have this many bytes, or the first is this old.
const CHUNK_BYTES: usize = 256 << 10;
const CHUNK_TIME: Nanos = 2 * MILLISECOND;
const QUEUE_CHUNKS: usize = 2048;

/// A thread looks this often whether it is to end.
const LOOK_EVERY: Duration = Duration::from_millis(5);

/// The first packet may take this long, and a later one that long.
const FIRST_PATIENCE: Duration = Duration::from_secs(10);
const PATIENCE: Duration = Duration::from_secs(2);

/// How to listen.
pub struct Listening {
    /// Each packet gets a time of its own, which costs more.
    pub times_each_packet: bool,
    /// The stream ends this long after its first packet.
    pub duration: Option<Duration>,
    /// It also ends when this gives false.
    pub goes_on: Box<dyn FnMut() -> bool + Send>,
}

struct Chunk {
    path: Path,
    bytes: Vec<u8>,
    packets: Vec<(Nanos, Range<usize>)>,
}

#[derive(Default)]
struct Shared {
    is_stopped: AtomicBool,
    /// The packets that came and were lost here.
    dropped: AtomicU64,
}

pub struct Listener {
    listening: Listening,
    chunks: Receiver<Chunk>,
    /// All that has come before the rewinding, which is then given again.
    kept: VecDeque<Chunk>,
    is_rewound: bool,
    has_ended: bool,
    has_had_its_time: bool,
    first_time: Option<Nanos>,
    last_heard: Instant,
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
    sender: SyncSender<Chunk>,
}

impl Listener {
    pub fn new(listening: Listening) -> Self {
        let (sender, chunks) = mpsc::sync_channel(QUEUE_CHUNKS);
        Self {
            listening,
            chunks,
            kept: VecDeque::new(),
            is_rewound: false,
            has_ended: false,
            has_had_its_time: false,
            first_time: None,
            last_heard: Instant::now(),
            shared: Arc::default(),
            threads: Vec::new(),
            sender,
        }
    }

    /// Listens to the legs of one stream. It is an error if none of them can be had; if only one
    /// can, the cause for the other is given.
    pub fn listen_to(&mut self, legs: &[Leg]) -> Result<Option<Error>> {
        let mut errors =
            Vec::from_iter(legs.iter().filter_map(|leg| self.listen_to_leg(leg).err()));
        if errors.len() == legs.len() && !errors.is_empty() {
            return Err(errors.remove(0));
        }
        Ok(errors.pop())
    }

    fn listen_to_leg(&mut self, leg: &Leg) -> Result<()> {
        let socket = open(leg, !self.listening.times_each_packet)?;
        let path = Path {
            source: leg.source.unwrap_or(Ipv4Addr::UNSPECIFIED).into(),
            destination: leg.destination.into(),
            interface: 0,
            vlan: 0,
        };
        let shared = self.shared.clone();
        let sender = self.sender.clone();
        let builder = thread::Builder::new().name("listener".to_owned());
        let spawned = builder.spawn(move || empty_socket(&socket, path, &sender, &shared));
        self.threads
            .push(spawned.map_err(|cause| Error::io("start the listener", &cause))?);
        Ok(())
    }

    /// Gives `None` if nothing has come for a moment.
    fn next_chunk(&mut self) -> Option<Chunk> {
        self.has_ended = !(self.listening.goes_on)();
        let Ok(chunk) = self.chunks.recv_timeout(10 * LOOK_EVERY) else {
            let patience = if self.first_time.is_some() {
                PATIENCE
            } else {
                FIRST_PATIENCE
            };
            self.has_ended |= self.last_heard.elapsed() > patience;
            return None;
        };
        self.last_heard = Instant::now();
        let (time, _) = *chunk.packets.first()?;
        let elapsed =
            Duration::from_nanos((time - *self.first_time.get_or_insert(time)).max(0) as u64);
        self.has_had_its_time = self
            .listening
            .duration
            .is_some_and(|duration| elapsed > duration);
        self.has_ended |= self.has_had_its_time;
        Some(chunk)
    }
}

impl Datagrams for Listener {
    fn read(&mut self, take: &mut dyn FnMut(Datagram<'_>)) -> Result<bool> {
        let again = if self.is_rewound {
            self.kept.pop_front()
        } else {
            None
        };
        if again.is_none() && self.has_ended {
            return Ok(false);
        }
        let Some(chunk) = again.or_else(|| self.next_chunk()) else {
            return Ok(true);
        };
        for (time, range) in &chunk.packets {
            take(Datagram {
                time: *time,
                path: chunk.path,
                bytes: &chunk.bytes[range.clone()],
                length: range.len(),
            });
        }
        if !self.is_rewound {
            self.kept.push_back(chunk);
        }
        Ok(true)
    }

    fn rewind(&mut self) -> Result<()> {
        self.is_rewound = true;
        Ok(())
    }

    fn has_stopped_early(&self) -> bool {
        self.has_ended && !self.has_had_its_time
    }

    fn remarks(&self) -> Vec<String> {
        let dropped = self.shared.dropped.load(Ordering::Relaxed);
        let remark = format!(
            "this machine was too slow for {dropped} packets or batches of them, which is no fault of the sender; \
             `sysctl net.core.rmem_max={BUFFER_BYTES}` gives it more room"
        );
        Vec::from_iter((dropped > 0).then_some(remark))
    }
}

/// The ports are free again when this returns.
impl Drop for Listener {
    fn drop(&mut self) {
        self.shared.is_stopped.store(true, Ordering::Relaxed);
        for thread in self.threads.drain(..) {
            let _has_ended = thread.join();
        }
    }
}

/// A group is joined on the interface whose route leads to its source, or else to the group.
fn open(leg: &Leg, takes_batches: bool) -> Result<UdpSocket> {
    let address: SocketAddrV4 = leg.destination;
    let group = address.ip();
    let interface = match group.is_multicast() {
        true => Some(Interface::towards(leg.source.unwrap_or(*group))?.address),
        false => None,
    };
    let open = || {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        socket.set_reuse_address(group.is_multicast())?;
        socket.set_recv_buffer_size(BUFFER_BYTES)?;
        system::force_buffers(&socket, BUFFER_BYTES);
        system::prepare_to_receive(&socket, takes_batches)?;
        socket.set_read_timeout(Some(LOOK_EVERY))?;
        socket.bind(&address.into())?;
        match (interface, leg.source) {
            (Some(interface), Some(source)) => socket.join_ssm_v4(&source, group, &interface)?,
            (Some(interface), None) => socket.join_multicast_v4(group, &interface)?,
            (None, _) => {}
        }
        io::Result::Ok(socket.into())
    };
    open().map_err(|cause| Error::io(format_args!("listen on {address}"), &cause))
}

fn empty_socket(socket: &UdpSocket, path: Path, chunks: &SyncSender<Chunk>, shared: &Shared) {
    task::raise_priority();
    let mut buffer = vec![0; CHUNK_BYTES + MAX_DATAGRAM_BYTES];
    let mut filled = 0;
    let mut packets: Vec<(Nanos, Range<usize>)> = Vec::new();
    let mut dropped_by_the_socket = 0;
    while !shared.is_stopped.load(Ordering::Relaxed) {
        if let Ok(arrival) = system::receive(socket, &mut buffer[filled..]) {
            let end = filled + arrival.bytes;
            for start in (filled..end).step_by(arrival.packet_bytes.max(1)) {
                packets.push((arrival.time, start..end.min(start + arrival.packet_bytes)));
            }
            filled = end;
            let newly_dropped = arrival.dropped.saturating_sub(dropped_by_the_socket);
            dropped_by_the_socket += newly_dropped;
            shared
                .dropped
                .fetch_add(newly_dropped.into(), Ordering::Relaxed);
            let is_young = |(first, _): &(Nanos, _)| arrival.time - first < CHUNK_TIME;
            if filled < CHUNK_BYTES && packets.first().is_none_or(is_young) {
                continue;
            }
        }
        let count = packets.len() as u64;
        let chunk = Chunk {
            path,
            bytes: buffer[..std::mem::take(&mut filled)].to_vec(),
            packets: std::mem::take(&mut packets),
        };
        if count > 0 && chunks.try_send(chunk).is_err() {
            shared.dropped.fetch_add(count, Ordering::Relaxed);
        }
    }
}
