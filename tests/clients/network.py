"""Network namespaces, in which a test may use multicast, discovery and fixed ports."""

import contextlib
import functools
import os
import subprocess
import sys

from conftest import PROGRAM, ROOT

INSIDE = "TESTCARD_IN_NAMESPACE"
# Every process in the namespace ends with the test.
UNSHARE = [
    "unshare",
    "--map-root-user",
    "--net",
    "--mount",
    "--pid",
    "--fork",
    "--kill-child",
    "--mount-proc",
]
IN_STUDIO = ["ip", "netns", "exec", "studio"]


def sh(line):
    subprocess.run(line, shell=True, check=True, timeout=60)


def in_namespace(test):
    """Runs the test in a pytest of its own, which has loopback and no other network."""

    @functools.wraps(test)
    def run(**fixtures):
        if INSIDE in os.environ:
            sh("ip link set lo up && mount -t tmpfs none /run")
            return test(**fixtures)
        name = os.environ["PYTEST_CURRENT_TEST"].removesuffix(" (call)")
        path = os.environ["PATH"] + ":/usr/sbin:/sbin"
        command = [*UNSHARE, sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", name]
        environment = {**os.environ, INSIDE: "1", "PATH": path}
        done = subprocess.run(
            command,
            check=False,
            cwd=ROOT,
            env=environment,
            capture_output=True,
            text=True,
            timeout=240,
        )
        assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout + done.stderr

    return run


def join_a_studio():
    """Makes a second host, with two links to it: red is 10.1.0.0/24, and blue 10.2.0.0/24."""
    sh("ip netns add studio && ip -n studio link set lo up")
    for number, name in enumerate(["red", "blue"], 1):
        sh(f"ip link add {name} type veth peer name {name} netns studio")
        for host, ip in enumerate(["ip", "ip -n studio"], 1):
            sh(f"{ip} address add 10.{number}.0.{host}/24 dev {name} && {ip} link set {name} up")


@contextlib.contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def serving(folder, options):
    """An instrument on its usual ports."""
    command = [PROGRAM, "--state", "state", *options.split()]
    with running(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        said = ""
        while "Ctrl-C" not in said:
            line = process.stderr.readline()
            assert line, said
            said += line
        yield process


def is_listening(port):
    with open("/proc/net/udp") as table:
        return any(line.split()[1].endswith(f":{port:04X}") for line in table)
