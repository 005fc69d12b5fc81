"""The NMOS node against AMWA's schemas, another mDNS responder, and a real name server."""

import http.server
import json
import os
import socket
import subprocess
import threading
import urllib.error
import urllib.request
from pathlib import Path

import pytest
import zeroconf
from conftest import eventually
from jsonschema import Draft4Validator
from network import IN_STUDIO, in_namespace, join_a_studio, running, serving, sh
from referencing import Registry
from referencing.jsonschema import DRAFT4

NODE = "/x-nmos/node/v1.3"
CONNECTION = "/x-nmos/connection/v1.1"
SENDING = "-f 64x36p25 --output st2110:127.0.0.1:5004"
SUITABLE = {"api_ver": "v1.2,v1.3", "api_proto": "http", "api_auth": "false"}


def call(path, method="GET", body=None, port=8000):
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(f"http://127.0.0.1:{port}{path}", data, method=method)
    try:
        reply = urllib.request.urlopen(request)
    except urllib.error.HTTPError as refusal:
        reply = refusal
    with reply:
        return reply.status, json.load(reply)


def assert_fits(name, value):
    """NMOS_SCHEMAS names a folder that has AMWA's schemas in is-04/ and is-05/."""
    path = Path(os.environ["NMOS_SCHEMAS"]) / f"{name}.json"
    others = [(own.name, json.loads(own.read_text())) for own in path.parent.glob("*.json")]
    registry = Registry().with_contents(others, default_specification=DRAFT4)
    checker = Draft4Validator.FORMAT_CHECKER
    schema = json.loads(path.read_text())
    Draft4Validator(schema, registry=registry, format_checker=checker).validate(value)


def get(path, name):
    """The answer must be the same with and without a final slash."""
    status, value = call(path)
    assert (status, value) == call(path + "/") and status == 200, path
    assert_fits(name, value)
    return value


class Recorder(http.server.BaseHTTPRequestHandler):
    """A registry that takes everything."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.posted += [json.loads(body)] if body else []
        self.send_response(201 if body else 200)
        self.send_header("Content-Length", "0")
        self.end_headers()

    do_DELETE = do_POST

    def log_message(self, *_):
        pass


def start_registry(port):
    server = http.server.ThreadingHTTPServer(("", port), Recorder)
    server.posted = []
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server.posted


def check_resources():
    get(NODE, "is-04/nodeapi-base")
    node = get(f"{NODE}/self", "is-04/node")
    assert get(f"{NODE}/receivers", "is-04/receivers") == []
    for kind in ["device", "source", "flow", "sender"]:
        for resource in get(f"{NODE}/{kind}s", f"is-04/{kind}s"):
            assert get(f"{NODE}/{kind}s/{resource['id']}", f"is-04/{kind}") == resource
    names = {interface["name"] for interface in node["interfaces"]}
    senders = call(f"{NODE}/senders")[1]
    for sender in senders:
        assert set(sender["interface_bindings"]) <= names
        with urllib.request.urlopen(sender["manifest_href"]) as reply:
            assert reply.headers["Content-Type"] == "application/sdp"
            assert reply.read().count(b"\nm=") == len(sender["interface_bindings"])
    return [sender["id"] for sender in senders]


def check_sender(sender):
    path = f"{CONNECTION}/single/senders/{sender}"
    get(path, "is-05/connectionapi-sender")
    get(f"{path}/transporttype", "is-05/transporttype-response-schema")
    constraints = get(f"{path}/constraints", "is-05/constraints-schema")
    for mode, time, expected in [
        ("activate_immediate", None, 200),
        ("activate_scheduled_relative", "60:0", 202),
        ("activate_immediate", None, 423),
        (None, None, 200),
        ("activate_never", None, 400),
    ]:
        activation = {"mode": mode, "requested_time": time}
        status, reply = call(f"{path}/staged", "PATCH", {"activation": activation})
        assert status == expected
        assert_fits("is-05/error" if status >= 400 else "is-05/sender-response-schema", reply)
        for name in ["staged", "active"]:
            legs = get(f"{path}/{name}", "is-05/sender-response-schema")["transport_params"]
            assert [leg.keys() for leg in legs] == [leg.keys() for leg in constraints]
            assert name == "staged" or "auto" not in str(legs)


@pytest.mark.schemas
@in_namespace
def test_every_answer_fits_its_schema(tmp_path):
    posted = start_registry(8010)
    outputs = f"{SENDING} --output st2110:127.0.0.1:6000,127.0.0.2:6000"
    with serving(tmp_path, f"{outputs} --nmos 8000 --registry 127.0.0.1:8010"):
        senders = check_resources()
        get(CONNECTION, "is-05/connectionapi-base")
        get(f"{CONNECTION}/single", "is-05/connectionapi-single")
        get(f"{CONNECTION}/bulk", "is-05/connectionapi-bulk")
        listed = get(f"{CONNECTION}/single/senders", "is-05/sender-receiver-base")
        assert listed == [f"{sender}/" for sender in senders] and len(listed) == 6
        assert get(f"{CONNECTION}/single/receivers", "is-05/sender-receiver-base") == []
        for sender in [senders[0], senders[-1]]:
            check_sender(sender)

        off = {"master_enable": False, "activation": {"mode": "activate_immediate"}}
        items = [(senders[0], off), (senders[1], {"bad": 1}), (call(f"{NODE}/self")[1]["id"], {})]
        body = [{"id": sender, "params": params} for sender, params in items]
        for kind, codes in [("senders", [200, 400, 404]), ("receivers", [404] * 3)]:
            status, reply = call(f"{CONNECTION}/bulk/{kind}", "POST", body)
            assert (status, [item["code"] for item in reply]) == (200, codes)
            assert_fits("is-05/bulk-response-schema", reply)
        for path, expected in [(f"{CONNECTION}/bulk/senders", 405), (f"{NODE}/flows/none", 404)]:
            status, reply = call(path)
            assert status == expected
            assert_fits("is-04/error", reply)

        signal = {"pattern": "bars-pq", "format": "128x72psf25", "pixel": "gbrp12le"}
        call("/api/signal", "PUT", {**signal, "audio": {"channels": 16}}, 8080)
        eventually(lambda: '"U16"' in json.dumps(posted), "the change was registered")
        check_resources()
        assert call(f"{NODE}/flows")[1][0]["transfer_characteristic"] == "PQ"
    for body in posted:
        assert_fits("is-04/registrationapi-resource-post-request", body)


@in_namespace
def test_only_allowed_peers_are_served(tmp_path):
    join_a_studio()
    with serving(tmp_path, f"{SENDING} --nmos 0.0.0.0:8000 --allow 10.1.0.0/24"):
        for address, status in [("10.1.0.1", b"200"), ("10.2.0.1", b"403")]:
            curl = f"curl -s --noproxy * -o /dev/null -w %{{http_code}} http://{address}:8000{NODE}"
            assert subprocess.check_output([*IN_STUDIO, *curl.split()]) == status


def offer(responder, name, port, **properties):
    kind = "_nmos-register._tcp.local."
    addresses = [socket.inet_aton("10.1.0.1")]
    info = zeroconf.ServiceInfo(
        kind, f"{name}.{kind}", port, properties=SUITABLE | properties, addresses=addresses
    )
    responder.register_service(info, cooperating_responders=True)


@in_namespace
def test_mdns_is_used_only_when_asked_for(tmp_path):
    join_a_studio()
    node = f"{SENDING} --nmos 10.1.0.1:8000 --allow 10.1.0.0/24"
    with serving(tmp_path, node):
        assert ":14E9 " not in Path("/proc/net/udp").read_text(), "port 5353 is open"

    registries = {port: start_registry(port) for port in [8010, 8011, 8012]}
    nodes = set()

    def follow(name, state_change, **_):
        is_gone = state_change is zeroconf.ServiceStateChange.Removed
        (nodes.discard if is_gone else nodes.add)(name)

    with zeroconf.Zeroconf(interfaces=["10.1.0.1"]) as responder:
        zeroconf.ServiceBrowser(responder, "_nmos-node._tcp.local.", handlers=[follow])
        with serving(tmp_path, f"{node} --registry auto"):
            eventually(lambda: nodes, "the node announced itself")
            found = responder.get_service_info("_nmos-node._tcp.local.", next(iter(nodes)))
            assert (found.port, found.properties[b"api_ver"]) == (8000, b"v1.3")
            assert b"ver_snd" in found.properties
            offer(responder, "old", 8010, pri="0", api_ver="v1.0")
            offer(responder, "main", 8011, pri="10")
            eventually(lambda: registries[8011] and not nodes, "it registered, and fell silent")
    assert not registries[8010]


@in_namespace
def test_a_registry_is_found_through_the_name_server(tmp_path):
    (tmp_path / "resolv.conf").write_text("nameserver 127.0.0.1\nsearch studio.example\n")
    sh(f"mount --bind {tmp_path}/resolv.conf /etc/resolv.conf")
    service = "_nmos-register._tcp.studio.example"
    dnsmasq = [
        "dnsmasq",
        "-d",
        "-q",
        "-C",
        "/dev/null",
        "-R",
        "-h",
        "--host-record=rds.studio.example,127.0.0.1",
    ]
    registries = {}
    for name, port, priority in [("spare", 8010, 20), ("main", 8011, 10), ("test", 8012, 100)]:
        registries[name] = start_registry(port)
        dnsmasq += [
            f"--ptr-record={service},{name}.{service}",
            f"--srv-host={name}.{service},rds.studio.example,{port}",
            f"--txt-record={name}.{service},api_ver=v1.3,api_proto=http,pri={priority}",
        ]
    with running(dnsmasq), serving(tmp_path, f"{SENDING} --nmos 8000 --registry auto"):
        eventually(lambda: len(registries["main"]) == 11, "the best registry had the node")
    assert not registries["spare"] and not registries["test"]
