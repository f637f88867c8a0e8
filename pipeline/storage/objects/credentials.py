"""Endpoints and credentials, from each cloud's standard variables.

obstore reads most of those itself. Here are the others, and the switches that keep it from asking
the machine's metadata service, which it does whenever it finds no credentials.
"""

import os
from pathlib import Path

from pipeline.errors import InputError

_PREFIXES = ("AWS_", "AZURE_", "GOOGLE_", "GCE_METADATA_", "STORAGE_EMULATOR_HOST", "NO_GCE_CHECK")
# These name a file or a service on one machine, and mean nothing on another.
_OF_THIS_MACHINE = ("_FILE", "_PATH", "_PROFILE", "_URI", "_CREDENTIALS", "GOOGLE_SERVICE_ACCOUNT")
_AWS_KEYS = ("AWS_ACCESS_KEY_ID", "AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_CONTAINER_CREDENTIALS")
_GOOGLE_KEYS = ("GOOGLE_SERVICE_ACCOUNT", "GOOGLE_APPLICATION_CREDENTIALS", "GOOGLE_BEARER_TOKEN")
_GCLOUD_LOGIN = "~/.config/gcloud/application_default_credentials.json"


def portable_variables() -> dict[str, str]:
    """Those that let a task on another machine reach the same stores."""
    found = {name: text for name, text in os.environ.items() if name.startswith(_PREFIXES)}
    return {name: text for name, text in found.items() if not name.endswith(_OF_THIS_MACHINE)}


def for_s3(bucket: str) -> dict[str, str]:
    if not (_has(*_AWS_KEYS) or _is_on("AWS_SKIP_SIGNATURE")) and (
        _is_on("AWS_EC2_METADATA_DISABLED") or _has("AWS_PROFILE")
    ):
        raise InputError(
            f"s3://{bucket}: there are no credentials. Set AWS_ACCESS_KEY_ID and "
            "AWS_SECRET_ACCESS_KEY (`aws configure export-credentials --format env` prints a "
            "profile's), or AWS_SKIP_SIGNATURE=true for a public bucket."
        )
    return {"bucket": bucket}


def for_gcs(bucket: str) -> dict[str, str]:
    if emulator := os.environ.get("STORAGE_EMULATOR_HOST"):
        address = emulator if "://" in emulator else f"http://{emulator}"
        return {"bucket": bucket, "base_url": address.rstrip("/"), "bearer_token": "none"}
    is_known = _has(*_GOOGLE_KEYS) or Path(_GCLOUD_LOGIN).expanduser().exists()
    if not (is_known or _is_on("GOOGLE_SKIP_SIGNATURE")) and _is_on("NO_GCE_CHECK"):
        raise InputError(
            f"gs://{bucket}: there are no credentials. Set GOOGLE_APPLICATION_CREDENTIALS, or "
            "GOOGLE_SKIP_SIGNATURE=true for a public bucket."
        )
    return {"bucket": bucket}


def for_azure(authority: str) -> dict[str, str]:
    """The authority is CONTAINER, or CONTAINER@ACCOUNT.dfs.core.windows.net."""
    container, _, host = authority.partition("@")
    text = os.environ.get("AZURE_STORAGE_CONNECTION_STRING", "")
    fields = dict(field.strip().partition("=")[::2] for field in text.split(";"))
    named = os.environ.get("AZURE_STORAGE_ACCOUNT_NAME") or os.environ.get("AZURE_STORAGE_ACCOUNT")
    if not (account := host.partition(".")[0] or fields.get("AccountName") or named):
        raise InputError(
            f"abfs://{container}: names no account. Set AZURE_STORAGE_CONNECTION_STRING, or write "
            f"abfs://{container}@ACCOUNT.dfs.core.windows.net/PATH."
        )
    if fields.get("AccountName", account) != account:
        fields = {}
    found = {
        "account_key": fields.get("AccountKey") or os.environ.get("AZURE_STORAGE_KEY"),
        "sas_key": fields.get("SharedAccessSignature"),
        "endpoint": fields.get("BlobEndpoint"),
    }
    given = {name: value for name, value in found.items() if value}
    return {"container_name": container, "account_name": account, **given}


def _has(*prefixes: str) -> bool:
    return any(text for name, text in os.environ.items() if name.startswith(prefixes))


def _is_on(name: str) -> bool:
    return os.environ.get(name, "").lower() in ("true", "1", "yes", "on")
