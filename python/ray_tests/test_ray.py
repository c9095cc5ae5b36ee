"""Two Ray nodes, of which one is killed. `make test-ray` runs this where there is only loopback."""

import socket
import subprocess
import sys
import time

from ray.cluster_utils import Cluster

from cachegym._server import binary

SWEEP = """
traces: [requests.csv]
capacities: [200, 400, 800]
policies: [lru, random, dqn]
seeds: 4
"""


def test_a_sweep_that_loses_a_node_equals_a_local_one(tmp_path, monkeypatch):
    assert [name for _, name in socket.if_nameindex() if not name.endswith("0")] == ["lo"]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sweep.yaml").write_text(SWEEP)
    subprocess.run([binary(), "trace", "generate", "shift", "--requests=100000", "--out=requests.csv"], check=True)
    local = subprocess.check_output([binary(), "sweep", "sweep.yaml", "--out=local"])

    node = {"num_cpus": 1, "object_store_memory": 100 << 20, "node_ip_address": "127.0.0.1"}
    cluster = Cluster(initialize_head=True, head_node_args={**node, "include_dashboard": False})
    try:
        doomed = cluster.add_node(**node)
        command = [sys.executable, "-m", "cachegym.ray_sweep", "sweep.yaml", "--out=ray", "--address", cluster.address]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as driver:
            while (done := len(list(tmp_path.glob("ray/*.json")))) < 10 and driver.poll() is None:
                time.sleep(0.02)
            cluster.remove_node(doomed, allow_graceful=False)
            table, _ = driver.communicate(timeout=300)
    finally:
        cluster.shutdown()
    assert driver.returncode == 0 and done < 30
    assert table == local
    assert {p.name for p in tmp_path.glob("ray/*")} == {p.name for p in tmp_path.glob("local/*")}
