//! Responses, and refusals with their reason as JSON.

use bytes::Bytes;
use serde_json::{Value, json};
use warp::{
    Reply,
    http::{HeaderValue, StatusCode, header},
    reply::Response,
};

use crate::support::error::{Error, Kind};

pub type Answer = Result<Response, Refusal>;

pub struct Refusal {
    status: StatusCode,
    pub body: Value,
}

impl Refusal {
    pub fn new(status: StatusCode, reason: impl ToString) -> Self {
        Self {
            status,
            body: json!({ "error": reason.to_string() }),
        }
    }

    pub fn into_response(self) -> Response {
        warp::reply::with_status(json(&self.body), self.status).into_response()
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            Kind::Invalid | Kind::OutOfRange | Kind::Usage => StatusCode::BAD_REQUEST,
            Kind::Conflict | Kind::Denied => StatusCode::CONFLICT,
            Kind::Io | Kind::Closed | Kind::Failed => StatusCode::INTERNAL_SERVER_ERROR,
        };
        let mut refusal = Self::new(status, &error);
        if let Some((line, column)) = error.position() {
            (refusal.body["line"], refusal.body["column"]) = (line.into(), column.into());
        }
        refusal
    }
}

pub fn json(value: &Value) -> Response {
    warp::reply::json(value).into_response()
}

pub fn bytes(content_type: &'static str, body: impl Into<Bytes>) -> Response {
    typed(content_type, Response::new(body.into().into()))
}

pub fn typed(content_type: &'static str, reply: impl Reply) -> Response {
    warp::reply::with_header(reply, header::CONTENT_TYPE, content_type).into_response()
}

/// Adds the headers that every response carries.
pub fn finish(mut response: Response) -> Response {
    let policy =
        "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'; base-uri 'none'";
    for (name, value) in [
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, policy),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}
