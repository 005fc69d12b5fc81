//! Takes each request from its connection to its answer, and logs those that are refused.

use std::{collections::HashMap, net::SocketAddr, sync::Arc};

use bytes::Buf;
use futures_util::Stream;
use tokio::net::TcpListener;
use warp::{
    Filter,
    filters::{path::FullPath, ws::Ws},
    http::{HeaderMap, HeaderValue, Method, header},
    reply::Response,
};

use super::{
    guard,
    reply::{self, Answer},
    request::{self, Request},
    routes,
    server::Server,
};
use crate::{control::lan::identification::Ports, instrument::Instrument, support::logbook};

/// Serves for ever. With a `token`, every request must carry it.
pub async fn serve(
    listener: TcpListener,
    instrument: Arc<Instrument>,
    token: Option<String>,
    ports: Ports,
) {
    let server = Arc::new(Server::new(instrument, token, ports));
    let socket = warp::ws()
        .map(Some)
        .or(warp::any().map(|| None::<Ws>))
        .unify();
    let begin = move |peer: Option<SocketAddr>,
                      method: Method,
                      path: FullPath,
                      query: HashMap<String, String>,
                      socket: Option<Ws>| Request {
        server: server.clone(),
        client: peer.map(|peer| peer.to_string()).unwrap_or_default(),
        host: String::new(),
        method,
        path: path.as_str().to_owned(),
        query,
        socket,
        body: Vec::new(),
    };
    let filter = warp::addr::remote()
        .and(warp::method())
        .and(warp::path::full())
        .and(warp::query())
        .and(socket)
        .map(begin)
        .and(warp::header::headers_cloned())
        .and(warp::body::stream())
        .then(respond);
    warp::serve(filter).incoming(listener).run().await;
}

async fn respond(
    request: Request,
    headers: HeaderMap,
    body: impl Stream<Item = Result<impl Buf, warp::Error>>,
) -> Response {
    let from = request.source();
    let call = format!(
        "{} {}",
        request.method,
        logbook::quote(request.path.as_bytes())
    );
    let response = answer(request, &headers, body)
        .await
        .unwrap_or_else(|refusal| {
            tracing::warn!(from = %from, "refused {call} with {refusal}");
            refusal.into_response()
        });
    reply::finish(response)
}

async fn answer(
    mut request: Request,
    headers: &HeaderMap,
    body: impl Stream<Item = Result<impl Buf, warp::Error>>,
) -> Answer<Response> {
    let token = request.server.token.as_deref();
    let token_in_query = request.query.get("token").map(String::as_str);
    guard::admit(token, headers, token_in_query)?;
    // The page's own requests carry the token as a cookie.
    let cookie = token_in_query.and(token).and_then(cookie_for);
    request.host = guard::host_name(headers).to_owned();
    let most_bytes = routes::most_body_bytes(&request);
    // An oversized file is refused before memory is taken for it.
    let stated = headers
        .get(header::CONTENT_LENGTH)
        .and_then(|value| value.to_str().ok()?.parse().ok());
    if let Some(stated) = stated.filter(|_| most_bytes > request::MAX_BODY_BYTES) {
        request::check_length(stated, most_bytes)?;
    }
    request.body = request::read_body(most_bytes, body).await?;
    let mut response = routes::answer(request).await?;
    if let Some(cookie) = cookie {
        response.headers_mut().insert(header::SET_COOKIE, cookie);
    }
    Ok(response)
}

fn cookie_for(token: &str) -> Option<HeaderValue> {
    let cookie = format!(
        "{}={token}; HttpOnly; SameSite=Strict; Path=/",
        guard::COOKIE
    );
    HeaderValue::try_from(cookie).ok()
}
