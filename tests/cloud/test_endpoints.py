"""The choice of endpoint and credentials. No client is made, so nothing can connect."""

import json

import pytest

from pipeline.storage.objects import azure, credentials
from wedgeflow import InputError


@pytest.fixture
def without_azure(monkeypatch):
    monkeypatch.delenv("AZURE_STORAGE_CONNECTION_STRING")


@pytest.mark.parametrize(
    ("host", "endpoint", "login"),
    [
        ("a.privatelink.dfs.core.windows.net", "a.blob.core.windows.net", None),
        ("a.dfs.core.windows.net", "a.blob.core.windows.net", None),
        ("a.z7.dfs.storage.azure.net", "a.z7.blob.storage.azure.net", None),
        ("onelake.dfs.fabric.microsoft.com", "onelake.blob.fabric.microsoft.com", None),
        ("a.dfs.core.usgovcloudapi.net", "a.blob.core.usgovcloudapi.net", "microsoftonline.us"),
        ("a.blob.core.chinacloudapi.cn", "a.blob.core.chinacloudapi.cn", "chinacloudapi.cn"),
    ],
)
def test_an_azure_url_leads_to_its_own_cloud(without_azure, host, endpoint, login):
    options = azure.options_for(f"graphs@{host}")
    assert options["endpoint"] == f"https://{endpoint}"
    assert options.get("authority_host") == (login and f"https://login.{login}")


def test_a_connection_string_names_its_cloud_and_serves_only_its_account(monkeypatch):
    text = "AccountName=a;AccountKey=k;EndpointSuffix=core.chinacloudapi.cn"
    monkeypatch.setenv("AZURE_STORAGE_CONNECTION_STRING", text)
    assert azure.options_for("graphs")["endpoint"] == "https://a.blob.core.chinacloudapi.cn"
    assert "account_key" not in azure.options_for("graphs@b.dfs.core.windows.net")


def test_an_unknown_host_needs_an_endpoint(without_azure, monkeypatch):
    with pytest.raises(InputError, match="gets no credentials"):
        azure.options_for("graphs@a.dfs.core.windows.net.example")
    monkeypatch.setenv("AZURE_STORAGE_ENDPOINT", "http://127.0.0.1:9/a")
    assert azure.options_for("graphs@a.dfs.example")["endpoint"] == "http://127.0.0.1:9/a"


def test_a_profile_that_gives_no_keys(aws_answers, monkeypatch):
    aws_answers("Error: the login has expired")
    with pytest.raises(InputError, match="Log in again"):
        credentials.for_s3("graphs")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="needs version 2 of the command"):
        credentials.for_s3("graphs")


def test_a_profiles_keys_are_kept_until_they_are_about_to_expire(aws_answers, monkeypatch):
    def next_keys(token, expiry):
        keys = {"AccessKeyId": "id", "SecretAccessKey": "secret", "SessionToken": token}
        aws_answers(json.dumps(keys | {"Expiration": expiry}))
        return credentials.for_s3("graphs")["session_token"]

    assert credentials.profile_variables() == {}
    assert next_keys("first", "2001-01-01T00:00:00+00:00") == "first"
    assert next_keys("second", "2999-01-01T00:00:00Z") == "second"
    assert next_keys("third", None) == "second"
    assert credentials.profile_variables()["AWS_SESSION_TOKEN"] == "second"
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "exported")
    assert credentials.for_s3("graphs") == {"bucket": "graphs"}
