//! One session, on both its connections.

use std::{io, sync::Arc, time::Duration};

use tokio::{
    io::{AsyncBufRead, AsyncRead, AsyncWrite},
    sync::{Mutex, watch},
    time::timeout,
};

use super::message::{
    HEADER_BYTES, MAX_PAYLOAD_BYTES, Message, UNKNOWN_CONTROL, UNKNOWN_TYPE, kind,
};
use crate::control::{
    access::closing,
    scpi::{Channel, Device, Held, Replies},
};

/// Message IDs begin with 0xFFFFFF00 and rise by 2, so this is the one before the first.
const BEFORE_THE_FIRST: u32 = 0xFFFF_FEFE;

/// In a control byte, this says that the last reply has been read.
const REPLY_WAS_READ: u8 = 1;

/// A request waits this long for the message that it names, which it may have overtaken.
const TIME_TO_CATCH_UP: Duration = Duration::from_millis(200);

#[derive(Clone, Copy)]
struct State {
    last_id: u32,
    has_unread_reply: bool,
    /// This is set from a device clear until the client has completed it.
    is_clearing: bool,
    /// The most that the client takes in one message.
    payload_bytes: usize,
    has_ended: bool,
}

pub struct Session {
    channel: Channel,
    state: watch::Sender<State>,
}

impl Session {
    pub fn open(device: Arc<Device>, client: String) -> (Arc<Self>, Replies) {
        let (channel, replies) = Channel::open(device, client);
        let state = watch::Sender::new(State {
            last_id: BEFORE_THE_FIRST,
            has_unread_reply: false,
            is_clearing: false,
            payload_bytes: MAX_PAYLOAD_BYTES,
            has_ended: false,
        });
        (Arc::new(Self { channel, state }), replies)
    }

    pub fn id(&self) -> u16 {
        self.channel.id as u16
    }

    fn state(&self) -> State {
        *self.state.borrow()
    }

    async fn when(&self, holds: impl Fn(&State) -> bool) {
        let mut states = self.state.subscribe();
        let _never_closed = states.wait_for(holds).await;
    }

    /// Serves the synchronous connection. What has come on it still counts when the other closes.
    pub async fn serve_messages(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin,
        mut replies: Replies,
    ) -> io::Result<()> {
        let (mut reader, writer) = tokio::io::split(stream);
        let writer = Mutex::new(writer);
        let send_replies = async {
            while let Some(reply) = replies.next().await {
                // A client that has gone may have sent more commands, so its connection is read on.
                let _has_gone = self
                    .send_reply(&reply.bytes, reply.tag, &mut *writer.lock().await)
                    .await;
            }
        };
        let abandoned = async {
            self.when(|state| state.has_ended).await;
            tokio::time::sleep(TIME_TO_CATCH_UP).await;
        };
        let outcome = tokio::select! {
            biased;
            outcome = self.take_messages(&mut reader, &writer) => outcome,
            () = send_replies => Ok(()),
            () = abandoned => Ok(()),
        };
        self.state.send_modify(|state| state.has_ended = true);
        outcome
    }

    async fn take_messages(
        &self,
        reader: &mut (impl AsyncRead + Unpin),
        writer: &Mutex<impl AsyncWrite + Unpin>,
    ) -> io::Result<()> {
        // Once a part of a message has been refused, the rest of it must not be carried out.
        let mut is_broken = false;
        loop {
            let message = match Message::read(reader).await? {
                Ok(message) => message,
                Err(unreadable) => {
                    unreadable
                        .complaint()
                        .write(&mut *writer.lock().await)
                        .await?;
                    unreadable.skip(reader).await?;
                    self.channel.drop_half_message();
                    is_broken = !unreadable.ends_a_message();
                    continue;
                }
            };
            let response = match message.kind {
                kind::DATA | kind::DATA_END if is_broken => {
                    is_broken = message.kind == kind::DATA;
                    continue;
                }
                kind::DATA | kind::DATA_END | kind::TRIGGER => {
                    self.take_input(&message).await;
                    continue;
                }
                kind::CLEAR_COMPLETE => {
                    is_broken = false;
                    self.state.send_modify(|state| {
                        state.is_clearing = false;
                        state.last_id = BEFORE_THE_FIRST;
                    });
                    Message::new(kind::CLEAR_ACKNOWLEDGE, 0, 0)
                }
                kind::FATAL_ERROR => return Ok(()),
                kind::ERROR => continue,
                _ => unknown_type(),
            };
            response.write(&mut *writer.lock().await).await?;
        }
    }

    async fn take_input(&self, message: &Message) {
        let before = self.state();
        if before.is_clearing {
            return;
        }
        if before.has_unread_reply && message.control & REPLY_WAS_READ == 0 {
            self.channel.report_interrupted();
        }
        let id = message.parameter;
        self.state
            .send_modify(|state| state.has_unread_reply = false);
        match message.kind {
            kind::TRIGGER => self.channel.trigger(id).await,
            own => {
                self.channel
                    .write(&message.payload, own == kind::DATA_END, id)
                    .await
            }
        }
        self.state.send_modify(|state| state.last_id = id);
    }

    /// A reply to any but the last message would only be thrown away by the client.
    async fn send_reply(
        &self,
        bytes: &[u8],
        id: u32,
        writer: &mut (impl AsyncWrite + Unpin),
    ) -> io::Result<()> {
        let state = self.state();
        if (state.last_id.wrapping_sub(id) as i32) > 0 {
            self.channel.report_interrupted();
            return Ok(());
        }
        self.state
            .send_modify(|state| state.has_unread_reply = true);
        let mut parts = bytes.chunks(state.payload_bytes).peekable();
        while let Some(part) = parts.next().filter(|_| !self.state().is_clearing) {
            let own = if parts.peek().is_some() {
                kind::DATA
            } else {
                kind::DATA_END
            };
            let message = Message {
                payload: part.to_vec(),
                ..Message::new(own, 0, id)
            };
            message.write(writer).await?;
        }
        Ok(())
    }

    /// Serves the asynchronous connection.
    pub async fn serve_requests(
        &self,
        mut stream: impl AsyncBufRead + AsyncWrite + Unpin,
    ) -> io::Result<()> {
        let outcome = tokio::select! {
            outcome = self.answer_requests(&mut stream) => outcome,
            () = self.when(|state| state.has_ended) => Ok(()),
        };
        self.state.send_modify(|state| state.has_ended = true);
        outcome
    }

    async fn answer_requests(
        &self,
        stream: &mut (impl AsyncBufRead + AsyncWrite + Unpin),
    ) -> io::Result<()> {
        loop {
            let request = match Message::read(stream).await? {
                Ok(request) if request.kind == kind::FATAL_ERROR => return Ok(()),
                Ok(request) if request.kind == kind::ERROR => continue,
                Ok(request) => request,
                Err(unreadable) => {
                    unreadable.complaint().write(stream).await?;
                    unreadable.skip(stream).await?;
                    continue;
                }
            };
            let response = tokio::select! {
                biased;
                response = self.answer(&request) => response,
                () = closing(stream) => return Ok(()),
            };
            response.write(stream).await?;
        }
    }

    async fn answer(&self, request: &Message) -> Message {
        match request.kind {
            kind::MAXIMUM_SIZE => {
                let theirs = request
                    .payload
                    .first_chunk()
                    .map_or(u64::MAX, |size| u64::from_be_bytes(*size));
                let payload_bytes = theirs
                    .saturating_sub(HEADER_BYTES as u64)
                    .clamp(1, MAX_PAYLOAD_BYTES as u64);
                self.state
                    .send_modify(|state| state.payload_bytes = payload_bytes as usize);
                Message {
                    payload: (MAX_PAYLOAD_BYTES as u64).to_be_bytes().into(),
                    ..Message::new(kind::MAXIMUM_SIZE_RESPONSE, 0, 0)
                }
            }
            kind::ASYNC_CLEAR => {
                self.channel.clear();
                self.state.send_modify(|state| {
                    state.is_clearing = true;
                    state.has_unread_reply = false;
                });
                Message::new(kind::ASYNC_CLEAR_ACKNOWLEDGE, 0, 0)
            }
            kind::STATUS => {
                if request.control & REPLY_WAS_READ != 0 {
                    self.state
                        .send_modify(|state| state.has_unread_reply = false);
                }
                // The standard has a client name its last message, and pyvisa-py names its next.
                self.catch_up(request.parameter.wrapping_sub(2)).await;
                Message::new(
                    kind::STATUS_RESPONSE,
                    self.channel.status_byte(self.state().has_unread_reply),
                    0,
                )
            }
            kind::LOCK => self.lock(request).await,
            kind::LOCK_INFO => {
                let (is_exclusive, holders) = self.channel.lock().holders();
                Message::new(
                    kind::LOCK_INFO_RESPONSE,
                    is_exclusive.into(),
                    holders as u32,
                )
            }
            kind::REMOTE_LOCAL => self.remote_or_local(request.control).await,
            _ => unknown_type(),
        }
    }

    /// Waits until the messages up to `id` are done.
    async fn catch_up(&self, id: u32) {
        let has_come = self.when(|state| (id.wrapping_sub(state.last_id) as i32) <= 0);
        let _may_never_come = timeout(TIME_TO_CATCH_UP, has_come).await;
        // This lets the other connection be read, and then lets its reply go out.
        tokio::task::yield_now().await;
        self.channel.settle().await;
        tokio::task::yield_now().await;
    }

    async fn lock(&self, request: &Message) -> Message {
        const TIMED_OUT: u8 = 0;
        const DONE: u8 = 1;
        const SHARED_RELEASED: u8 = 2;
        const REFUSED: u8 = 3;
        let lock = self.channel.lock();
        let id = self.channel.id;
        let wanted = if request.payload.is_empty() {
            Held::Exclusive
        } else {
            Held::Shared
        };
        let outcome = match request.control {
            0 => {
                self.catch_up(request.parameter).await;
                match lock.release(id) {
                    Some(Held::Exclusive) => DONE,
                    Some(Held::Shared) => SHARED_RELEASED,
                    None => REFUSED,
                }
            }
            1 if lock.is_held(id, wanted) => REFUSED,
            1 => match lock
                .acquire(
                    id,
                    &request.payload,
                    Duration::from_millis(request.parameter.into()),
                )
                .await
            {
                true => DONE,
                false => TIMED_OUT,
            },
            _ => return unknown_control(),
        };
        Message::new(kind::LOCK_RESPONSE, outcome, 0)
    }

    /// The panel and scripts work side by side, so only a lock-out and its end change anything.
    async fn remote_or_local(&self, control: u8) -> Message {
        let is_locked_out = match control {
            0 | 2 | 6 => Some(false),
            1 | 3 => None,
            4 | 5 => Some(true),
            _ => return unknown_control(),
        };
        if let Some(is_locked_out) = is_locked_out {
            self.channel.lock_out_panel(is_locked_out).await;
        }
        Message::new(kind::REMOTE_LOCAL_RESPONSE, 0, 0)
    }
}

fn unknown_type() -> Message {
    Message::error(
        kind::ERROR,
        UNKNOWN_TYPE,
        "this connection does not take that type of message",
    )
}

fn unknown_control() -> Message {
    Message::error(
        kind::ERROR,
        UNKNOWN_CONTROL,
        "that type of message has no such control code",
    )
}
