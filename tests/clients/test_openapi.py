"""Other people's validators check the OpenAPI document, and hold real calls to its schemas."""

import json
import subprocess
import urllib.error
import urllib.request

import pytest
from conftest import PROGRAM, ROOT
from openapi_schema_validator import OAS30Validator
from openapi_spec_validator import validate

RON = 'Pattern(version: 1, lines: {"a": [Flat("white")]}, picture: [Rows("a")])'
STEPS = [
    {"pattern": "flat", "parameters": {"level": 50}, "dwell": {"seconds": 2}},
    {"pattern": "ramp", "dwell": {"frames": 50}},
    {"pattern": "card", "dwell": "trigger"},
]
SOUND = {"channels": 4, "frequency": [997, 440], "level": -18, "on": True}
IMAGE = (ROOT / "docs/images/panel.png").read_bytes()
SEQUENCE = b'Sequence(version: 1, steps: [(pattern: "flat", dwell: Trigger)])'

# The method, the path with its query, the body, and the status that must come.
CALLS = [
    ("get", "/api/measurement", None, 200),
    ("post", "/api/measurement", {"frames": 1}, 200),
    ("get", "/api/measurement", None, 200),
    ("post", "/api/test", {"plan": "broadcast", "unit": "SN1"}, 409),
    ("get", "/api/records", None, 200),
    ("get", "/api/samples", None, 200),
    ("get", "/api/analog?line=30", None, 200),
    ("put", "/api/signal", {"pixel": "gbrp10le", "matrix": "auto", "audio": SOUND}, 200),
    ("get", "/api/samples?row=0", None, 200),
    ("put", "/api/signal", {"pattern": "bars-57"}, 400),
    ("put", "/api/controls", {"text": "A", "seam_zoom": "off", "scroll": -4}, 200),
    ("post", "/api/press", {"switch": "bars-100"}, 200),
    ("put", "/api/sequence", {"steps": STEPS, "loop": False}, 200),
    ("get", "/api/sequence", None, 200),
    ("post", "/api/sequence", {"action": "save", "name": "mine"}, 200),
    ("post", "/api/preset", {"action": "save", "name": "mine"}, 200),
    ("put", "/api/pattern", {"name": "mine", "ron": RON}, 200),
    ("put", "/api/pattern", {"name": "mine", "ron": "Pattern("}, 400),
    ("put", "/api/pattern.ron?name=mine", RON.encode(), 200),
    ("post", "/api/image?name=photo", IMAGE, 200),
    ("put", "/api/logo", IMAGE, 200),
    ("delete", "/api/logo", None, 200),
    ("put", "/api/sequence.ron", SEQUENCE, 200),
    ("put", "/api/sequence.csv", b"pattern,dwell\nflat,2", 200),
    ("get", "/api/backup", None, 200),
    ("put", "/api/backup", (ROOT / "fixtures/v1/backup.json").read_bytes(), 200),
    ("post", "/api/browse", {"to": "next"}, 200),
    ("delete", "/api/lock-out", None, 200),
    ("get", "/api/library", None, 200),
    ("put", "/api/signal", {"pattern": "flat"}, 200),
    ("delete", "/api/pattern?name=mine", None, 200),
    ("post", "/api/draft", {"ron": "Pattern("}, 200),
    ("put", "/api/signal", {"format": "64x36p25"}, 200),
    ("get", "/api/analog", None, 200),
    ("get", "/api/state", None, 200),
    ("get", "/api/log", None, 200),
    ("get", "/api/openapi.json", None, 200),
]


@pytest.fixture
def more_options(tmp_path):
    capture = tmp_path / "capture.y4m"
    render = [PROGRAM, "render", "bars-75", "-f", "625i50", "--frames", "1", "-o", capture]
    subprocess.run(render, check=True)
    test = [PROGRAM, "test", "broadcast", "-f", "320x180p25", "--through", "cat"]
    subprocess.run([*test, "--state", tmp_path / "state"], check=True)
    pipe = f"pipe:{tmp_path}/pipe"
    return ["-f", "625i50", "--input", capture, "--board", "sim", "--output", pipe]


def call(instrument, method, path, body=None):
    data = json.dumps(body).encode() if isinstance(body, dict) else body
    request = urllib.request.Request(instrument.url + path, data, method=method.upper())
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(request, timeout=30) as response:
            return response.status, json.load(response)
    except urllib.error.HTTPError as error:
        return error.code, json.load(error)


def operations(document):
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield method, path, operation


def validator(document, part):
    schema = part["content"]["application/json"]["schema"]
    return OAS30Validator({**schema, "components": document["components"]})


def test_the_document_is_valid_with_an_id_for_each_call_and_a_schema_for_each_reply(instrument):
    _, document = call(instrument, "get", "/api/openapi.json")
    validate(document)
    for _, path, operation in operations(document):
        assert operation["operationId"].isidentifier(), path
        for response in operation["responses"].values():
            assert response["content"], path
            assert all(media["schema"] for media in response["content"].values()), path


def test_every_json_reply_and_body_fits_its_schema(instrument):
    _, document = call(instrument, "get", "/api/openapi.json")
    untried = {
        (method, path)
        for method, path, operation in operations(document)
        if "application/json" in operation["responses"]["200"]["content"]
    }
    for method, query, body, expected in CALLS:
        path = query.partition("?")[0]
        operation = document["paths"][path][method]
        if isinstance(body, dict):
            validator(document, operation["requestBody"]).validate(body)
        status, reply = call(instrument, method, query, body)
        assert status == expected, reply
        response = operation["responses"]["200" if status == 200 else "4XX"]
        validator(document, response).validate(reply)
        untried.discard((method, path))
    assert untried == {("get", "/api/events")}


def test_the_schemas_refuse_what_the_instrument_refuses(instrument):
    _, document = call(instrument, "get", "/api/openapi.json")
    signal = document["paths"]["/api/signal"]["put"]
    for body in [{"pixels": "v210"}, {"range": "wide"}, {"audio": {"channels": 17}}]:
        assert not validator(document, signal["requestBody"]).is_valid(body)
        assert call(instrument, "put", "/api/signal", body)[0] == 400
    _, state = call(instrument, "get", "/api/state")
    assert set(state) == set(document["components"]["schemas"]["State"]["required"])
