import contextlib
import subprocess

import pytest

from cachegym._server import binary


@pytest.fixture
def serve():
    """Starts servers with flags of the test's choice, and returns the URL of each."""
    with contextlib.ExitStack() as stack:

        def start(*flags):
            command = [binary(), "serve", "--addr=127.0.0.1:0", *flags]
            server = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
            stack.callback(server.terminate)
            return server.stdout.readline().strip()

        yield start
