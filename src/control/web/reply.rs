//! The types of reply, each of which can describe itself for OpenAPI, and refusals.

use std::fmt;

use bytes::Bytes;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;
use serde_json::json;
use warp::{
    Reply as _,
    http::{HeaderValue, StatusCode, header},
    reply::Response,
};

use crate::support::error::{Error, Kind};

pub const JSON: &str = "application/json";
pub const ANY_FILE: &str = "application/octet-stream";

pub type Answer<T> = Result<T, Refusal>;

/// What a handler gives.
pub trait Reply {
    /// Each media type that it can have, with the schema of that.
    fn contents(schemas: &mut SchemaGenerator) -> Vec<(&'static str, Schema)>;

    fn into_response(self) -> Response;
}

pub struct Json<T>(pub T);

impl<T: Serialize + JsonSchema> Reply for Json<T> {
    fn contents(schemas: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        vec![(JSON, schemas.subschema_for::<T>())]
    }

    /// Going by way of a `Value` puts the fields in order of name.
    fn into_response(self) -> Response {
        warp::reply::json(&json!(self.0)).into_response()
    }
}

pub struct Png(pub Vec<u8>);

impl Reply for Png {
    fn contents(_: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        vec![("image/png", binary())]
    }

    fn into_response(self) -> Response {
        bytes("image/png", self.0)
    }
}

pub struct Text(pub String);

impl Reply for Text {
    fn contents(_: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        vec![("text/plain", json_schema!({ "type": "string" }))]
    }

    fn into_response(self) -> Response {
        bytes("text/plain; charset=utf-8", self.0)
    }
}

pub struct Csv(pub String);

impl Reply for Csv {
    fn contents(_: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        vec![("text/csv", json_schema!({ "type": "string" }))]
    }

    fn into_response(self) -> Response {
        bytes("text/csv; charset=utf-8", self.0)
    }
}

/// JSON that a client keeps as it is, and has no need to read.
pub struct JsonFile(pub Vec<u8>);

impl Reply for JsonFile {
    fn contents(_: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        vec![(JSON, json_schema!({ "type": "object" }))]
    }

    fn into_response(self) -> Response {
        bytes(JSON, self.0)
    }
}

pub struct Html(pub String);

impl Reply for Html {
    fn contents(_: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        vec![("text/html", json_schema!({ "type": "string" }))]
    }

    fn into_response(self) -> Response {
        bytes("text/html; charset=utf-8", self.0)
    }
}

pub struct Xml(pub String);

impl Reply for Xml {
    fn contents(_: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        vec![("text/xml", json_schema!({ "type": "string" }))]
    }

    fn into_response(self) -> Response {
        bytes("text/xml; charset=utf-8", self.0)
    }
}

/// For a route to which a fault is an answer like any other, with status 200.
impl<T: Reply> Reply for Result<T, Fault> {
    fn contents(schemas: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
        let mut contents = T::contents(schemas);
        contents.extend(Json::<Fault>::contents(schemas));
        contents
    }

    fn into_response(self) -> Response {
        match self {
            Ok(reply) => reply.into_response(),
            Err(fault) => Json(fault).into_response(),
        }
    }
}

/// The schema of bytes that are not text.
pub fn binary() -> Schema {
    json_schema!({ "type": "string", "format": "binary" })
}

/// What is wrong.
#[derive(Serialize, JsonSchema)]
pub struct Fault {
    /// The reason, in words.
    error: String,
    /// The line of a fault in a pattern, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
    /// Its column, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    column: Option<usize>,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let (line, column) = error.position().unzip();
        Self {
            error: error.to_string(),
            line,
            column,
        }
    }
}

pub struct Refusal {
    status: StatusCode,
    fault: Fault,
    /// The methods that the path does take, if the method is what is wrong.
    allowed: Option<String>,
}

impl Refusal {
    pub fn new(status: StatusCode, reason: impl ToString) -> Self {
        Self {
            status,
            fault: Error::invalid(reason.to_string()).into(),
            allowed: None,
        }
    }

    pub fn status(&self) -> StatusCode {
        self.status
    }

    pub fn nothing_at(path: &str) -> Self {
        Self::new(StatusCode::NOT_FOUND, format!("there is nothing at {path}"))
    }

    pub fn wrong_method(path: &str, allowed: String) -> Self {
        let reason = format!("{path} takes {allowed}");
        Self {
            allowed: Some(allowed),
            ..Self::new(StatusCode::METHOD_NOT_ALLOWED, reason)
        }
    }

    pub fn into_response(self) -> Response {
        let mut response = Json(self.fault).into_response();
        *response.status_mut() = self.status;
        if let Some(Ok(allowed)) = self.allowed.map(HeaderValue::try_from) {
            response.headers_mut().insert(header::ALLOW, allowed);
        }
        response
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.status.as_u16(), self.fault.error)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            Kind::Invalid | Kind::OutOfRange | Kind::Usage => StatusCode::BAD_REQUEST,
            Kind::Conflict | Kind::Denied => StatusCode::CONFLICT,
            Kind::Io | Kind::Closed | Kind::Failed => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self {
            status,
            fault: error.into(),
            allowed: None,
        }
    }
}

pub fn bytes(content_type: &'static str, body: impl Into<Bytes>) -> Response {
    typed(content_type, Response::new(body.into().into()))
}

pub fn typed(content_type: &'static str, reply: impl warp::Reply) -> Response {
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
