//! The node's two interfaces. `tests/clients/test_nmos.py` holds their answers to AMWA's schemas.

use std::{net::SocketAddr, time::SystemTime};

use serde_json::{Value, json};

use super::network::{SMALL, Tap, free_place};
use crate::common::{
    Folder, in_project,
    server::{SERVE, Server, wait_until},
};

pub const NODE: &str = "/x-nmos/node/v1.3";
const SENDERS: &str = "/x-nmos/connection/v1.1/single/senders";
const AT_ONCE: &str = "activate_immediate";

/// An instrument whose HTTP calls go to its node.
pub struct Node {
    pub server: Server,
    pub panel: String,
    place: SocketAddr,
}

impl Node {
    pub fn start(folder: &Folder, options: &str) -> Self {
        let place = free_place();
        let mut server = Server::start(
            folder,
            &format!("-f {SMALL} --output st2110:{place} --sdp sdp --nmos 0 {options}"),
        );
        let address = server
            .opening
            .split("NMOS    http://")
            .nth(1)
            .unwrap()
            .split('/')
            .next()
            .unwrap()
            .to_owned();
        let panel = std::mem::replace(&mut server.http, address);
        Self {
            server,
            panel,
            place,
        }
    }

    pub fn get(&self, path: &str) -> Value {
        self.server.ok("GET", path, "")
    }

    pub fn video(&self) -> Value {
        self.get(&format!("{NODE}/senders"))[0].clone()
    }

    fn path(&self, part: &str) -> String {
        format!("{SENDERS}/{}/{part}", self.video()["id"].as_str().unwrap())
    }

    pub fn patch(&self, body: Value) -> (u16, Value) {
        self.server
            .call("PATCH", &self.path("staged"), &body.to_string())
    }

    pub fn set_signal(&mut self, body: &str) {
        std::mem::swap(&mut self.server.http, &mut self.panel);
        self.server.ok("PUT", "/api/signal", body);
        std::mem::swap(&mut self.server.http, &mut self.panel);
    }
}

pub fn moving_to(place: SocketAddr, activation: Value) -> Value {
    json!({ "transport_params": [{ "destination_ip": place.ip(), "destination_port": place.port() }], "activation": activation })
}

fn time(text: &Value) -> (u64, u64) {
    let (seconds, nanoseconds) = text.as_str().unwrap().split_once(':').unwrap();
    (seconds.parse().unwrap(), nanoseconds.parse().unwrap())
}

#[test]
fn a_patch_moves_the_stream_and_the_sdp_follows() {
    let folder = Folder::new();
    let node = Node::start(&folder, "");
    let old = Tap::at(node.place);
    old.next();
    let before = node.video();
    let place = free_place();
    let new = Tap::at(place);

    let mut body = moving_to(place, json!({ "mode": null }));
    let receiver = "c8e7c3a4-0d0b-4c5e-9a53-0123456789ab";
    body["receiver_id"] = receiver.into();
    assert_eq!(node.patch(body).0, 200);
    assert!(!new.drain() && node.video() == before, "it is only staged");

    let (status, reply) = node.patch(json!({ "activation": { "mode": AT_ONCE } }));
    assert_eq!(
        (status, &reply["activation"]["mode"]),
        (200, &json!(AT_ONCE))
    );
    old.drain();
    let first = new.field();
    assert_eq!(
        (first[0].segments().0[0].row, first.len()),
        (0, 30),
        "it moves between frames"
    );
    assert!(!old.drain());

    let staged = node.get(&node.path("staged/"));
    assert_eq!(
        staged["activation"],
        json!({ "mode": null, "requested_time": null, "activation_time": null })
    );
    assert_eq!(staged["transport_params"][0]["source_port"], "auto");
    let active = node.get(&node.path("active"));
    assert_eq!(active["activation"], reply["activation"]);
    assert_eq!(active["transport_params"][0]["source_port"], first[0].port);
    assert_eq!(active["transport_params"][0]["source_ip"], "127.0.0.1");
    let sdp = node.server.get(&node.path("transportfile"));
    assert!(String::from_utf8_lossy(&sdp).contains(&format!(
        "m=video {} RTP/AVP 96\r\nc=IN IP4 {}\r",
        place.port(),
        place.ip()
    )));
    assert_eq!(sdp, folder.read("sdp/video.sdp"));
    let after = node.video();
    assert_eq!(
        after["subscription"],
        json!({ "receiver_id": receiver, "active": true })
    );
    assert!(time(&after["version"]) > time(&before["version"]));

    node.patch(json!({ "activation": { "mode": AT_ONCE } }));
    assert!(
        time(&node.video()["version"]) > time(&after["version"]),
        "even if nothing changes"
    );
    node.patch(json!({ "master_enable": false, "transport_params": [{ "destination_port": "auto" }], "activation": { "mode": AT_ONCE } }));
    assert_eq!(
        node.get(&node.path("active"))["transport_params"][0]["destination_port"],
        5004
    );
    assert_eq!(
        node.video()["subscription"],
        json!({ "receiver_id": null, "active": false })
    );
}

#[test]
fn a_scheduled_activation_locks_the_sender_until_its_time_or_its_cancelling() {
    let node = Node::start(&Folder::new(), "");
    let place = free_place();
    let tap = Tap::at(place);
    let in_an_hour = json!({ "mode": "activate_scheduled_relative", "requested_time": "3600:0" });
    let (status, reply) = node.patch(moving_to(place, in_an_hour));
    let tai = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() + 37;
    assert!(
        status == 202
            && (tai + 3500..=tai + 3600).contains(&time(&reply["activation"]["activation_time"]).0)
    );
    assert_eq!(node.get(&node.path("staged")), reply);
    assert_eq!(node.patch(json!({ "master_enable": false })).0, 423);
    assert_eq!(
        node.patch(json!({ "activation": { "mode": AT_ONCE } })).0,
        423
    );
    assert_eq!(node.patch(json!({ "activation": { "mode": null } })).0, 200);
    assert!(!tap.drain());

    let soon = format!("{}:0", tai + 2);
    let (status, _) = node.patch(
        json!({ "activation": { "mode": "activate_scheduled_absolute", "requested_time": soon } }),
    );
    assert_eq!(status, 202);
    let ticks_after = tap.next().stamp().wrapping_sub(((tai + 2) * 90_000) as u32) as i32;
    assert!(ticks_after >= -90_000 / 2, "{ticks_after}");
    wait_until("it was active", || {
        node.get(&node.path("active"))["activation"]["requested_time"] == soon
    });
    assert!(time(&node.get(&node.path("active"))["activation"]["activation_time"]) >= (tai + 2, 0));
    assert_eq!(
        node.get(&node.path("staged"))["activation"]["mode"],
        Value::Null
    );
}

#[test]
fn a_wrong_patch_changes_nothing() {
    let node = Node::start(&Folder::new(), "");
    let before = node.get(&node.path("staged"));
    let leg = |leg: Value| json!({ "master_enable": false, "transport_params": [leg] });
    for body in [
        json!([]),
        json!({ "bad": 1 }),
        json!({ "master_enable": "no" }),
        json!({ "receiver_id": "x\r\na=forged" }),
        json!({ "transport_params": [{}, {}] }),
        json!({ "activation": {} }),
        json!({ "activation": { "mode": "now" } }),
        json!({ "activation": { "mode": "activate_scheduled_relative" } }),
        json!({ "activation": { "mode": "activate_scheduled_relative", "requested_time": "99999999999999999999:0" } }),
        leg(json!({ "fec_enabled": true })),
        leg(json!({ "destination_port": 0 })),
        leg(json!({ "destination_port": 65536 })),
        leg(json!({ "destination_ip": "0.0.0.0" })),
        leg(json!({ "destination_ip": "localhost" })),
        leg(json!({ "source_ip": "192.0.2.77" })),
    ] {
        let (status, reply) = node.patch(body.clone());
        assert_eq!((status, &reply["code"]), (400, &json!(400)), "{body}");
    }
    assert_eq!(node.server.call("PATCH", &node.path("staged"), "{").0, 400);
    assert_eq!(node.server.call("PATCH", &node.path("active"), "{}").0, 405);
    assert_eq!(
        node.server
            .call("PATCH", &format!("{SENDERS}/nobody/staged"), "{}")
            .0,
        404
    );

    let taken = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let mut body = leg(json!({ "source_port": taken.local_addr().unwrap().port() }));
    body["activation"] = json!({ "mode": AT_ONCE });
    assert_eq!(node.patch(body).0, 500);
    assert_eq!(node.get(&node.path("staged")), before);
}

#[test]
fn any_page_may_read_and_only_a_named_one_may_move_a_stream() {
    let node = Node::start(
        &Folder::new(),
        "--nmos-origin http://Controller.example:80/",
    );
    let staged = node.path("staged");
    let own = format!("http://{}", node.server.http);
    let off = r#"{"master_enable": false}"#;
    let in_bulk = format!(r#"[{{"id": {}, "params": {off}}}]"#, node.video()["id"]);
    for origin in ["http://elsewhere.example", "null", &own] {
        let headers = [("Origin", origin), ("Content-Type", "text/plain")];
        for (method, path, body, status) in [
            ("GET", &*staged, "", 200),
            ("OPTIONS", &staged, "", 200),
            ("PATCH", &staged, off, 403),
            (
                "POST",
                "/x-nmos/connection/v1.1/bulk/senders",
                &in_bulk,
                403,
            ),
        ] {
            let response = node.server.send(method, path, &headers, body);
            assert_eq!(response.status(), status, "{method} from {origin}");
            assert_eq!(response.headers()["access-control-allow-origin"], "*");
        }
    }
    assert_eq!(node.get(&staged)["master_enable"], true);
    node.server.send(
        "PATCH",
        &staged,
        &[("Origin", "http://controller.example")],
        off,
    );
    assert_eq!(node.get(&staged)["master_enable"], false);
}

#[test]
fn another_address_needs_allowed_peers_and_a_node_needs_a_stream() {
    let folder = Folder::new();
    let said = folder.fail(
        2,
        &format!("{SERVE} --output st2110:127.0.0.1:5004 --nmos 0.0.0.0:0"),
    );
    assert!(said.contains("needs --allow"));
    assert!(
        folder
            .fail(2, &format!("{SERVE} --nmos 0"))
            .contains("needs a stream")
    );
}

#[test]
fn ids_survive_a_restart_and_those_of_version_1_stay() {
    let ids = |folder: &Folder| {
        let node = Node::start(folder, "");
        let lists = ["devices", "sources", "flows", "senders"]
            .map(|name| node.get(&format!("{NODE}/{name}")));
        let all = lists.iter().flat_map(|list| list.as_array().unwrap());
        Vec::from_iter(all.map(|resource| resource["id"].as_str().unwrap().to_owned()))
    };
    let folder = Folder::new();
    let first = ids(&folder);
    assert_eq!((first.len(), &first), (10, &ids(&folder)));

    let stored = Folder::new();
    stored.write(
        "state/nmos.ron",
        std::fs::read(in_project("fixtures/v1/nmos.ron")).unwrap(),
    );
    // Python's uuid5 gives this for the name "1/video/sender".
    assert!(ids(&stored)[7] == "d1b74739-e617-55ef-a0fb-2baf479ec9d4" && ids(&stored) != first);
    stored.write("state/nmos.ron", "Nmos(version: 1, node: \"mine\")");
    assert!(
        stored
            .fail(
                1,
                &format!("{SERVE} --output st2110:{} --nmos 0", free_place())
            )
            .contains("nmos.ron:1:")
    );
}
