"""Getting started: the printed line, the certificate, logging in, and finding the models."""

import json
import re
import shutil
import stat
import subprocess

import pytest

from restconf.curl import DATA, LAB, RPC, Curl, datastore
from support import ADMIN, NS, PASSWORD, text, yangd


def run_printed_line(server):
    (line,) = re.findall(r"^ *(curl .*)$", server.output(), re.M)
    environment = {"PATH": shutil.which("curl").removesuffix("/curl")}
    result = subprocess.run(line, shell=True, cwd=server.home, env=environment, capture_output=True, timeout=30)
    assert result.returncode == 0, result.stderr
    return line, json.loads(result.stdout)


@pytest.mark.parametrize(("flags", "trust"), [([], "--cacert"), (["--ephemeral"], "--insecure")])
def test_the_printed_curl_line_works_on_a_first_run(start, flags, trust):
    line, data = run_printed_line(start(*flags, https=True, bare=True))
    assert trust in line and "ietf-module-tags:module-tags" in data["ietf-restconf:data"]


def test_the_certificate_is_made_once_and_its_key_is_private(web):
    keys = web.server.home / "keys"
    certificate = (keys / "tls_cert.pem").read_bytes()
    assert stat.S_IMODE((keys / "tls_key.pem").stat().st_mode) == 0o600
    web.server.restart()
    web.get("/restconf").expect(200)
    assert (keys / "tls_cert.pem").read_bytes() == certificate


def test_a_certificate_in_the_keys_folder_is_used_and_a_wrong_key_is_named(start, tmp_path):
    def openssl(*arguments):
        subprocess.run(["openssl", *arguments], cwd=tmp_path / "keys", check=True, capture_output=True)

    (tmp_path / "keys").mkdir()
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "tls_key.pem"]
    openssl("req", "-x509", *key, "-subj", "/CN=lab", "-addext", "subjectAltName=IP:127.0.0.1", "-out", "tls_cert.pem")
    certificate = (tmp_path / "keys/tls_cert.pem").read_bytes()
    server = start(https=True, home=tmp_path)
    Curl(server).get("/restconf").expect(200)
    assert (tmp_path / "keys/tls_cert.pem").read_bytes() == certificate

    server.stop()
    openssl("genpkey", "-algorithm", "ed25519", "-out", "tls_key.pem")
    result = yangd(*server.command()[1:], cwd=tmp_path)
    assert result.returncode != 0 and re.search("tls_key.pem.*not a usable key", result.stderr)


def test_a_login_is_asked_for(either):
    reply = either.as_user(None).get(DATA)
    assert reply.refusal == (401, "access-denied") and reply.headers["WWW-Authenticate"].startswith("Basic ")
    assert either.as_user("nobody").get(DATA).refusal == (401, "access-denied")


def test_plain_http_is_told_to_use_tls(web):
    url = web.origin.replace("https", "http") + "/restconf"
    command = ["curl", "-q", "-si", "--noproxy", "*", "-u", f"{ADMIN}:{PASSWORD}", url]
    output = subprocess.run(command, capture_output=True, text=True, timeout=30).stdout
    assert output.startswith("HTTP/1.1 400") and "use https://" in output


def test_the_api_root_takes_depth_and_fields(either):
    either.get("/restconf?depth=1").expect(200, {"ietf-restconf:restconf": {}})
    either.get("/restconf?fields=data").expect(200, {"ietf-restconf:restconf": {"data": {}}})
    assert either.get("/restconf?fields=date").refusal == (400, "invalid-value")
    assert either.get("/restconf?content=all").refusal == (400, "invalid-value")


def test_every_schema_comes_from_the_url_that_the_library_gives(serve):
    web = serve(models=["foo"])
    listed = web.get(f"{DATA}/ietf-yang-library:modules-state/module").json["ietf-yang-library:module"]
    urls = [module["schema"] for module in listed]
    assert set(web.get(f"{DATA}/ietf-yang-library:yang-library").values("location")) == set(urls)
    # One curl fetches them all, over one connection.
    command = [*web.command(urls[0], {"accept": "application/yang"}), *urls[1:], "-w", "\f%{content_type}\f"]
    parts = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split("\f")
    assert set(parts[1::2]) == {"application/yang"}
    session = web.server.session()
    for module, served in zip(listed, parts[:-1:2], strict=True):
        name = f"<identifier>{module['name']}</identifier><version>{module['revision']}</version>"
        assert served == text(session.call(f'<get-schema xmlns="{NS["ncm"]}">{name}</get-schema>'), "ncm:data")
    for file in ("absent.yang", "example-lab@1999-01-01.yang", "example-lab"):
        web.get(f"/yang/{file}", accept="*/*").expect(404)
    web.get(urls[0]).expect(406)


def test_urls_have_the_host_that_the_client_named(web):
    reply = web.post(LAB, {"example-lab:name": "a"}, host="localhost:8443")
    assert reply.headers["Location"] == f"https://localhost:8443{LAB}/name"


def test_options_lists_the_methods_of_each_kind_of_resource(web):
    read = {"GET", "HEAD", "OPTIONS"}
    for path, methods in {
        "/restconf": read,
        DATA: read | {"POST", "PUT", "PATCH"},
        LAB: read | {"POST", "PUT", "PATCH", "DELETE"},
        f"{LAB}/name": read | {"PUT", "PATCH", "DELETE"},
        f"{LAB}/host=a/load": read,
        f"{LAB}/host=a/reboot": {"OPTIONS", "POST"},
        f"{RPC}/example-lab:ping": {"OPTIONS", "POST"},
        datastore("intended"): read,
        "/streams/NETCONF": read,
    }.items():
        headers = web.request("OPTIONS", path).expect(200).headers
        assert set(headers["Allow"].split(", ")) == methods, path
        types = {f"application/yang-{kind}+{suffix}" for kind in ("data", "patch") for suffix in ("json", "xml")}
        assert set(headers.get("Accept-Patch", "").split(", ")) == (types if "PATCH" in methods else {""}), path
        refused = web.request(min({"DELETE", "POST", "TRACE"} - methods), path)
        assert refused.refusal == (405, "operation-not-supported") and refused.headers["Allow"] == headers["Allow"]
