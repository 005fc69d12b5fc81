//! Pairs the two connections of each session.

use std::{
    collections::HashMap,
    io,
    net::IpAddr,
    sync::{Arc, Weak},
    time::Duration,
};

use parking_lot::Mutex;
use tokio::io::{AsyncBufRead, AsyncWrite};

use super::{
    message::{BAD_OPENING, Message, kind},
    session::Session,
};
use crate::control::scpi::Device;

const VERSION_1_0: u32 = 0x0100;

/// These letters stand for a maker who has registered none.
const VENDOR: [u8; 4] = *b"\0\0xx";

/// A connection that has not said what it is by then is closed.
const TIME_TO_OPEN: Duration = Duration::from_secs(10);

pub struct Server {
    device: Arc<Device>,
    /// The sessions that wait for their second connection, which must be from the same peer.
    waiting: Mutex<HashMap<(IpAddr, u16), Weak<Session>>>,
}

impl Server {
    pub fn new(device: Arc<Device>) -> Self {
        Self {
            device,
            waiting: Mutex::default(),
        }
    }

    /// Serves one connection of either kind. When it ends, so does the other of its session.
    pub async fn converse(
        &self,
        mut stream: impl AsyncBufRead + AsyncWrite + Unpin,
        peer: IpAddr,
        client: String,
    ) -> io::Result<()> {
        let opening = match tokio::time::timeout(TIME_TO_OPEN, Message::read(&mut stream)).await?? {
            Ok(opening) => opening,
            Err(unreadable) => return unreadable.complaint().write(&mut stream).await,
        };
        let is_ours =
            opening.payload.is_empty() || opening.payload.eq_ignore_ascii_case(b"hislip0");
        let refusal = match opening.kind {
            kind::INITIALIZE if is_ours => {
                let (session, replies) = Session::open(self.device.clone(), client);
                let id = self.wait_for_twin(peer, &session);
                let response = Message::new(
                    kind::INITIALIZE_RESPONSE,
                    0,
                    VERSION_1_0 << 16 | u32::from(id),
                );
                response.write(&mut stream).await?;
                return session.serve_messages(stream, replies).await;
            }
            kind::INITIALIZE => "the one device here is hislip0",
            kind::ASYNC_INITIALIZE => {
                let waiting = self
                    .waiting
                    .lock()
                    .remove(&(peer, opening.parameter as u16));
                if let Some(session) = waiting.and_then(|session| session.upgrade()) {
                    let response = Message::new(
                        kind::ASYNC_INITIALIZE_RESPONSE,
                        0,
                        u32::from_be_bytes(VENDOR),
                    );
                    response.write(&mut stream).await?;
                    return session.serve_requests(stream).await;
                }
                "no session waits with that ID"
            }
            _ => "a connection begins with Initialize or AsyncInitialize",
        };
        Message::error(kind::FATAL_ERROR, BAD_OPENING, refusal)
            .write(&mut stream)
            .await
    }

    /// Gives the session's ID.
    fn wait_for_twin(&self, peer: IpAddr, session: &Arc<Session>) -> u16 {
        let mut waiting = self.waiting.lock();
        waiting.retain(|_, session| session.strong_count() > 0);
        let id = session.id();
        waiting.insert((peer, id), Arc::downgrade(session));
        id
    }
}
