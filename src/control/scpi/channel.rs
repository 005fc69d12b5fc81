//! A session that works in the background, so that its transport can take a device clear or a
//! request for the status byte while a command waits.

use std::{sync::Arc, time::Duration};

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, watch};

use super::{
    device::Device,
    error::{INTERRUPTED, UNTERMINATED},
    framing::{Framer, MAX_BLOCK_BYTES, Message},
    lock::{Lock, SessionId},
    session::Session,
};

/// The messages that wait may take this much memory, and each counts for at least that much.
const QUEUE_BYTES: usize = 2 * MAX_BLOCK_BYTES;
const LEAST_MESSAGE_BYTES: usize = 256;

/// A command that takes longer than this to be carried out is taken to be waiting for something.
const TIME_TO_SETTLE: Duration = Duration::from_millis(200);

struct Work {
    message: Message,
    tag: u32,
    clears: u64,
    _room: OwnedSemaphorePermit,
}

pub struct Reply {
    pub bytes: Vec<u8>,
    /// This is the tag of the bytes that ended its message.
    pub tag: u32,
    clears: u64,
}

pub struct Replies {
    replies: mpsc::Receiver<Reply>,
    clears: watch::Receiver<u64>,
}

impl Replies {
    /// Gives `None` once the channel is gone and all its messages are done.
    pub async fn next(&mut self) -> Option<Reply> {
        loop {
            let reply = self.replies.recv().await?;
            if reply.clears == *self.clears.borrow() {
                return Some(reply);
            }
        }
    }
}

/// Dropping it frees its locks. The messages that it has sent are still carried out.
pub struct Channel {
    device: Arc<Device>,
    client: String,
    pub id: SessionId,
    framer: Mutex<Framer>,
    work: mpsc::UnboundedSender<Work>,
    room: Arc<Semaphore>,
    /// This counts the device clears.
    clears: watch::Sender<u64>,
    newest_tag: watch::Sender<u32>,
}

impl Channel {
    /// It needs a runtime.
    pub fn open(device: Arc<Device>, client: String) -> (Self, Replies) {
        let session = Session::new(device.clone(), client.clone());
        let (work, waiting) = mpsc::unbounded_channel();
        let (answered, replies) = mpsc::channel(1);
        let (clears, cleared) = watch::channel(0);
        let (newest_tag, tags) = watch::channel(0);
        let outlet = Outlet {
            device: device.clone(),
            answered,
            newest_tag: tags,
        };
        let channel = Self {
            device,
            client,
            id: session.id,
            framer: Mutex::default(),
            work,
            room: Semaphore::new(QUEUE_BYTES).into(),
            clears,
            newest_tag,
        };
        tokio::spawn(carry_out(session, waiting, outlet, cleared.clone()));
        (
            channel,
            Replies {
                replies,
                clears: cleared,
            },
        )
    }

    pub fn lock(&self) -> &Lock {
        &self.device.lock
    }

    /// Takes input, and waits if too much is waiting. With `ends`, the last message ends here.
    pub async fn write(&self, bytes: &[u8], ends: bool, tag: u32) {
        let clears = *self.clears.borrow();
        let mut messages = Vec::new();
        {
            let mut framer = self.framer.lock();
            messages.extend(framer.take(bytes));
            if ends {
                messages.extend(framer.end());
            }
        }
        self.queue(messages, tag, clears).await;
    }

    pub fn is_in_block(&self) -> bool {
        self.framer.lock().is_in_block()
    }

    /// A transport with no END says here that nothing has come for [`PATIENCE`](super::PATIENCE).
    pub async fn note_silence(&self, tag: u32) {
        let messages = self.framer.lock().note_silence();
        let clears = *self.clears.borrow();
        self.queue(messages, tag, clears).await;
    }

    /// Keeps the whole lines that have come and drops the rest, since their client has gone.
    pub async fn part(&self, tag: u32) {
        let messages = self.framer.lock().release();
        self.drop_half_message();
        let clears = *self.clears.borrow();
        self.queue(messages, tag, clears).await;
    }

    pub fn drop_half_message(&self) {
        *self.framer.lock() = Framer::default();
    }

    /// Triggers after the messages that wait.
    pub async fn trigger(&self, tag: u32) {
        self.queue_command(b"*TRG", tag).await;
    }

    async fn queue_command(&self, command: &[u8], tag: u32) {
        let clears = *self.clears.borrow();
        self.queue(vec![Ok(command.to_vec())], tag, clears).await;
    }

    async fn queue(&self, messages: Vec<Message>, tag: u32, clears: u64) {
        self.newest_tag.send_replace(tag);
        for message in messages {
            let bytes = message
                .as_ref()
                .map_or(0, Vec::len)
                .max(LEAST_MESSAGE_BYTES);
            if let Ok(room) = self.room.clone().acquire_many_owned(bytes as u32).await {
                let _never_closed = self.work.send(Work {
                    message,
                    tag,
                    clears,
                    _room: room,
                });
            }
        }
    }

    pub fn is_idle(&self) -> bool {
        self.room.available_permits() == QUEUE_BYTES
    }

    /// Waits until every message has been carried out, unless one of them is waiting itself.
    pub async fn settle(&self) {
        let all_room = self.room.acquire_many(QUEUE_BYTES as u32);
        let _may_go_on = tokio::time::timeout(TIME_TO_SETTLE, all_room).await;
    }

    /// The device clear of IEEE 488.2: input and replies go, and so does any wait for an operation.
    /// Settings, errors and registers stay, and so does a pending `*OPC`, which all clients share.
    pub fn clear(&self) {
        tracing::info!(from = %self.client, "device clear");
        self.drop_half_message();
        self.clears.send_modify(|count| *count += 1);
    }

    pub fn status_byte(&self, has_reply: bool) -> u8 {
        self.device.status().byte(has_reply)
    }

    /// Locks the panel out or lets it in, ahead of the messages that wait. While another client
    /// holds the lock, it waits with them instead.
    pub async fn lock_out_panel(&self, is_locked_out: bool) {
        let command: &[u8] = if is_locked_out {
            b":SYST:RWL"
        } else {
            b":SYST:LOC"
        };
        if !self.lock().admits(self.id) {
            let tag = *self.newest_tag.borrow();
            return self.queue_command(command, tag).await;
        }
        let mut session = Session::new(self.device.clone(), self.client.clone());
        session.id = self.id;
        session.push_message(Ok(command.to_vec()));
        session.next_reply().await;
    }

    /// Notes that a new message has come before the reply to the last was read.
    pub fn report_interrupted(&self) {
        report_interrupted(&self.device);
    }

    /// Notes a read with no query before it.
    pub fn report_unterminated(&self) {
        self.device
            .status()
            .report(UNTERMINATED.because("there is no reply to read"));
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        while self.lock().release(self.id).is_some() {}
    }
}

fn report_interrupted(device: &Device) {
    device
        .status()
        .report(INTERRUPTED.because("a reply was not read"));
}

/// Where a session's replies go.
struct Outlet {
    device: Arc<Device>,
    answered: mpsc::Sender<Reply>,
    newest_tag: watch::Receiver<u32>,
}

impl Outlet {
    /// Waits for room, but not once newer input has come, which a reply must not hold up.
    async fn send(&mut self, reply: Reply) {
        let tag = reply.tag;
        let is_outdated = async {
            self.newest_tag
                .wait_for(|newest| *newest != tag)
                .await
                .is_ok()
        };
        tokio::select! {
            biased;
            _nobody_may_read = self.answered.send(reply) => {}
            true = is_outdated => report_interrupted(&self.device),
        }
    }
}

async fn carry_out(
    mut session: Session,
    mut waiting: mpsc::UnboundedReceiver<Work>,
    mut outlet: Outlet,
    mut clears: watch::Receiver<u64>,
) {
    while let Some(work) = waiting.recv().await {
        let cleared = async {
            // The channel's end is no clear.
            if clears
                .wait_for(|count| *count != work.clears)
                .await
                .is_err()
            {
                std::future::pending::<()>().await;
            }
        };
        let run = async {
            session.push_message(work.message);
            while let Some(bytes) = session.next_reply().await {
                let reply = Reply {
                    bytes,
                    tag: work.tag,
                    clears: work.clears,
                };
                outlet.send(reply).await;
            }
        };
        tokio::select! {
            biased;
            () = cleared => session.clear(),
            () = run => {}
        }
    }
}
