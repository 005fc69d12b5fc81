//! The HTTP interface. `docs/http.md` is the reference for users.

mod analog;
mod api;
mod events;
mod guard;
mod measure;
mod media;
mod page;
mod reply;
mod request;
mod routes;
mod scopes;
mod view;

use std::{collections::HashMap, sync::Arc};

use tokio::{net::TcpListener, sync::Semaphore};
use warp::{
    Filter,
    filters::{path::FullPath, ws::Ws},
    http::{HeaderMap, HeaderValue, Method, header},
};

use self::{reply::Refusal, request::Request};
use crate::instrument::Instrument;

const MAX_WATCHERS: usize = 64;

struct Server {
    instrument: Arc<Instrument>,
    token: Option<String>,
    watchers: Arc<Semaphore>,
    /// Pictures for browsers are made one at a time, so they never take more than one core.
    darkroom: tokio::sync::Mutex<media::Darkroom>,
}

/// Serves for ever. With a `token`, every request must carry it.
pub async fn serve(listener: TcpListener, instrument: Arc<Instrument>, token: Option<String>) {
    let watchers = Semaphore::new(MAX_WATCHERS).into();
    let server = Arc::new(Server {
        instrument,
        token,
        watchers,
        darkroom: Default::default(),
    });
    let handle = move |method: Method,
                       path: FullPath,
                       query: HashMap<String, String>,
                       headers: HeaderMap,
                       socket,
                       body| {
        let server = server.clone();
        async move {
            let answer = async {
                let given = query.get("token").map(String::as_str);
                guard::admit(server.token.as_deref(), &headers, given)?;
                // The page's own requests carry the token as a cookie.
                let cookie = given.and(server.token.as_ref()).and_then(|token| {
                    HeaderValue::try_from(format!(
                        "{}={token}; HttpOnly; SameSite=Strict; Path=/",
                        guard::COOKIE
                    ))
                    .ok()
                });
                let request = Request {
                    server,
                    query,
                    socket,
                    body: request::read_body(body).await?,
                };
                let mut response = routes::answer(&method, path.as_str(), request).await?;
                response
                    .headers_mut()
                    .extend(cookie.map(|cookie| (header::SET_COOKIE, cookie)));
                Ok(response)
            };
            reply::finish(answer.await.unwrap_or_else(Refusal::into_response))
        }
    };
    let socket = warp::ws()
        .map(Some)
        .or(warp::any().map(|| None::<Ws>))
        .unify();
    let request = warp::method()
        .and(warp::path::full())
        .and(warp::query())
        .and(warp::header::headers_cloned());
    warp::serve(request.and(socket).and(warp::body::stream()).then(handle))
        .incoming(listener)
        .run()
        .await;
}
