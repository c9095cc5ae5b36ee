"""Reads s3://lake/data through the endpoint in the environment, with one client, and prints what it got as JSON."""

import hashlib
import json
import os
import sys
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

import boto3
import duckdb
import duckdb_extension_httpfs
import pyarrow.dataset
import pyarrow.fs
from botocore.config import Config
from botocore.exceptions import ClientError

ENDPOINT = os.environ["AWS_ENDPOINT_URL"]
REGION = os.environ["AWS_DEFAULT_REGION"]
ACCESS_KEY = os.environ["AWS_ACCESS_KEY_ID"]
SECRET_KEY = os.environ["AWS_SECRET_ACCESS_KEY"]
BLOB = {"Bucket": "lake", "Key": "data/blob a+b%é.bin"}


def client(secret: str = SECRET_KEY, **config: Any) -> Any:
    return boto3.client(
        "s3",
        endpoint_url=ENDPOINT,
        aws_access_key_id=ACCESS_KEY,
        aws_secret_access_key=secret,
        region_name=REGION,
        config=Config(**config),
    )


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fetch(url: str) -> str:
    """Returns the body's digest, or the status of an error."""
    try:
        with urllib.request.urlopen(url) as response:
            return digest(response.read())
    except urllib.error.HTTPError as error:
        return str(error.code)


def code_of(call: Callable[..., Any], **arguments: Any) -> str:
    try:
        call(**arguments)
    except ClientError as error:
        return str(error.response["Error"]["Code"])
    return "no error"


def presigned(version: str | None, secret: str = SECRET_KEY, seconds: int = 600) -> str:
    arguments = {**BLOB, "ResponseContentDisposition": 'attachment; filename="a b"'}
    return str(client(secret, signature_version=version).generate_presigned_url("get_object", arguments, seconds))


def boto3_objects() -> dict[str, str]:
    s3 = client()
    file = Path.home() / "download"
    s3.download_file(Filename=str(file), **BLOB)
    return {
        "whole": digest(s3.get_object(**BLOB)["Body"].read()),
        "download_file": digest(file.read_bytes()),
        "range": digest(s3.get_object(Range="bytes=1000000-3000000", **BLOB)["Body"].read()),
        "suffix": digest(s3.get_object(Range="bytes=-100", **BLOB)["Body"].read()),
        "size": str(s3.head_object(**BLOB)["ContentLength"]),
        "presigned by default": fetch(presigned(None)),
        "presigned with s3v4": fetch(presigned("s3v4")),
    }


def boto3_listings() -> dict[str, str]:
    s3 = client()

    def listed(operation: str, **arguments: str) -> list[str]:
        pages = s3.get_paginator(operation).paginate(Bucket="lake", PaginationConfig={"PageSize": 2}, **arguments)
        return sorted(name for name in pages.search("[Contents[].Key, CommonPrefixes[].Prefix][]") if name)

    found = {"buckets": [bucket["Name"] for bucket in s3.list_buckets()["Buckets"]]}
    s3.head_bucket(Bucket="lake")
    for operation, after in {"list_objects": "Marker", "list_objects_v2": "StartAfter"}.items():
        found[f"{operation} all"] = listed(operation)
        found[f"{operation} root"] = listed(operation, Delimiter="/")
        found[f"{operation} folder"] = listed(operation, Prefix="data/odd/", Delimiter="/")
        found[f"{operation} rest"] = listed(operation, Prefix="data/odd/", **{after: "data/odd/a+b"})
    # Each of these objects holds its own key.
    found["bodies"] = [
        s3.get_object(Bucket="lake", Key=key)["Body"].read().decode()
        for key in listed("list_objects_v2", Prefix="data/odd/")
    ]
    return {name: "\n".join(lines) for name, lines in found.items()}


def boto3_errors() -> dict[str, str]:
    s3 = client()
    return {
        "missing": code_of(s3.get_object, Bucket="lake", Key="data/missing"),
        "other bucket": code_of(s3.list_objects_v2, Bucket="other"),
        "outside": code_of(s3.get_object, Bucket="lake", Key="data-secret/a"),
        "listing outside": code_of(s3.list_objects_v2, Bucket="lake", Prefix="data-secret/"),
        "range": code_of(s3.get_object, Range="bytes=999999999-", **BLOB),
        "condition": code_of(s3.get_object, IfMatch='"other"', **BLOB),
        "version": code_of(s3.get_object, VersionId="1", **BLOB),
        "write": code_of(s3.put_object, Body=b"new", **BLOB),
    }


def boto3_wrong_signatures() -> dict[str, str]:
    found = {"header": code_of(client("wrong").get_object, **BLOB)}
    for version in ["s3", "s3v4"]:
        found[f"{version} key"] = fetch(presigned(version, secret="wrong"))
        found[f"{version} path"] = fetch(presigned(version).replace("blob", "blub"))
        found[f"{version} query"] = fetch(presigned(version).replace("attachment", "inline"))
    found["s3 expired"] = fetch(presigned("s3", seconds=-5))
    found["s3 prolonged"] = fetch(presigned("s3").replace("Expires=", "Expires=1"))
    found["s3 listing"] = fetch(
        client(signature_version="s3").generate_presigned_url("list_objects", {"Bucket": "lake"})
    )
    return found


def boto3_checksums() -> dict[str, str]:
    """boto3 compares a body with any checksum that comes with it."""
    s3 = client()
    whole = s3.get_object(**BLOB)
    return {
        "whole": digest(whole["Body"].read()),
        "checksum": whole["ChecksumCRC32"],
        "range": digest(s3.get_object(Range="bytes=10-109", **BLOB)["Body"].read()),
    }


def pyarrow_dataset() -> dict[str, str]:
    s3 = pyarrow.fs.S3FileSystem(
        endpoint_override=ENDPOINT, access_key=ACCESS_KEY, secret_key=SECRET_KEY, region=REGION
    )
    table = pyarrow.dataset.dataset("lake/data/table", filesystem=s3, partitioning="hive").to_table()
    rows = table.group_by("part").aggregate([("value", "count"), ("value", "sum")]).to_pylist()
    found = {str(row["part"]): f"{row['value_count']} {row['value_sum']}" for row in rows}
    kinds = s3.get_file_info(["lake", "lake/data", "lake/data/table", "lake/data/missing"])
    found["kinds"] = " ".join(info.type.name for info in kinds)
    found["root"] = " ".join(info.path for info in s3.get_file_info(pyarrow.fs.FileSelector("lake")))
    return found


def duckdb_glob() -> dict[str, str]:
    [extension] = Path(duckdb_extension_httpfs.__path__[0]).rglob("httpfs.duckdb_extension")
    database = duckdb.connect(config={"autoinstall_known_extensions": False})
    database.load_extension(str(extension))
    database.execute(
        "CREATE SECRET (TYPE s3, ENDPOINT ?, KEY_ID ?, SECRET ?, REGION ?, URL_STYLE path, USE_SSL false)",
        [ENDPOINT.removeprefix("http://"), ACCESS_KEY, SECRET_KEY, REGION],
    )
    query = "SELECT part, count(value), sum(value) FROM 's3://lake/data/table/*/*.parquet' GROUP BY part"
    found = {str(part): f"{count} {total}" for part, count, total in database.execute(query).fetchall()}
    files = database.execute("SELECT file FROM glob('s3://lake/**/*.bin')").fetchall()
    found["files"] = " ".join(file for (file,) in files)
    return found


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]]()))
