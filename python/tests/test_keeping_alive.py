import os
import signal
import ssl
import subprocess
import time

import pytest

import cachegym
from cachegym._server import binary


def test_a_thinking_agent_outlasts_a_short_idle_timeout(serve):
    env = cachegym.CacheEnv("chunkcache-v0", url=serve("--idle-timeout=1s"))
    env.reset(seed=1)
    time.sleep(2.5)
    env.step(1)
    assert env.metrics()["requests"] == 1


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot suspend a process by a signal")
def test_a_server_that_was_suspended_keeps_its_clients():
    command = [binary(), "serve", "--addr=127.0.0.1:0", "--idle-timeout=2s"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().strip()
            envs = []
            # The connections are at different points between two pings.
            for _ in range(8):
                envs.append(cachegym.CacheEnv("chunkcache-v0", url=url))
                envs[-1].reset(seed=1)
                time.sleep(0.07)
            server.send_signal(signal.SIGSTOP)
            time.sleep(2.5)
            server.send_signal(signal.SIGCONT)
            time.sleep(0.5)
            for env in envs:
                env.step(1)
                assert env.metrics()["requests"] == 1
        finally:
            server.kill()


@pytest.mark.parametrize("variable", ["http_proxy", "HTTP_PROXY", "all_proxy"])
def test_a_proxy_in_the_environment_is_not_used(variable, monkeypatch):
    for exception in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(exception, raising=False)
    monkeypatch.setenv(variable, "http://127.0.0.1:9")
    env = cachegym.CacheEnv("chunkcache-v0")
    env.reset(seed=1)
    env.step(1)
    assert env.metrics()["requests"] == 1


def test_no_pong_is_written_while_tls_is_being_read(serve, tmp_path, monkeypatch):
    goroot = subprocess.check_output(["go", "env", "GOROOT"], text=True).strip()
    generator = os.path.join(goroot, "src", "crypto", "tls", "generate_cert.go")
    subprocess.run(["go", "run", generator, "--host=127.0.0.1", "--ca", "--ecdsa-curve=P256"], cwd=tmp_path, check=True)
    monkeypatch.setenv("WEBSOCKET_CLIENT_CA_BUNDLE", str(tmp_path / "cert.pem"))
    url = serve("--idle-timeout=1s", f"--tls-cert={tmp_path / 'cert.pem'}", f"--tls-key={tmp_path / 'key.pem'}")
    env = cachegym.CacheEnv("chunkcache-v0", url=url)
    reading, writes = [], []
    read, write = ssl.SSLSocket.recv_into, ssl.SSLSocket.send

    def slow_read(*args):
        reading.append(True)
        time.sleep(0.2)
        try:
            return read(*args)
        finally:
            reading.pop()

    def noted_write(*args):
        writes.append("during a read" if reading else "alone")
        return write(*args)

    monkeypatch.setattr(ssl.SSLSocket, "recv_into", slow_read)
    monkeypatch.setattr(ssl.SSLSocket, "send", noted_write)
    env.reset(seed=1)
    time.sleep(0.5)
    assert len(writes) > 1 and set(writes) == {"alone"}
