"""The driver against a mock of Ray. ray_tests has the real one."""

import sys
from concurrent.futures import Future
from types import SimpleNamespace

from cachegym import ray_sweep

RUNS = 200
FAILING = 50


class RayError(Exception):
    pass


class Ray:
    """Counts the references that it is asked about.

    It waits for all the tasks, as a cluster of any size could run them. Then it finishes the last one, and one more
    whenever a result is read.
    """

    exceptions = SimpleNamespace(RayError=RayError)

    def __init__(self):
        self.running = []
        self.handled = 0

    def init(self, **_):
        pass

    def shutdown(self):
        assert not self.running

    def remote(self, **_):
        return lambda function: SimpleNamespace(remote=self.submit)

    def submit(self, task):
        reference = Reference(self, task["file"])
        self.running.append(reference)
        if len(self.running) == RUNS:
            self.finish_one()
        return reference

    def finish_one(self):
        if not self.running:
            return
        reference = self.running.pop()
        if reference.name == str(FAILING):
            reference.set_exception(RayError("its node died"))
        else:
            reference.set_result(reference.name.encode())

    def wait(self, references):
        self.handled += len(references)
        return [r for r in references if r.done()], [r for r in references if not r.done()]

    def get(self, reference):
        return reference.future().result()


class Reference(Future):
    def __init__(self, ray, name):
        super().__init__()
        self.ray = ray
        self.name = name

    def future(self):
        self.ray.handled += 1
        return self

    def result(self):
        self.ray.finish_one()
        return super().result()


def test_the_work_for_a_result_does_not_grow_with_the_sweep(tmp_path, monkeypatch):
    ray = Ray()
    monkeypatch.setitem(sys.modules, "ray", ray)
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    tasks = [{"file": str(i), "sweep": {"policies": [f"policy{i}"]}} for i in range(RUNS)]
    failures = ray_sweep._distribute(tasks, tmp_path, None, retries=0)
    assert failures == [f"policy{FAILING}: its node died"]
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {str(i): str(i) for i in range(RUNS) if i != FAILING}
    assert ray.handled == RUNS
