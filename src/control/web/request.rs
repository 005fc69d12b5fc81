//! A request, with its body read up to a limit.

use std::{collections::HashMap, pin::pin, sync::Arc, time::Duration};

use bytes::{Buf, BufMut};
use futures_util::{Stream, StreamExt};
use serde::de::DeserializeOwned;
use warp::{
    filters::ws::Ws,
    http::{Method, StatusCode},
};

use super::{reply::Refusal, server::Server};
use crate::support::{error::Error, logbook, number};

pub const MAX_BODY_BYTES: usize = 16 << 20;
/// This is for each [`MAX_BODY_BYTES`] that a route allows.
const BODY_PATIENCE: Duration = Duration::from_secs(30);

pub struct Request {
    pub server: Arc<Server>,
    /// The client's address and port.
    pub client: String,
    /// The name by which it has reached us, without the port.
    pub host: String,
    pub method: Method,
    pub path: String,
    /// This is set if the client asks for a WebSocket.
    pub socket: Option<Ws>,
    pub query: HashMap<String, String>,
    pub body: Vec<u8>,
}

impl Request {
    /// Where it came from, as the log says it.
    pub fn source(&self) -> String {
        format!("http {}", self.client)
    }

    /// Puts the request in the log as a command. Of the query that has only the name, since the
    /// rest may hold a token.
    pub fn log(&self, is_a_file: bool) {
        let mut words = format!("{} {}", self.method, self.path);
        if let Some(name) = self.query.get("name") {
            words += &format!("?name={}", logbook::quote(name.as_bytes()));
        }
        if is_a_file {
            words += &format!(" with {} bytes", self.body.len());
        } else if !self.body.is_empty() {
            words += &format!(" {}", logbook::quote(&self.body));
        }
        tracing::info!(from = %self.source(), "{words}");
    }

    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let body = self
            .body
            .strip_prefix("\u{FEFF}".as_bytes())
            .unwrap_or(&self.body);
        serde_json::from_slice(body).map_err(|cause| {
            Error::invalid(format!("the body is not the JSON that this takes: {cause}"))
        })
    }

    pub fn text(&self, name: &str) -> Result<&str, Error> {
        self.query
            .get(name)
            .map(String::as_str)
            .ok_or_else(|| Error::invalid(format!("this needs ?{name}=...")))
    }

    /// A whole number from the query, if it is there.
    pub fn whole(&self, name: &str, min: i64, max: i64) -> Result<Option<i64>, Error> {
        let whole = |text: &String| number::whole(number::parse(text)?, min, max);
        self.query
            .get(name)
            .map(whole)
            .transpose()
            .map_err(|error| Error::invalid(format!("{name}: {error}")))
    }
}

/// Refuses a body that is too long for its route.
pub fn check_length(bytes: usize, most_bytes: usize) -> Result<(), Refusal> {
    if bytes > most_bytes {
        let reason = format!("a body has at most {} MiB", most_bytes >> 20);
        return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, reason));
    }
    Ok(())
}

pub async fn read_body(
    most_bytes: usize,
    chunks: impl Stream<Item = Result<impl Buf, warp::Error>>,
) -> Result<Vec<u8>, Refusal> {
    let read = async {
        let mut chunks = pin!(chunks);
        let mut body = Vec::new();
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|cause| Refusal::new(StatusCode::BAD_REQUEST, cause))?;
            check_length(body.len() + chunk.remaining(), most_bytes)?;
            let no_room = |_| {
                Refusal::new(
                    StatusCode::PAYLOAD_TOO_LARGE,
                    "there is no memory for the body",
                )
            };
            body.try_reserve(chunk.remaining()).map_err(no_room)?;
            body.put(chunk);
        }
        Ok(body)
    };
    let too_slow = |_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body did not arrive");
    tokio::time::timeout(
        BODY_PATIENCE * most_bytes.div_ceil(MAX_BODY_BYTES) as u32,
        read,
    )
    .await
    .map_err(too_slow)?
}
