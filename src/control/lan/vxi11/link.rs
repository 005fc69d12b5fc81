//! One link of VXI-11: a session whose replies are asked for.

use std::{sync::Arc, time::Duration};

use futures_util::FutureExt;
use tokio::{sync::Notify, time::timeout};

use crate::control::scpi::{Channel, Device, Held, Replies};

/// The error numbers of VXI-11.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    NotAccessible = 3,
    NoSuchLink = 4,
    NotSupported = 8,
    NoResources = 9,
    Locked = 11,
    NoLockHeld = 12,
    Timeout = 15,
    Aborted = 23,
}

/// The reasons for which a read ends.
const SIZE_REACHED: u32 = 1;
const END_BYTE: u32 = 2;
const END: u32 = 4;

pub struct Link {
    pub channel: Channel,
    replies: Replies,
    /// This counts messages. Only the last one's replies can be read.
    tag: u32,
    is_in_a_message: bool,
    /// The reply that is being read, and how much of it has been.
    reply: Vec<u8>,
    read_bytes: usize,
    pub abort: Arc<Notify>,
}

impl Link {
    pub fn open(device: Arc<Device>, client: String) -> Self {
        let (channel, replies) = Channel::open(device, client);
        Self {
            channel,
            replies,
            tag: 0,
            is_in_a_message: false,
            reply: Vec::new(),
            read_bytes: 0,
            abort: Arc::default(),
        }
    }

    /// Waits up to `patience` for another client's lock to end.
    pub async fn admit(&self, patience: Duration) -> Result<(), Fault> {
        let admission = self.channel.lock().admission(self.channel.id);
        timeout(patience, admission)
            .await
            .map_err(|_| Fault::Locked)
    }

    pub async fn lock(&self, patience: Duration) -> Result<(), Fault> {
        let lock = self.channel.lock();
        let id = self.channel.id;
        let is_granted =
            !lock.is_held(id, Held::Exclusive) && lock.acquire(id, &[], patience).await;
        is_granted.then_some(()).ok_or(Fault::Locked)
    }

    /// The commands that were sent under the lock are carried out first, unless one of them waits.
    pub async fn unlock(&self) -> Result<(), Fault> {
        self.channel.settle().await;
        let released = self.channel.lock().release(self.channel.id);
        released.map(drop).ok_or(Fault::NoLockHeld)
    }

    /// It returns once the commands are done, or are seen to wait, so that the status byte is current.
    pub async fn write(
        &mut self,
        bytes: &[u8],
        ends: bool,
        patience: Duration,
    ) -> Result<(), Fault> {
        if !self.is_in_a_message {
            self.tag = self.tag.wrapping_add(1);
            if self.read_bytes < self.reply.len() {
                self.channel.report_interrupted();
            }
            self.take_reply(Vec::new());
            self.has_reply();
        }
        self.is_in_a_message = !ends;
        let written = timeout(patience, self.channel.write(bytes, ends, self.tag)).await;
        written.map_err(|_| Fault::Timeout)?;
        if ends {
            self.channel.settle().await;
        }
        Ok(())
    }

    fn take_reply(&mut self, bytes: Vec<u8>) {
        self.reply = bytes;
        self.read_bytes = 0;
    }

    /// Waits until there is a reply to read. Those to earlier messages are thrown away.
    async fn reply(&mut self) {
        while self.read_bytes == self.reply.len()
            && let Some(reply) = self.replies.next().await
        {
            if reply.tag == self.tag {
                self.take_reply(reply.bytes);
            } else {
                self.channel.report_interrupted();
            }
        }
    }

    fn has_reply(&mut self) -> bool {
        tokio::task::unconstrained(self.reply())
            .now_or_never()
            .is_some()
    }

    /// Gives up to `size` bytes, and the reasons why there are no more.
    pub async fn read(
        &mut self,
        size: usize,
        most: usize,
        end_byte: Option<u8>,
        patience: Duration,
    ) -> Result<(u32, &[u8]), Fault> {
        if timeout(patience, self.reply()).await.is_err() {
            if self.channel.is_idle() {
                self.channel.report_unterminated();
            }
            return Err(Fault::Timeout);
        }
        let left = &self.reply[self.read_bytes..];
        let mut part = &left[..left.len().min(size).min(most)];
        let mut reasons = 0;
        if let Some(at) = part.iter().position(|&byte| Some(byte) == end_byte) {
            part = &part[..=at];
            reasons |= END_BYTE;
        }
        if part.len() == left.len() {
            reasons |= END;
        } else if part.len() == size {
            reasons |= SIZE_REACHED;
        }
        self.read_bytes += part.len();
        Ok((reasons, part))
    }

    pub fn status_byte(&mut self) -> u8 {
        let has_reply = self.has_reply();
        self.channel.status_byte(has_reply)
    }

    pub async fn trigger(&mut self) {
        self.channel.trigger(self.tag).await;
        self.channel.settle().await;
    }

    pub fn clear(&mut self) {
        self.channel.clear();
        self.is_in_a_message = false;
        self.take_reply(Vec::new());
    }
}
