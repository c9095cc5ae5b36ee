import os
import signal
import socket
import subprocess
import sys
import time

import gymnasium
import pytest

import cachegym


def test_a_refusal_carries_the_servers_message():
    with pytest.raises(cachegym.CachegymError, match="did you mean capacity") as refusal:
        gymnasium.make("cachegym/slotcache-v0", capasity=5)
    assert refusal.value.code == "VALIDATION_ERROR"
    with pytest.raises(cachegym.CachegymError, match="did you mean icn-v0"):
        cachegym.CacheEnv("icn-v1")
    with cachegym.Server() as server, pytest.raises(cachegym.CachegymError, match="token"):
        cachegym.CacheEnv("icn-v0", url=server.url, token="wrong")


@pytest.mark.parametrize("action", [50, -1, 2**32 + 1, 1.5, float("nan"), "3", None, [1, 2]])
def test_a_bad_action_leaves_the_environment_usable(action):
    env = cachegym.CacheEnv("slotcache-v0")
    env.reset(seed=1)
    before = env.metrics()
    with pytest.raises(cachegym.CachegymError):
        env.step(action)
    assert env.metrics() == before


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("fate", ["SIGKILL", "SIGSTOP", "SIGTERM"])
def test_a_dead_server_does_not_hang_the_caller(fate):
    with cachegym.Server() as server:
        env = cachegym.CacheEnv("chunkcache-v0", url=server.url, token=server.token, timeout=1, requests=10**8)
        env.reset()
        os.kill(server.pid, getattr(signal, fate))
        with pytest.raises(cachegym.CachegymError, match="connection"):
            for _ in range(10**6):
                env.step(0)
        os.kill(server.pid, signal.SIGCONT)


def test_the_server_stops_when_its_parent_crashes():
    script = "import cachegym, os; print(cachegym.Server().url, flush=True); os._exit(9)"
    url = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False).stdout
    with pytest.raises(ConnectionError):
        for _ in range(200):
            socket.create_connection(("127.0.0.1", int(url.rpartition(":")[2]))).close()
            time.sleep(0.05)
