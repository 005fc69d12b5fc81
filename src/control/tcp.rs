//! SCPI over raw TCP.

use std::{io, sync::Arc};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time,
};

use super::scpi::{Device, PATIENCE, Session};

pub async fn converse(
    mut stream: TcpStream,
    device: Arc<Device>,
    client: String,
) -> io::Result<()> {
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
        match length {
            None => session.note_silence(),
            Some(0) => session.end_message(),
            Some(_) => {}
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
