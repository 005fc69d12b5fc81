//! The HTTP interface. `docs/http.md` is the reference for users.

mod api;
mod guard;
mod media;
mod page;
mod reply;
mod request;

use std::{collections::HashMap, sync::Arc};

use tokio::net::TcpListener;
use warp::{
    Filter,
    filters::path::FullPath,
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
};

use self::{
    reply::{Answer, Refusal},
    request::Request,
};
use crate::instrument::Instrument;

/// Serves for ever. With a `token`, every request must carry it.
pub async fn serve(listener: TcpListener, instrument: Arc<Instrument>, token: Option<String>) {
    let handle = move |method: Method,
                       path: FullPath,
                       query: HashMap<String, String>,
                       headers: HeaderMap,
                       body| {
        let (instrument, token) = (instrument.clone(), token.clone());
        async move {
            let answer = async {
                let given = query.get("token").cloned();
                guard::admit(token.as_deref(), &headers, given.as_deref())?;
                let request = Request {
                    query,
                    body: request::read_body(body).await?,
                };
                let mut response = route(&instrument, &method, path.as_str(), &request).await?;
                // The page's own requests carry the token as a cookie.
                let cookie = given.and(token).map(|token| {
                    format!(
                        "{}={token}; HttpOnly; SameSite=Strict; Path=/",
                        guard::COOKIE
                    )
                });
                response.headers_mut().extend(cookie.and_then(|cookie| {
                    Some((header::SET_COOKIE, HeaderValue::try_from(cookie).ok()?))
                }));
                Ok(response)
            };
            reply::finish(answer.await.unwrap_or_else(Refusal::into_response))
        }
    };
    let request = warp::method()
        .and(warp::path::full())
        .and(warp::query())
        .and(warp::header::headers_cloned());
    warp::serve(request.and(warp::body::stream()).then(handle))
        .incoming(listener)
        .run()
        .await;
}

async fn route(
    instrument: &Arc<Instrument>,
    method: &Method,
    path: &str,
    request: &Request,
) -> Answer {
    match (method.as_str(), path) {
        ("GET", "/") => page::panel(instrument),
        ("GET", "/api/state") => api::state(instrument).await,
        ("PUT", "/api/signal") => api::signal(instrument, request).await,
        ("GET", "/api/frame.png") => media::frame(instrument).await,
        ("GET", "/api/preview.png") => media::preview(instrument, request).await,
        ("GET", "/stream.y4m") => media::stream(instrument).await,
        _ => page::asset(path).unwrap_or_else(|| {
            Err(Refusal::new(
                StatusCode::NOT_FOUND,
                format!("there is no {method} {path}"),
            ))
        }),
    }
}
