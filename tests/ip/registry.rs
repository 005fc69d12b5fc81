//! The node against a small registry.

use std::{
    collections::BTreeMap,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex, MutexGuard},
    thread,
};

use serde_json::{Value, json};

use super::{
    network::free_place,
    nmos::{NODE, Node, moving_to},
};
use crate::common::{
    Folder,
    server::{terminate, wait_until},
};

#[derive(Default)]
struct Held {
    resources: BTreeMap<String, Value>,
    /// Each call, as in `POST node`, `POST health` and `DELETE senders`.
    calls: Vec<String>,
    is_broken: bool,
    refuses: Option<&'static str>,
}

impl Held {
    fn answer(&mut self, method: &str, path: &str, body: &[u8]) -> u16 {
        let parts = Vec::from_iter(
            path.strip_prefix("/x-nmos/registration/v1.3/")
                .unwrap()
                .split('/'),
        );
        let body: Value = serde_json::from_slice(body).unwrap_or_default();
        let subject = body["type"]
            .as_str()
            .unwrap_or(parts[usize::from(method == "DELETE" && parts.len() > 1)]);
        self.calls.push(format!("{method} {subject}"));
        match (method, &parts[..]) {
            _ if self.is_broken => 500,
            _ if self.refuses == Some(subject) => 400,
            ("POST", ["health", "nodes", id]) if self.resources.contains_key(*id) => 200,
            ("POST", ["resource"]) => self.register(&body["data"]),
            ("DELETE", ["resource", kind, id]) if self.resources.remove(*id).is_some() => {
                self.resources.retain(|_, _| *kind != "nodes");
                204
            }
            _ => 404,
        }
    }

    fn register(&mut self, data: &Value) -> u16 {
        let mut parents = ["node_id", "device_id", "source_id"]
            .into_iter()
            .filter_map(|key| data[key].as_str());
        if !parents.all(|parent| self.resources.contains_key(parent)) {
            return 400;
        }
        let old = self
            .resources
            .insert(data["id"].as_str().unwrap().to_owned(), data.clone());
        if old.is_some() { 200 } else { 201 }
    }

    fn count(&self, call: &str) -> usize {
        self.calls.iter().filter(|own| *own == call).count()
    }
}

struct Registry {
    url: String,
    held: Arc<Mutex<Held>>,
}

impl Registry {
    fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let held = Arc::<Mutex<Held>>::default();
        let shared = held.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                serve(stream, &shared);
            }
        });
        Self { url, held }
    }

    fn held(&self) -> MutexGuard<'_, Held> {
        self.held.lock().unwrap()
    }

    fn wait_for_resources(&self, count: usize) {
        wait_until("the registry had the node", || {
            self.held().resources.len() == count
        });
    }
}

fn serve(mut stream: TcpStream, held: &Mutex<Held>) -> Option<()> {
    let mut reader = BufReader::new(&stream);
    let head = Vec::from_iter(
        (&mut reader)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty()),
    );
    let length = head.iter().find_map(|line| {
        line.to_lowercase()
            .strip_prefix("content-length: ")?
            .parse()
            .ok()
    });
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body).ok()?;
    let words = Vec::from_iter(head.first()?.split(' '));
    let status = held.lock().unwrap().answer(words[0], words[1], &body);
    write!(
        stream,
        "HTTP/1.1 {status} Done\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
    )
    .ok()
}

/// A node, a device, and a source, a flow and a sender for each of three essences.
const ALL: usize = 11;

/// Another node did not register again after its registry had restarted.
#[test]
fn the_node_registers_beats_comes_back_after_a_restart_and_leaves() {
    let registry = Registry::start();
    let mut node = Node::start(
        &Folder::new(),
        &format!("--registry {}/x-nmos/registration/v1.3/", registry.url),
    );
    registry.wait_for_resources(ALL);
    let mut calls = registry.held().calls[..ALL].to_vec();
    calls.dedup();
    assert_eq!(
        calls,
        [
            "POST node",
            "POST device",
            "POST source",
            "POST flow",
            "POST sender"
        ]
    );
    let own = node.get(&format!("{NODE}/self"));
    assert_eq!(registry.held().resources[own["id"].as_str().unwrap()], own);

    node.patch(moving_to(
        free_place(),
        json!({ "mode": "activate_immediate" }),
    ));
    let sender = node.video();
    wait_until("the sender was sent again", || {
        registry
            .held()
            .resources
            .values()
            .any(|held| *held == sender)
    });
    node.set_signal(r#"{"audio": {"channels": 0}}"#);
    registry.wait_for_resources(ALL - 3);
    wait_until("a heartbeat came", || {
        registry.held().count("POST health") > 0
    });

    *registry.held() = Held::default();
    registry.wait_for_resources(ALL - 3);
    assert_eq!(registry.held().calls[..2], ["POST health", "POST node"]);
    // This time the node learns of it from a refusal, and not from a heartbeat.
    *registry.held() = Held::default();
    node.set_signal(r#"{"audio": {"channels": 2}}"#);
    registry.wait_for_resources(ALL);

    registry.held().calls.clear();
    terminate(&node.server.child);
    assert!(node.server.child.wait().unwrap().success());
    let mut calls = registry.held().calls.clone();
    calls.retain(|call| call.starts_with("DELETE"));
    assert_eq!((calls.len(), registry.held().resources.len()), (ALL, 0));
    calls.dedup();
    assert_eq!(
        calls,
        [
            "DELETE senders",
            "DELETE flows",
            "DELETE sources",
            "DELETE devices",
            "DELETE nodes"
        ]
    );
}

#[test]
fn what_a_killed_run_left_in_the_registry_is_cleared() {
    let registry = Registry::start();
    let folder = Folder::new();
    let options = format!("--registry {}", registry.url);
    let killed = Node::start(&folder, &options);
    registry.wait_for_resources(ALL);
    drop(killed);
    registry.held().calls.clear();
    let _node = Node::start(&folder, &format!("{options} --audio 0"));
    wait_until("it was cleared", || {
        registry.held().count("DELETE nodes") == 1
    });
    registry.wait_for_resources(ALL - 3);
}

#[test]
fn a_failed_registry_is_left_for_the_next_and_a_refusal_is_not_repeated() {
    let registries = [Registry::start(), Registry::start()];
    registries[1].held().refuses = Some("sender");
    let mut node = Node::start(
        &Folder::new(),
        &format!(
            "--registry {} --registry {}",
            registries[0].url, registries[1].url
        ),
    );
    registries[0].wait_for_resources(ALL);
    assert!(registries[1].held().calls.is_empty());
    registries[0].held().is_broken = true;
    node.set_signal(r#"{"format": "160x90p30"}"#);
    registries[1].wait_for_resources(ALL - 3);
    assert_eq!(registries[1].held().calls[0], "POST health");
    node.server.says("has refused our sender");

    let sources = registries[1].held().count("POST source");
    wait_until("each sender was tried", || {
        registries[1].held().count("POST sender") >= 3
    });
    node.set_signal(r#"{"audio": {"channels": 4}}"#);
    wait_until("the source was sent again", || {
        registries[1].held().count("POST source") > sources
    });
    assert!(
        registries[1].held().count("POST sender") <= 5,
        "only a changed one is sent again"
    );
}
