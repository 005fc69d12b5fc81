//! Accepts connections for the servers that take no token.

use std::{io, net::IpAddr, sync::Arc, time::Duration};

use ipnet::IpNet;
use socket2::{SockRef, TcpKeepalive};
use tokio::{
    io::{AsyncBufRead, AsyncBufReadExt},
    net::{TcpListener, TcpStream},
    sync::Semaphore,
    time,
};

use crate::support::peers::admits;

const MAX_CLIENTS: usize = 64;

/// A silent peer is asked this often whether it is there, so that one whose power has gone does not
/// keep its place or its lock.
const KEEPALIVE: Duration = Duration::from_secs(10);

/// Serves this machine, and the peers in `allowed`, for ever. `converse` gets each connection with
/// its peer and its name in the log, which begins with `protocol`.
pub async fn accept<Conversation: Future<Output = io::Result<()>> + Send + 'static>(
    listener: TcpListener,
    protocol: &str,
    allowed: Vec<IpNet>,
    converse: impl Fn(TcpStream, IpAddr, String) -> Conversation,
) {
    let places = Arc::new(Semaphore::new(MAX_CLIENTS));
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            // Out of file handles, most likely; that passes.
            time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let client = format!("{protocol} {peer}");
        if !admits(&allowed, peer.ip()) {
            tracing::warn!(from = %client, "refused the connection: --allow does not name this peer");
            continue;
        }
        let Ok(place) = places.clone().try_acquire_owned() else {
            tracing::warn!(from = %client, "refused the connection: there are {MAX_CLIENTS} already");
            continue;
        };
        let keepalive = TcpKeepalive::new()
            .with_time(KEEPALIVE)
            .with_interval(KEEPALIVE);
        let _has_closed = stream
            .set_nodelay(true)
            .and(SockRef::from(&stream).set_tcp_keepalive(&keepalive));
        let conversation = converse(stream, peer.ip(), client.clone());
        tokio::spawn(async move {
            // A connection that merely breaks concerns nobody else.
            if let Err(cause) = conversation.await
                && cause.kind() == io::ErrorKind::InvalidData
            {
                tracing::warn!(from = %client, "closed the connection: {cause}");
            }
            drop(place);
        });
    }
}

/// Waits until the client has gone. A request may wait for hours, and must not keep a dead client's lock.
pub async fn closing(stream: &mut (impl AsyncBufRead + Unpin)) {
    if stream.fill_buf().await.is_ok_and(|bytes| !bytes.is_empty()) {
        std::future::pending::<()>().await;
    }
}
