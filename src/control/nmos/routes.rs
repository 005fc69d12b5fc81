//! What each path of the two interfaces answers.

use serde_json::{Value, json};

use super::{
    connection::Connection,
    identity::parse_id,
    node::Node,
    resources::{CONNECTION_VERSION, NODE_VERSION, TRANSPORT, Type},
    staged::{self, Mode},
};
use crate::support::error::{Error, Kind};

/// A bulk request may change so many senders. Each waits for a frame.
const MAX_BULK: usize = 256;

pub enum Body {
    Json(Value),
    Sdp(String),
}

pub struct Answer {
    pub status: u16,
    pub body: Body,
}

impl Answer {
    fn ok(json: Value) -> Self {
        Self {
            status: 200,
            body: Body::Json(json),
        }
    }

    pub fn refusal(status: u16, reason: impl ToString) -> Self {
        Self {
            status,
            ..Self::ok(json!({ "code": status, "error": reason.to_string(), "debug": null }))
        }
    }

    /// Gives the reason, if it is a refusal.
    pub fn reason(&self) -> Option<&str> {
        match &self.body {
            Body::Json(json) if self.status >= 400 => json["error"].as_str(),
            _ => None,
        }
    }

    fn children<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Self {
        Self::ok(
            names
                .into_iter()
                .map(|name| format!("{}/", name.as_ref()))
                .collect(),
        )
    }

    fn not_found() -> Self {
        Self::refusal(404, "there is nothing at this path")
    }
}

impl From<Error> for Answer {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            Kind::Denied => 423,
            Kind::Io => 500,
            _ => 400,
        };
        Self::refusal(status, error)
    }
}

/// A change may wait for a frame.
pub fn answer(node: &Node, method: &str, path: &str, body: &[u8]) -> Answer {
    let parts = Vec::from_iter(path.split('/').filter(|part| !part.is_empty()));
    let with_json = |handle: &dyn Fn(&Value) -> Answer| match serde_json::from_slice(body) {
        Ok(json) => handle(&json),
        Err(cause) => Answer::refusal(400, format!("the body is not JSON: {cause}")),
    };
    let in_connection = parts.strip_prefix(&["x-nmos", "connection", CONNECTION_VERSION]);
    match (method, in_connection) {
        ("PATCH", Some(["single", "senders", id, "staged"])) => {
            with_json(&|json| patch(node, id, json))
        }
        ("POST", Some(["bulk", "senders"])) => {
            with_json(&|json| bulk(json, |id, json| patch(node, id, json)))
        }
        ("POST", Some(["bulk", "receivers"])) => {
            with_json(&|json| bulk(json, |_, _| Answer::not_found()))
        }
        ("GET" | "HEAD", _) => get(node, &parts),
        _ if get(node, &parts).status == 404 => Answer::not_found(),
        _ => Answer::refusal(405, "this path does not take that method"),
    }
}

fn get(node: &Node, parts: &[&str]) -> Answer {
    match parts {
        [] => Answer::children(["x-nmos"]),
        ["x-nmos"] => Answer::children(["connection", "node"]),
        ["x-nmos", "node"] => Answer::children([NODE_VERSION]),
        ["x-nmos", "connection"] => Answer::children([CONNECTION_VERSION]),
        ["x-nmos", "node", NODE_VERSION, rest @ ..] => get_resource(node, rest),
        ["x-nmos", "connection", CONNECTION_VERSION, rest @ ..] => get_connection(node, rest),
        _ => Answer::not_found(),
    }
}

fn get_resource(node: &Node, parts: &[&str]) -> Answer {
    let resources = node.resources();
    let of_type = |plural: &str| {
        let mut listed = Type::ALL.into_iter().filter(|&kind| kind != Type::Node);
        let kind = listed.find(|kind| plural.strip_suffix('s') == Some(kind.name()))?;
        Some(
            resources
                .iter()
                .filter(move |resource| resource.kind == kind),
        )
    };
    let found = match parts {
        [] => {
            return Answer::children([
                "self",
                "sources",
                "flows",
                "devices",
                "senders",
                "receivers",
            ]);
        }
        ["self"] => Some(resources[0].data.clone()),
        ["receivers"] => Some(json!([])),
        [plural] => of_type(plural).map(|all| all.map(|resource| resource.data.clone()).collect()),
        [plural, id] => {
            let mut all = of_type(plural).into_iter().flatten();
            all.find(|resource| resource.id == *id)
                .map(|resource| resource.data.clone())
        }
        _ => None,
    };
    found.map_or_else(Answer::not_found, Answer::ok)
}

fn get_connection(node: &Node, parts: &[&str]) -> Answer {
    match parts {
        [] => Answer::children(["bulk", "single"]),
        ["bulk" | "single"] => Answer::children(["senders", "receivers"]),
        ["bulk", "senders" | "receivers"] => Answer::refusal(405, "this path takes only POST"),
        ["single", "receivers"] => Answer::ok(json!([])),
        ["single", "senders"] => Answer::children(node.senders().map(|(id, _)| id)),
        ["single", "senders", id, rest @ ..] => match node.sender(id) {
            Some(connection) => get_sender(&connection, rest),
            None => Answer::not_found(),
        },
        _ => Answer::not_found(),
    }
}

fn get_sender(connection: &Connection, parts: &[&str]) -> Answer {
    match parts {
        [] => Answer::children([
            "constraints",
            "staged",
            "active",
            "transportfile",
            "transporttype",
        ]),
        ["constraints"] => Answer::ok(connection.constraints()),
        ["staged"] => Answer::ok(connection.state().staged.to_json()),
        ["active"] => Answer::ok(connection.state().active.to_json()),
        ["transporttype"] => Answer::ok(TRANSPORT.into()),
        ["transportfile"] => connection
            .sender()
            .sdp
            .map_or_else(Answer::not_found, |sdp| Answer {
                status: 200,
                body: Body::Sdp(sdp),
            }),
        _ => Answer::not_found(),
    }
}

fn patch(node: &Node, id: &str, json: &Value) -> Answer {
    let Some(connection) = node.sender(id) else {
        return Answer::not_found();
    };
    connection.patch(json).map_or_else(Answer::from, |staged| {
        let is_scheduled = staged
            .activation
            .mode
            .is_some_and(|mode| mode != Mode::Immediate);
        Answer {
            status: if is_scheduled { 202 } else { 200 },
            body: Body::Json(staged.to_json()),
        }
    })
}

/// Nothing is done unless every item has the right shape.
fn bulk(json: &Value, patch: impl Fn(&str, &Value) -> Answer) -> Answer {
    let is_item = |item: &Value| {
        let has_id = item["id"].as_str().and_then(parse_id).is_some();
        staged::object("an item", item, &["id", "params"]).is_ok()
            && has_id
            && item["params"].is_object()
    };
    let Some(items) = json
        .as_array()
        .filter(|items| items.len() <= MAX_BULK && items.iter().all(is_item))
    else {
        return Answer::refusal(
            400,
            format!("the body is a list of up to {MAX_BULK} objects, each with an id and params"),
        );
    };
    let outcome = |item: &Value| {
        let answer = patch(item["id"].as_str().unwrap_or_default(), &item["params"]);
        let mut outcome = json!({ "id": item["id"], "code": answer.status });
        if let Some(reason) = answer.reason() {
            outcome["error"] = reason.into();
            outcome["debug"] = Value::Null;
        }
        outcome
    };
    Answer::ok(items.iter().map(outcome).collect())
}
