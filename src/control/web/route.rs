//! One route. What OpenAPI says of its body and its reply comes from the types of its handler.

use futures_util::{FutureExt, future::BoxFuture};
use schemars::{JsonSchema, Schema, SchemaGenerator, generate::SchemaSettings};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use warp::{http::Method, reply::Response};

use super::{
    reply::{ANY_FILE, Answer, Fault, JSON, Json, Reply, binary},
    request::Request,
};
use crate::support::{error::Error, suggest};

type Handler = Box<dyn Fn(Request) -> BoxFuture<'static, Answer<Response>> + Send + Sync>;
type Contents = fn(&mut SchemaGenerator) -> Vec<(&'static str, Schema)>;

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    /// The `operationId`, from which generated clients name their functions.
    id: &'static str,
    summary: &'static str,
    /// The parameters of the query, as OpenAPI writes them.
    parameters: Vec<Value>,
    body: Option<fn(&mut SchemaGenerator) -> Schema>,
    is_body_optional: bool,
    /// This is set if the body is a file, and is its greatest size.
    pub most_file_bytes: Option<usize>,
    /// Whether a call is a command, and so goes into the log.
    is_command: bool,
    contents: Contents,
    handler: Handler,
}

impl Route {
    /// A route that takes no body.
    pub fn new<R: Reply, F: Future<Output = Answer<R>> + Send + 'static>(
        method: Method,
        path: &'static str,
        handler: impl Fn(Request) -> F + Send + Sync + 'static,
    ) -> Self {
        let respond = |answer: Answer<R>| answer.map(R::into_response);
        Self {
            is_command: method != Method::GET,
            method,
            path,
            id: "",
            summary: "",
            parameters: Vec::new(),
            body: None,
            is_body_optional: false,
            most_file_bytes: None,
            contents: R::contents,
            handler: Box::new(move |request| handler(request).map(respond).boxed()),
        }
    }

    /// A route whose handler takes a body of JSON.
    pub fn with_body<B, R, F>(
        method: Method,
        path: &'static str,
        handler: fn(Request, B) -> F,
    ) -> Self
    where
        B: DeserializeOwned + JsonSchema + Send + 'static,
        R: Reply,
        F: Future<Output = Answer<R>> + Send + 'static,
    {
        let read_and_handle = move |request: Request| async move {
            let body = request.json()?;
            handler(request, body).await
        };
        Self {
            body: Some(SchemaGenerator::subschema_for::<B>),
            ..Self::new(method, path, read_and_handle)
        }
    }

    pub fn named(self, id: &'static str, summary: &'static str) -> Self {
        Self {
            id,
            summary,
            ..self
        }
    }

    /// Takes an empty body for an empty object.
    pub fn body_is_optional(self) -> Self {
        Self {
            is_body_optional: true,
            ..self
        }
    }

    pub fn takes_file(self, most_bytes: usize) -> Self {
        Self {
            most_file_bytes: Some(most_bytes),
            ..self
        }
    }

    /// Marks a route that changes nothing, though its method is not GET.
    pub fn unlogged(self) -> Self {
        Self {
            is_command: false,
            ..self
        }
    }

    pub fn takes_integer(self, name: &str) -> Self {
        self.takes(name, json!({ "type": "integer" }), false)
    }

    pub fn takes_text(self, name: &str) -> Self {
        self.takes(name, json!({ "type": "string" }), false)
    }

    pub fn takes_one_of(self, name: &str, values: &[&str]) -> Self {
        self.takes(name, json!({ "type": "string", "enum": values }), false)
    }

    pub fn needs_text(self, name: &str) -> Self {
        self.takes(name, json!({ "type": "string" }), true)
    }

    fn takes(mut self, name: &str, schema: Value, is_required: bool) -> Self {
        let parameter =
            json!({ "name": name, "in": "query", "schema": schema, "required": is_required });
        self.parameters.push(parameter);
        self
    }

    pub async fn answer(&self, mut request: Request) -> Answer<Response> {
        if self.is_command {
            request.log(self.most_file_bytes.is_some());
        }
        if self.most_file_bytes.is_some() {
            self.check_query(&request)?;
        }
        if self.is_body_optional && request.body.is_empty() {
            request.body = b"{}".into();
        }
        (self.handler)(request).await
    }

    /// An upload with a misspelt `replaces` must not overwrite anything.
    fn check_query(&self, request: &Request) -> Result<(), Error> {
        let names = self
            .parameters
            .iter()
            .filter_map(|parameter| parameter["name"].as_str());
        let known = Vec::from_iter(names.chain(["token"]));
        match request
            .query
            .keys()
            .find(|key| !known.contains(&key.as_str()))
        {
            Some(odd) => Err(suggest::unknown("name in the query", odd, known)),
            None => Ok(()),
        }
    }

    fn describe(&self, bodies: &mut SchemaGenerator, replies: &mut SchemaGenerator) -> Value {
        let done = content((self.contents)(replies), replies);
        let refused = content(Json::<Fault>::contents(replies), replies);
        let mut operation = json!({
            "operationId": self.id,
            "summary": self.summary,
            "parameters": self.parameters,
            "responses": {
                "200": { "description": "Done", "content": done },
                "4XX": { "description": "Refused; nothing changed", "content": refused },
                "5XX": { "description": "The instrument could not do it", "content": refused },
            },
        });
        if let Some(schema_of_body) = self.body {
            let content = content(vec![(JSON, schema_of_body(bodies))], bodies);
            operation["requestBody"] =
                json!({ "required": !self.is_body_optional, "content": content });
        }
        if self.most_file_bytes.is_some() {
            let content = content(vec![(ANY_FILE, binary())], bodies);
            operation["requestBody"] = json!({ "required": true, "content": content });
        }
        operation
    }
}

/// The `content` of a body or a response, in the dialect of OpenAPI 3.0.
fn content(contents: Vec<(&'static str, Schema)>, schemas: &mut SchemaGenerator) -> Value {
    let mut content = json!({});
    for (media_type, mut schema) in contents {
        for transform in schemas.transforms_mut() {
            transform.transform(&mut schema);
        }
        content[media_type] = json!({ "schema": schema });
    }
    content
}

/// The OpenAPI document. A body's schema stands in its route, and those of replies are shared.
pub fn document(routes: &[Route]) -> Map<String, Value> {
    let inline = SchemaSettings::openapi3().with(|settings| settings.inline_subschemas = true);
    let mut bodies = inline.for_deserialize().into_generator();
    let mut replies = SchemaSettings::openapi3().for_serialize().into_generator();
    let mut paths = json!({});
    for route in routes {
        let method = route.method.as_str().to_lowercase();
        paths[route.path][method] = route.describe(&mut bodies, &mut replies);
    }
    let document = json!({
        "openapi": "3.0.3",
        "info": { "title": "testcard", "version": env!("CARGO_PKG_VERSION") },
        "components": {
            "schemas": replies.take_definitions(true),
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
        },
        "security": [{}, { "token": [] }],
        "paths": paths,
    });
    document.as_object().cloned().unwrap_or_default()
}
