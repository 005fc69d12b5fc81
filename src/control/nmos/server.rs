//! The node's HTTP server, and who may use it.

use std::{net::SocketAddr, sync::Arc};

use bytes::Buf;
use futures_util::Stream;
use ipnet::IpNet;
use tokio::net::TcpListener;
use warp::{
    Filter, Reply,
    filters::path::FullPath,
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    reply::Response,
};

use super::{
    node::Node,
    routes::{self, Answer, Body},
};
use crate::{
    control::web::{MAX_BODY_BYTES, read_body},
    support::{
        error::{Error, Result},
        logbook,
        peers::admits,
        task::off_the_runtime,
    },
};

/// Controllers send no token, so peers are known by their addresses.
#[derive(Clone, Default)]
pub struct Access {
    pub peers: Vec<IpNet>,
    /// The web pages that may change something. Any page may read, as NMOS demands.
    pub origins: Vec<String>,
}

/// Reads an origin as a user writes it, and gives it as a browser does.
pub fn parse_origin(text: &str) -> Result<String> {
    let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
    let is_host = |host: &str| !host.is_empty() && !host.contains(['/', '*', ' ']);
    match origin.split_once("://") {
        Some(("http", host)) if is_host(host) => Ok(origin.trim_end_matches(":80").to_owned()),
        Some(("https", host)) if is_host(host) => Ok(origin.trim_end_matches(":443").to_owned()),
        _ => Err(Error::usage(
            "write the start of the page's address, as in http://controller.example:8080",
        )),
    }
}

struct Call {
    peer: Option<SocketAddr>,
    method: Method,
    path: String,
    headers: HeaderMap,
}

/// Serves for ever.
pub async fn serve(listener: TcpListener, node: Arc<Node>, access: Access) {
    let access = Arc::new(access);
    let call = |peer, method, path: FullPath, headers| Call {
        peer,
        method,
        path: path.as_str().to_owned(),
        headers,
    };
    let filter = warp::addr::remote()
        .and(warp::method())
        .and(warp::path::full())
        .and(warp::header::headers_cloned())
        .map(call)
        .and(warp::body::stream())
        .then(move |call, body| respond(node.clone(), access.clone(), call, body));
    warp::serve(filter).incoming(listener).run().await;
}

async fn respond(
    node: Arc<Node>,
    access: Arc<Access>,
    call: Call,
    body: impl Stream<Item = Result<impl Buf, warp::Error>>,
) -> Response {
    let from = format!(
        "nmos {}",
        call.peer.map(|peer| peer.to_string()).unwrap_or_default()
    );
    let words = format!("{} {}", call.method, logbook::quote(call.path.as_bytes()));
    let answer = match refusal(&access, &call) {
        Some(reason) => Answer::refusal(403, reason),
        None if call.method == Method::OPTIONS => return with_cors(StatusCode::OK.into_response()),
        None => match read_body(MAX_BODY_BYTES, body).await {
            Ok(body) => {
                if !call.method.is_safe() {
                    tracing::info!(from = %from, "{words} {}", logbook::quote(&body));
                }
                let work = move || {
                    Ok(routes::answer(
                        &node,
                        call.method.as_str(),
                        &call.path,
                        &body,
                    ))
                };
                off_the_runtime(work).await.unwrap_or_else(Answer::from)
            }
            Err(refusal) => Answer::refusal(refusal.status().as_u16(), refusal),
        },
    };
    if let Some(reason) = answer.reason() {
        tracing::warn!(from = %from, "refused {words} with {}: {reason}", answer.status);
    }
    let mut response = match answer.body {
        Body::Json(json) => warp::reply::json(&json).into_response(),
        Body::Sdp(text) => {
            warp::reply::with_header(text, header::CONTENT_TYPE, "application/sdp").into_response()
        }
    };
    *response.status_mut() = StatusCode::from_u16(answer.status).unwrap_or_default();
    with_cors(response)
}

/// A browser names its page's origin in every request that could change something, even to a host
/// that has been made to look like the page's own.
fn refusal(access: &Access, call: &Call) -> Option<&'static str> {
    if !call
        .peer
        .is_some_and(|peer| admits(&access.peers, peer.ip()))
    {
        return Some("--allow does not name this peer");
    }
    let is_allowed = |origin: &HeaderValue| access.origins.iter().any(|allowed| origin == allowed);
    let is_foreign = !call.headers.get_all(header::ORIGIN).iter().all(is_allowed);
    (is_foreign && !call.method.is_safe())
        .then_some("--nmos-origin does not name this web page, so it may only read")
}

fn with_cors(mut response: Response) -> Response {
    for (name, value) in [
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (
            header::ACCESS_CONTROL_ALLOW_METHODS,
            "GET, HEAD, OPTIONS, PATCH, POST",
        ),
        (
            header::ACCESS_CONTROL_ALLOW_HEADERS,
            "Content-Type, Accept, Authorization",
        ),
        (header::ACCESS_CONTROL_MAX_AGE, "3600"),
        (header::CACHE_CONTROL, "no-cache"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}
