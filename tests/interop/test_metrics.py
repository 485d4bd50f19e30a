"""`/metrics`: what each door adds to it, and what Prometheus makes of it."""

import copy
import json
import re
import shutil
import ssl
import subprocess

import paramiko
import pytest

from restconf.curl import DATA, RPC, Curl, edit, yang_patch
from support import ADMIN, NS, PASSWORD, ROOT, wait_until
from support.pki import Holder, client_context
from support.tls import TlsSession

PAGE = (ROOT / "docs/reference/metrics.md").read_text()
SYSTEM = f"{DATA}/ietf-system:system"
needs_promtool = pytest.mark.skipif(
    not shutil.which("promtool"), reason="promtool is not installed (Debian: prometheus)"
)


def hostname(name):
    return f'<system xmlns="{NS["sys"]}"><hostname>{name}</hostname></system>'


def scrape(server, user=ADMIN):
    reply = Curl(server, user=user).get("/metrics", accept="text/plain").expect(200)
    assert reply.headers["Content-Type"] == "text/plain; version=0.0.4; charset=utf-8"
    return reply.body.decode()


def samples(server, name):
    """The values of one metric, by the values of their labels."""
    found = re.findall(rf"^yangd_{name}(\{{.*\}})? (\S+)$", scrape(server), re.M)
    return {" ".join(re.findall(r'"(.*?)"', labels)): float(value) for labels, value in found}


@pytest.fixture
def server(start):
    return start(https=True, users=["bob"])


def test_requests_and_errors_are_counted_and_timed_by_operation_and_never_by_a_peers_text(server):
    session, web = server.session(), Curl(server)
    session.edit(hostname("a"))
    session.refused("<edit-config><target><running/></target><config><zebra/></config></edit-config>")
    session.get_config()
    session.refused('<zebra xmlns="urn:zebra"/>')
    session.refused(f'<action xmlns="{NS["yang"]}"><zebra/></action>')
    web.get(SYSTEM).expect(200)
    web.get(f"{DATA}/zebra:zebra").expect(404)
    web.post(f"{RPC}/zebra:zebra").expect(404)
    web.post(f"{RPC}/ietf-netconf:discard-changes").expect(204)
    web.patch(SYSTEM, yang_patch(edit("delete", "/location"))).expect(404)
    web.request("ZEBRA", "/restconf").expect(405)

    counts = {
        "netconf edit-config": (2, 1),
        "netconf get-config": (1, 0),
        "netconf unknown": (1, 1),
        "netconf action": (1, 1),
        "restconf GET": (2, 1),
        "restconf POST": (1, 1),
        "restconf discard-changes": (1, 0),
        "restconf PATCH": (1, 1),
        "restconf unknown": (1, 1),
    }
    requests = samples(server, "requests_total")
    assert requests == {labels: count for labels, (count, _) in counts.items()}
    assert samples(server, "request_errors_total") == {labels: count for labels, (_, count) in counts.items()}
    wait_until(lambda: samples(server, "request_duration_seconds_count") == requests)
    assert all(seconds > 0 for seconds in samples(server, "request_duration_seconds_sum").values())
    assert "zebra" not in scrape(server).lower()


def test_the_labs_faults_show_as_errors_and_delays(start):
    server = start("--lab", https=True)
    session = server.session()
    for effect in "<error-tag>in-use</error-tag>", "<delay>300</delay>":
        session.call(f'<add-fault xmlns="urn:yangd:lab"><operation>commit</operation>{effect}</add-fault>')
    session.refused("<commit/>")
    session.call("<commit/>")
    assert samples(server, "requests_total")["netconf commit"] == 2
    assert samples(server, "request_errors_total")["netconf commit"] == 1
    wait_until(lambda: samples(server, "request_duration_seconds_sum")["netconf commit"] >= 0.3)


def test_sessions_and_refused_logins_are_counted_by_transport(start, ca, tmp_path):
    server = start("--tls=0", "--client-ca", ca.cert, https=True)
    assert samples(server, "refused_logins_total") == {"ssh": 0, "tls": 0, "https": 0}
    sessions = [server.session(), server.session(), TlsSession.to(server.tls_port, client_context(ca.issue(ADMIN)))]
    assert samples(server, "sessions") == {"ssh": 2, "tls": 1}
    for session in sessions[1:]:
        session.drop()
    wait_until(lambda: samples(server, "sessions") == {"ssh": 1, "tls": 0})

    stranger = Holder(tmp_path, "zebra")
    with pytest.raises(paramiko.AuthenticationException):
        server.transport("zebra", "zebra")
    for holder in stranger, None:
        with pytest.raises((ssl.SSLError, ConnectionError, EOFError)):
            TlsSession.to(server.tls_port, client_context(holder))
    Curl(server, user=None).get("/metrics").expect(401)
    Curl(server, user="zebra").get("/metrics").expect(401)
    with_certificate = [
        *Curl(server, user=None).command("/metrics", {}),
        "--cert",
        stranger.cert,
        "--key",
        stranger.key,
    ]
    assert b"access-denied" in subprocess.run(with_certificate, capture_output=True, check=True).stdout
    wait_until(lambda: samples(server, "refused_logins_total") == {"ssh": 1, "tls": 2, "https": 2})
    assert "zebra" not in scrape(server)


def test_subscriptions_of_both_protocols_count_while_they_last(server):
    session = server.session()
    session.call(f'<create-subscription xmlns="{NS["notif"]}"/>')
    with Curl(server).listen("/streams/NETCONF"):
        assert samples(server, "subscriptions") == {"": 2}
    dynamic = server.session()
    for _ in range(2):
        dynamic.call(f'<establish-subscription xmlns="{NS["sn"]}"><stream>NETCONF</stream></establish-subscription>')
    wait_until(lambda: samples(server, "subscriptions") == {"": 3})
    session.drop()
    dynamic.drop()
    wait_until(lambda: samples(server, "subscriptions") == {"": 0})


def test_the_store_reports_its_syncs_and_size_unless_there_is_none(server):
    before = samples(server, "store_sync_duration_seconds_count")[""]
    server.session().edit(hostname("a"))
    assert samples(server, "store_sync_duration_seconds_count")[""] > before
    assert samples(server, "store_size_bytes") == {"": (server.home / "data/config.store").stat().st_size}
    server.flags.append("--ephemeral")
    server.restart()
    server.session().edit(hostname("b"))
    assert samples(server, "store_size_bytes") == samples(server, "store_sync_duration_seconds_count") == {"": 0}


def test_each_device_of_a_fleet_reports_its_own(start):
    fleet = start("--devices=2", "--inventory=hosts.json", https=True)
    devices = []
    for host in json.loads((fleet.home / "hosts.json").read_text())["all"]["hosts"].values():
        devices.append(copy.copy(fleet))
        devices[-1].port, devices[-1].https_port = host["ansible_port"], host["ansible_httpapi_port"]
    syncs = samples(devices[1], "store_sync_duration_seconds_count")
    devices[0].session().edit(hostname("a"))
    assert [samples(device, "requests_total") for device in devices] == [{"netconf edit-config": 1}, {}]
    assert [samples(device, "sessions")["ssh"] for device in devices] == [1, 0]
    assert samples(devices[1], "store_sync_duration_seconds_count") == syncs


def test_any_user_reads_the_metrics_that_the_manual_lists(server):
    server.session().get_config()
    script = re.search(r"```sh\n(.*?)```", PAGE, re.S)[1].replace("8443", str(server.https_port))
    command = ["bash", "-ec", "export no_proxy='*'\n" + script.replace("secret", PASSWORD)]
    output = subprocess.run(command, cwd=server.home, capture_output=True, text=True, check=True, timeout=30).stdout
    assert output.splitlines() == re.findall(r"^# (.*)", script, re.M)
    listed = set(re.findall(r"^\| `(yangd_\w+)`", PAGE, re.M))
    wait_until(lambda: set(re.findall(r"^# TYPE (\S+)", scrape(server, "bob"), re.M)) == listed)
    assert Curl(server).post("/metrics").expect(405).headers["Allow"] == "GET, HEAD"


@needs_promtool
def test_promtool_accepts_the_metrics_and_the_manuals_job(server):
    fresh = scrape(server)
    server.session().edit(hostname("a"))
    Curl(server).get(f"{DATA}/zebra:zebra")
    for text in fresh, scrape(server):
        checked = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True, text=True)
        assert (checked.returncode, checked.stdout + checked.stderr) == (0, "")
    (server.home / "prometheus.yml").write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.S)[1])
    subprocess.run(["promtool", "check", "config", "prometheus.yml"], cwd=server.home, check=True, capture_output=True)
