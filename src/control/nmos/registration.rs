//! Keeps the node in a registry, as IS-04 lays down.

use std::{
    collections::BTreeMap,
    str::FromStr,
    sync::{
        Arc,
        mpsc::{Receiver, RecvTimeoutError},
    },
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use ureq::{Agent, http::Request};

use super::{
    discovery::Discovery,
    node::Node,
    resources::{NODE_VERSION, Resource, Type},
};
use crate::support::{
    error::{Error, Kind, Result},
    notices::Notices,
    secret,
};

const HEARTBEAT_EVERY: Duration = Duration::from_secs(5);

/// Resources are compared with the registry's this often.
const LOOK_EVERY: Duration = Duration::from_millis(100);

/// A registry that takes longer than this has failed. Two such waits fit in the 12 s of expiry.
const PATIENCE: Duration = Duration::from_secs(2);

/// After every registry has failed, the wait doubles from the first of these to the second.
const BACKOFF: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(8)];

const SUBJECT: &str = "registry";
const REFUSED_SUBJECT: &str = "registry's refusal";

#[derive(Clone, Debug, PartialEq)]
pub enum RegistryChoice {
    /// The start of a registry's address, as in `http://192.0.2.1:8010`.
    At(String),
    /// Registries are looked for by DNS-SD.
    Discovered,
}

impl FromStr for RegistryChoice {
    type Err = Error;

    /// It takes the address with or without the path of the registration interface.
    fn from_str(text: &str) -> Result<Self> {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(Self::Discovered);
        }
        let base = text
            .split("/x-nmos")
            .next()
            .unwrap_or_default()
            .trim_end_matches('/');
        let base = if base.contains("://") {
            base.to_owned()
        } else {
            format!("http://{base}")
        };
        match base.parse::<ureq::http::Uri>() {
            Ok(uri) if uri.scheme_str() == Some("http") && uri.query().is_none() => {
                Ok(Self::At(base))
            }
            _ => Err(Error::usage(
                "write http://HOST:PORT, or auto to look for one; https is not supported",
            )),
        }
    }
}

pub struct Registrar {
    node: Arc<Node>,
    notices: Arc<Notices>,
    named: Vec<String>,
    discovery: Option<Discovery>,
    agent: Agent,
    /// The registry in use, and when it last had a heartbeat.
    registry: Option<(String, Instant)>,
    /// What registries hold of us, with parents first. They may share that among them.
    held: BTreeMap<(Type, String), Value>,
    /// What a registry has called wrong. It is not sent again unless it changes.
    refused: Vec<Value>,
}

impl Registrar {
    pub fn new(node: Arc<Node>, notices: Arc<Notices>, choices: &[RegistryChoice]) -> Result<Self> {
        let named = choices.iter().filter_map(|choice| match choice {
            RegistryChoice::At(base) => Some(base.clone()),
            RegistryChoice::Discovered => None,
        });
        let discovery = choices
            .contains(&RegistryChoice::Discovered)
            .then(|| Discovery::start(&node.describer));
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_redirects(0);
        Ok(Self {
            named: named.collect(),
            discovery: discovery.transpose()?,
            agent: config.timeout_global(Some(PATIENCE)).build().new_agent(),
            node,
            notices,
            registry: None,
            held: BTreeMap::new(),
            refused: Vec::new(),
        })
    }

    /// Runs until `stop` is dropped, and then leaves the registry.
    pub fn run(mut self, stop: &Receiver<()>) {
        let mut backoff = BACKOFF[0];
        let mut next_try = Instant::now();
        loop {
            if Instant::now() >= next_try {
                match self.keep_registered() {
                    Ok(()) => backoff = BACKOFF[0],
                    Err(error) => {
                        self.notices.post(
                            SUBJECT,
                            format_args!("the NMOS node is not registered: {error}"),
                        );
                        next_try = Instant::now() + backoff;
                        backoff = BACKOFF[1].min(2 * backoff);
                    }
                }
            }
            if let Some(discovery) = &mut self.discovery {
                discovery.advertise(self.registry.is_none().then(|| self.node.resources()));
            }
            if stop.recv_timeout(LOOK_EVERY) != Err(RecvTimeoutError::Timeout) {
                break;
            }
        }
        if let Some((registry, _)) = self.registry.take() {
            let _expires_by_itself = self.delete_all_but(&registry, &[]);
        }
    }

    /// Stays with the registry in use, and otherwise tries each of the others.
    fn keep_registered(&mut self) -> Result<()> {
        let mut failure = Error::conflict("no registry has been found");
        let current = self.registry.take();
        if let Some((registry, last_beat)) = &current {
            match self.update(registry, Some(*last_beat)) {
                Err(error) => failure = error,
                updated => return updated,
            }
        }
        let discovered = self.discovery.as_mut().map(Discovery::registries);
        for registry in [self.named.clone(), discovered.unwrap_or_default()].concat() {
            if current
                .as_ref()
                .is_some_and(|(failed, _)| *failed == registry)
            {
                continue;
            }
            match self.update(&registry, None) {
                Err(error) => failure = error,
                Ok(()) => {
                    self.notices.clear(SUBJECT);
                    tracing::info!(
                        "the NMOS node is registered at {}",
                        secret::hide_in_address(&registry)
                    );
                    return Ok(());
                }
            }
        }
        Err(failure)
    }

    /// A registry that is new to us gets a heartbeat first, since it may know us from another.
    fn update(&mut self, registry: &str, last_beat: Option<Instant>) -> Result<()> {
        let resources = self.node.resources();
        let recent = last_beat.filter(|last| last.elapsed() < HEARTBEAT_EVERY - LOOK_EVERY / 2);
        let beat = recent.unwrap_or_else(Instant::now);
        if recent.is_none() && !self.held.is_empty() {
            match self.call(
                "POST",
                registry,
                &format!("health/nodes/{}", resources[0].id),
                None,
            )? {
                200..300 => {}
                404 => self.held.clear(),
                status => return Err(unexpected(registry, status)),
            }
        }
        for resource in &resources {
            let is_held =
                self.held.get(&(resource.kind, resource.id.clone())) == Some(&resource.data);
            if !is_held && !self.refused.contains(&resource.data) {
                self.register(registry, resource)?;
            }
        }
        self.refused
            .retain(|data| resources.iter().any(|resource| resource.data == *data));
        if self.refused.is_empty() {
            self.notices.clear(REFUSED_SUBJECT);
        }
        self.delete_all_but(registry, &resources)?;
        self.registry = Some((registry.to_owned(), beat));
        Ok(())
    }

    fn register(&mut self, registry: &str, resource: &Resource) -> Result<()> {
        let kind = resource.kind.name();
        let body = json!({ "type": kind, "data": resource.data });
        let mut status = self.call("POST", registry, "resource", Some(&body))?;
        // The registry has a node of ours from an earlier run, whose children may be stale.
        if status == 200 && self.held.is_empty() && resource.kind == Type::Node {
            self.call(
                "DELETE",
                registry,
                &format!("resource/nodes/{}", resource.id),
                None,
            )?;
            status = self.call("POST", registry, "resource", Some(&body))?;
        }
        match status {
            200 | 201 => drop(
                self.held
                    .insert((resource.kind, resource.id.clone()), resource.data.clone()),
            ),
            400 => {
                // A registry that has just restarted refuses a child for want of its parent.
                let node = self.node.describer.identity.node;
                let is_forgotten = !self.held.is_empty()
                    && self.call("POST", registry, &format!("health/nodes/{node}"), None)? == 404;
                if is_forgotten {
                    self.held.clear();
                    return Err(Error::conflict("the registry has forgotten it"));
                }
                self.refused.push(resource.data.clone());
                self.notices.post(
                    REFUSED_SUBJECT,
                    format_args!("the NMOS registry has refused our {kind}"),
                );
            }
            status => return Err(unexpected(registry, status)),
        }
        Ok(())
    }

    /// Children go first.
    fn delete_all_but(&mut self, registry: &str, kept: &[Resource]) -> Result<()> {
        let held = self.held.keys().rev().cloned();
        let gone =
            Vec::from_iter(held.filter(|(_, id)| kept.iter().all(|resource| resource.id != *id)));
        for (kind, id) in gone {
            self.call(
                "DELETE",
                registry,
                &format!("resource/{}s/{id}", kind.name()),
                None,
            )?;
            self.held.remove(&(kind, id));
        }
        Ok(())
    }

    /// Gives the status of the answer.
    fn call(&self, method: &str, registry: &str, path: &str, body: Option<&Value>) -> Result<u16> {
        let request = Request::builder()
            .method(method)
            .uri(format!(
                "{registry}/x-nmos/registration/{NODE_VERSION}/{path}"
            ))
            .header("Content-Type", "application/json")
            .body(body.map(Value::to_string).unwrap_or_default());
        let response = request
            .map_err(ureq::Error::from)
            .and_then(|request| self.agent.run(request));
        let failed = |cause| {
            Error::new(
                Kind::Io,
                format!(
                    "cannot reach {}: {cause}",
                    secret::hide_in_address(registry)
                ),
            )
        };
        Ok(response.map_err(failed)?.status().as_u16())
    }
}

fn unexpected(registry: &str, status: u16) -> Error {
    Error::new(
        Kind::Io,
        format!(
            "{} answers with status {status}",
            secret::hide_in_address(registry)
        ),
    )
}
