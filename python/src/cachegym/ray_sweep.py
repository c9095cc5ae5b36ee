"""Runs a sweep on a Ray cluster: python -m cachegym.ray_sweep FILE --out DIR

Ray schedules and retries, and each task runs the cachegym command for one run. Every node needs this package, and
the sweep's input files at the same paths.
"""

import argparse
import concurrent.futures
import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from cachegym._server import binary


def _run_task(task: dict[str, Any]) -> bytes:
    """Returns the content of the run's file."""
    with tempfile.TemporaryDirectory() as folder:
        sweep = Path(folder, "sweep.yaml")
        sweep.write_text(json.dumps(task["sweep"], ensure_ascii=False), encoding="utf-8")
        command = [binary(), "sweep", str(sweep), "--out", folder, "--threads=1"]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode < 0:
            raise ChildProcessError(f"the run was killed by signal {-done.returncode}")
        if done.returncode != 0:
            raise RuntimeError(done.stderr.strip().rpartition("\n")[2])
        result = Path(folder, task["file"])
        if not result.exists():
            raise RuntimeError("this node has other input files or another version of cachegym; make them the same")
        return result.read_bytes()


def _store(path: Path, content: bytes) -> None:
    partial = path.with_name(f".partial-{os.getpid()}")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def _distribute(tasks: list[dict[str, Any]], out: Path, address: str | None, retries: int) -> list[str]:
    """Stores each run as it finishes, and returns the reasons for those that failed."""
    try:
        import ray
    except ImportError:
        sys.exit(
            "cachegym: Ray is not installed; install this package with its extra, as in pip install './python[ray]'"
        )
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    try:
        ray.init(address=address, include_dashboard=False, log_to_driver=False)
    except ConnectionError as error:
        return [f"cannot reach Ray: {error}"]
    remote = ray.remote(num_cpus=1, max_retries=retries, retry_exceptions=[ChildProcessError])(_run_task)
    # Ray completes each future by a callback, while ray.wait would go through every waiting task for each result.
    waiting = {remote.remote(task).future(): task for task in tasks}
    failures = []
    out.mkdir(parents=True, exist_ok=True)
    for finished in concurrent.futures.as_completed(waiting):
        task = waiting.pop(finished)
        try:
            _store(out / task["file"], finished.result())
        except ray.exceptions.RayError as error:
            failures.append(f"{task['sweep']['policies'][0]}: {getattr(error, 'cause', error)}")
        print(f"{len(tasks) - len(waiting)} of {len(tasks)} runs", file=sys.stderr, flush=True)
    ray.shutdown()
    return failures


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="cachegym-ray", description=__doc__, epilog="example: cachegym-ray sweep.yaml --out runs --address auto"
    )
    parser.add_argument("file", help="the sweep, as for cachegym sweep")
    parser.add_argument("--out", required=True, type=Path, help="the folder of the runs, on this machine")
    parser.add_argument("--address", help="the cluster, such as auto; as for ray.init unless set")
    parser.add_argument("--retries", type=int, default=5, help="tries again when a run's node or process dies")
    parser.add_argument("--format", default="table", choices=["table", "json", "csv", "markdown", "html"])
    args = parser.parse_args()
    command = [binary(), "sweep", args.file, "--out", str(args.out)]
    listing = subprocess.run([*command, "--list"], stdout=subprocess.PIPE, check=False)
    if listing.returncode != 0:
        sys.exit(listing.returncode)
    tasks = [json.loads(line) for line in listing.stdout.splitlines()]
    # Ray prints its warnings where the table goes.
    with contextlib.redirect_stdout(sys.stderr):
        failures = _distribute(tasks, args.out, args.address, args.retries) if tasks else []
    if failures:
        sys.exit(f"cachegym: {len(failures)} runs failed, and the others are in {args.out}. The first: {failures[0]}")
    sys.exit(subprocess.call([*command, "--format", args.format]))


if __name__ == "__main__":
    main()
