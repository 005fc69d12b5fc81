"""VXI-11 and HiSLIP with unmodified PyVISA, python-vxi11, lxi-tools and zeroconf."""

import json
import re
import subprocess
import sys
import threading
import urllib.request
from xml.etree import ElementTree

import pytest
import pyvisa
import vxi11
from conftest import ROOT, eventually
from network import IN_STUDIO, in_namespace, join_a_studio, running, serving, sh

NO_ERROR = '0,"No error"'


@pytest.fixture
def more_options():
    return ["--vxi11", "0", "--no-portmapper", "--hislip", "0"]


def resources(instrument):
    """The VISA names, from the identification page."""
    with urllib.request.urlopen(instrument.url + "/lxi/identification") as page:
        found = ElementTree.parse(page).findall(".//{*}InstrumentAddressString")
    return [element.text for element in found]


@pytest.fixture(params=["inst0", "hislip0"])
def generator(request, instrument):
    (name,) = (name for name in resources(instrument) if request.param in name)
    manager = pyvisa.ResourceManager("@py")
    with manager.open_resource(name, read_termination="\n", timeout=20000) as opened:
        yield opened


def core_port(instrument):
    return int(re.search(r"VXI-11\s+127\.0\.0\.1:(\d+)", instrument.said).group(1))


def linked(instrument):
    device = vxi11.Instrument("127.0.0.1")
    device.client = vxi11.vxi11.CoreClient("127.0.0.1", core_port(instrument))
    device.timeout = 20
    device.open()
    return device


def test_queries_and_a_block_of_a_megabyte(generator):
    assert generator.query("*IDN?").startswith("testcard,testcard,0,")
    ron = (ROOT / "patterns/multiburst.ron").read_bytes()
    ron += b"".join(b"// %06d\n" % line for line in range(100_000))
    generator.write_binary_values(':PATT:DEF "mine",', ron, datatype="B")
    assert generator.query(":SYST:ERR?") == NO_ERROR
    generator.read_termination = None
    generator.write(':PATT:DEF? "mine"')
    assert generator.read_raw() == b"#7%d%s\n" % (len(ron), ron)
    assert generator.query(':PATT "mine";*OPC?;:FETC:PIX? 10,10') == "1;809,512,512\n"


def test_the_status_byte(generator):
    generator.write("*CLS;*ESE 32")
    assert generator.read_stb() == 0
    generator.write("NONSENSE")
    eventually(lambda: generator.read_stb() == 4 + 32, "the error showed")
    generator.write("*CLS;*IDN?")
    eventually(lambda: generator.read_stb() == 16, "the reply showed")
    assert generator.read().startswith("testcard,")
    assert generator.read_stb() == 0


def test_clear_keeps_settings_and_errors(generator):
    assert generator.query("*ESE 8;*OPC?") == "1"
    assert generator.query("*TRG;*OPC?") == "1"
    generator.clear()
    assert generator.query("*ESE?") == "8"
    assert generator.query(":SYST:ERR?").startswith("-211,")
    assert generator.query(":SYST:ERR?") == NO_ERROR


def test_a_reply_that_was_not_read_is_not_given_to_the_next_query(generator):
    generator.write("*IDN?")
    assert generator.query("*ESE?") == "0"
    assert generator.query(":SYST:ERR?").startswith("-410,")


def test_python_vxi11(instrument):
    device = linked(instrument)
    device.write("*IDN?")
    device.clear()
    assert (device.read_stb(), device.ask(":SYST:ERR?")) == (0, NO_ERROR)
    device.trigger()
    assert device.ask(":SYST:ERR?").startswith("-211,")

    def state():
        with urllib.request.urlopen(instrument.url + "/api/state") as reply:
            return json.load(reply)

    device.remote()
    eventually(lambda: state()["locked_out"], "the panel was locked out")
    device.local()
    eventually(lambda: not state()["locked_out"], "the panel was let in")
    device.close()


def test_replies_that_nobody_reads_hold_up_no_later_command(instrument):
    device, other = linked(instrument), linked(instrument)
    device.write(':PATT "flat";*OPC?\n*IDN?\n*IDN?\n*IDN?')
    device.write("*ESE 9")
    eventually(lambda: other.ask("*ESE?") == "9", "the setting was made")
    device.close()
    other.close()


def test_a_clear_leaves_the_operation_of_another_client_to_complete(instrument):
    device, other = linked(instrument), linked(instrument)
    device.write('*CLS;:PATT "flat";*OPC')
    other.clear()
    eventually(lambda: device.ask("*ESR?") == "1", "the operation was complete")
    device.close()
    other.close()


def test_abort_ends_a_read(instrument):
    device = linked(instrument)
    has_ended = threading.Event()

    def abort():
        while not has_ended.wait(0.1):
            device.abort()

    aborter = threading.Thread(target=abort)
    aborter.start()
    try:
        with pytest.raises(vxi11.vxi11.Vxi11Exception, match="^23"):
            device.read()
    finally:
        has_ended.set()
        aborter.join()
    assert device.ask("*OPC?") == "1"
    device.close()


HOLDER = """
import pyvisa, sys
held = pyvisa.ResourceManager("@py").open_resource(sys.argv[1], timeout=600000)
held.lock_excl()
print("locked", flush=True)
held.read()
"""


def test_the_lock_of_a_client_that_dies_is_freed(instrument):
    command = [sys.executable, "-c", HOLDER, resources(instrument)[0]]
    device = linked(instrument)
    with running(command, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "locked\n"
        with pytest.raises(vxi11.vxi11.Vxi11Exception, match="^11"):
            device.write("*CLS")
        holder.kill()
    waits_for_lock = 1
    assert device.client.device_lock(device.link, waits_for_lock, 20000) == 0
    assert device.ask("*OPC?") == "1"
    device.unlock()
    device.close()


def studio_runs(*command):
    done = subprocess.run(
        [*IN_STUDIO, *command], check=False, capture_output=True, text=True, timeout=60
    )
    return done.stdout


ASK = """
import pyvisa, sys
print(pyvisa.ResourceManager("@py").open_resource(sys.argv[1], timeout=20000).query("*IDN?"))
"""

BROWSE = """
import time, zeroconf
browser = zeroconf.Zeroconf(interfaces=["10.1.0.2"])
names = set()
zeroconf.ServiceBrowser(browser, "_hislip._tcp.local.", [lambda name, **_: names.add(name)])
while not names:
    time.sleep(0.1)
found = browser.get_service_info("_hislip._tcp.local.", names.pop(), 20000)
print(found.parsed_addresses(), found.port, found.properties[b"Model"])
"""


@in_namespace
def test_the_usual_ports_from_another_host(tmp_path):
    join_a_studio()
    options = "-f 625i50 --vxi11 0.0.0.0:0 --hislip 0.0.0.0:4880 --allow 10.1.0.2"
    ask = [sys.executable, "-c", ASK]
    with serving(tmp_path, options):
        assert vxi11.Instrument("127.0.0.1").ask("*OPC?") == "1"
        assert "testcard," in studio_runs("lxi", "scpi", "-a", "10.1.0.1", "-t", "20", "*IDN?")
        for name in ["TCPIP::{}::INSTR", "TCPIP::{}::hislip0::INSTR"]:
            assert "testcard," in studio_runs(*ask, name.format("10.1.0.1"))
            assert studio_runs(*ask, name.format("10.2.0.1")) == ""
        with open("/proc/net/udp") as table:
            assert len(table.readlines()) == 1, "nothing may be discovered unasked"


@in_namespace
def test_discovery(tmp_path):
    join_a_studio()
    sh("ip -n studio address flush red && ip -n studio address add 10.1.0.2/24 brd + dev red")
    options = "-f 625i50 --vxi11 10.1.0.1:0 --hislip 10.1.0.1:4880 --allow 10.1.0.2 --discoverable"
    with serving(tmp_path, options):
        found = '"testcard,testcard,0,'
        eventually(lambda: found in studio_runs("lxi", "discover", "-t", "1"), "lxi found it")
        assert studio_runs(sys.executable, "-c", BROWSE) == "['10.1.0.1'] 4880 b'testcard'\n"
