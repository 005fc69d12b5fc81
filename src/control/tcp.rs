//! SCPI over raw TCP.

use std::{io, net::IpAddr, sync::Arc, time::Duration};

use ipnet::IpNet;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    sync::Semaphore,
    time,
};

use super::scpi::{Device, PATIENCE, Session};
use crate::support::{
    error::{Error, Result},
    task,
};

const MAX_CLIENTS: usize = 64;

/// Serves this machine, and the peers in `allowed`, for ever.
///
/// All connections share one thread of their own, which reads them in the order that they became
/// ready. So a command sent just before a close is ahead of the next connection's query.
pub fn start(listener: TcpListener, device: Arc<Device>, allowed: Vec<IpNet>) -> Result<()> {
    let moved = || {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let listener = listener.into_std()?;
        let listener = {
            let _inside = runtime.enter();
            TcpListener::from_std(listener)?
        };
        Ok((runtime, listener))
    };
    let (runtime, listener) =
        moved().map_err(|cause| Error::io("start the SCPI server", &cause))?;
    task::spawn("SCPI server", move || {
        runtime.block_on(serve(listener, device, allowed))
    })
}

async fn serve(listener: TcpListener, device: Arc<Device>, allowed: Vec<IpNet>) {
    let places = Arc::new(Semaphore::new(MAX_CLIENTS));
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            // Out of file handles, most likely; that passes.
            time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let client = format!("scpi {peer}");
        if !admits(&allowed, peer.ip()) {
            tracing::warn!(from = %client, "refused the connection: --allow does not name this peer");
            continue;
        }
        let Ok(place) = places.clone().try_acquire_owned() else {
            tracing::warn!(from = %client, "refused the connection: there are {MAX_CLIENTS} already");
            continue;
        };
        let device = device.clone();
        tokio::spawn(async move {
            // A connection that breaks concerns nobody else.
            let _ = converse(stream, device, client).await;
            drop(place);
        });
    }
}

pub(super) fn admits(allowed: &[IpNet], peer: IpAddr) -> bool {
    let peer = peer.to_canonical();
    peer.is_loopback() || allowed.iter().any(|network| network.contains(&peer))
}

async fn converse(mut stream: TcpStream, device: Arc<Device>, client: String) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut session = Session::new(device, client.clone());
    let mut buffer = vec![0; 16 << 10];
    let mut opening = Vec::new();
    loop {
        let read = if session.is_impatient() {
            time::timeout(PATIENCE, stream.read(&mut buffer)).await.ok()
        } else {
            Some(stream.read(&mut buffer).await)
        };
        let length = read.transpose()?;
        let bytes = &buffer[..length.unwrap_or(0)];
        opening.extend(bytes.iter().take(OPENING_BYTES - opening.len()));
        if is_from_a_browser(&opening) {
            tracing::warn!(from = %client, "refused the connection: it opens like a browser's");
            return Ok(());
        }
        session.receive(bytes);
        if bytes.is_empty() {
            session.end_message();
        }
        while let Some(reply) = session.next_reply().await {
            // Commands that a client sent before it left still count.
            let _ = stream.write_all(&reply).await;
        }
        if length == Some(0) {
            return Ok(());
        }
    }
}

const OPENING_BYTES: usize = 10;

/// Any web page can make a browser post text to this port, after an HTTP request line or inside
/// the start of TLS.
fn is_from_a_browser(opening: &[u8]) -> bool {
    let method = opening
        .iter()
        .take_while(|byte| byte.is_ascii_uppercase())
        .count();
    (method > 0 && opening[method..].starts_with(b" /")) || opening.starts_with(b"\x16\x03")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_machine_and_listed_peers_are_admitted() {
        let allowed = ["192.0.2.0/28".parse().unwrap()];
        for (peer, expected) in [
            ("127.0.0.1", true),
            ("192.0.2.9", true),
            ("::ffff:192.0.2.9", true),
            ("192.0.2.16", false),
        ] {
            assert_eq!(admits(&allowed, peer.parse().unwrap()), expected, "{peer}");
        }
    }
}
