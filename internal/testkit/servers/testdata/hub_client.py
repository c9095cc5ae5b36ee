"""Downloads from the hub at HF_ENDPOINT into an empty cache, and prints the commit and each file's SHA-256 as JSON.

hub_client.py REPOSITORY [FILE], where no file means the whole repository.
"""

import hashlib
import json
import sys
from pathlib import Path

from huggingface_hub import hf_hub_download, snapshot_download
from huggingface_hub.errors import GatedRepoError


def download(repository: str, names: list[str]) -> dict[str, object]:
    try:
        snapshot = Path(hf_hub_download(repository, names[0])).parent if names else Path(snapshot_download(repository))
    except GatedRepoError:
        return {"refused": True}
    hashes = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in snapshot.iterdir()}
    return {"commit": snapshot.name, "files": hashes}


if __name__ == "__main__":
    print(json.dumps(download(sys.argv[1], sys.argv[2:])))
