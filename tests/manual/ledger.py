"""What runs each example of the manual. Every fenced block must be in one of the three tables here.

An example is picked by a mark. "sh" or another language picks all of a page's blocks in that language, and any other
mark picks those that contain its text.
"""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Setting:
    """What a page says only in words. A step is XML or shell commands, written like an example."""

    before: dict[str, list[str]] = field(default_factory=dict)
    """The steps to take before the first example with a mark."""
    after: dict[str, list[str]] = field(default_factory=dict)
    """The steps that check what the page says of it."""
    instead: dict[str, str] = field(default_factory=dict)
    """Text of the examples, and what stands in for it."""


SERVE = "yangd --https 8443 --admin admin:secret --user bob:secret"
CURL = "curl -sSk -u admin:secret -H 'Content-Type: application/yang-data+json'"
RESTCONF = "https://127.0.0.1:8443/restconf"
HOSTNAME = "ietf-system:system/hostname"
ETHERNET = '"type": "iana-if-type:ethernetCsmacd"'


def refusal(tag):
    return f"<rpc-error><error-tag>{tag}</error-tag></rpc-error>"


def add_interface(name, curl=CURL):
    entry = f'{{"interface": [{{"name": "{name}", {ETHERNET}}}]}}'
    return f"{curl} --fail {RESTCONF}/data/ietf-interfaces:interfaces -d '{entry}'"


def write_module(file, body=""):
    """The body is on line 12."""
    name = Path(file).stem
    text = f'module {name} {{ namespace "urn:example:{name}"; prefix p;' + "\n" * 11 + body + "}"
    return f"mkdir -p {Path(file).parent} && echo '{text}' > {file}"


# The pages whose examples reader.py follows, in their order and in one empty folder, but for those of the tables below.
FOLLOWED = {
    "README.md": Setting(
        instead={"cargo run --release": "yangd", "examples/annotate.py": '"$ROOT/examples/annotate.py" --port 2022'}
    ),
    "docs/guides/call-home.md": Setting(
        before={"python": ["yangd --no-listen --call-home ssh://127.0.0.1:4334 --admin nms:secret"]}
    ),
    "docs/guides/clients.md": Setting(before={"python": [SERVE]}),
    "docs/guides/embed.md": Setting(
        before={"send()": ["build_with_yangd src/main.rs fan", "serve ./fan"]}, instead={". .venv/bin/activate\n": ""}
    ),
    "docs/reference/access-control.md": Setting(
        before={"xml": [SERVE, add_interface("eth0", CURL.replace("admin", "bob")) + "\n# ...403"]},
        after={"xml": [add_interface("eth0", CURL.replace("admin", "bob"))]},
    ),
    "docs/reference/annotations.md": Setting(
        before={"xml": [SERVE]},
        after={
            "edge-1": [
                f'{CURL} {RESTCONF}/data/{HOSTNAME}\n# ..."edge-1"...inactive":true...',
                f'{CURL} {RESTCONF}/ds/ietf-datastores:intended/{HOSTNAME}\n# ..."invalid-value"...',
            ],
            "reset-tags": ["<rpc-reply><tags>ietf:...</tags></rpc-reply>"],
        },
    ),
    "docs/reference/clone.md": Setting(
        before={"sh": [SERVE, add_interface("eth7"), "export YANGD_PASSWORD=secret"]},
        after={"sh": ["yangd export --config router1/yangd.toml\n# ...eth7..."]},
        instead={"admin@router1": "admin@127.0.0.1:2022"},
    ),
    "docs/reference/commit-hook.md": Setting(
        after={
            "python": [
                f"{SERVE} --commit-hook guard",
                add_interface("mgmt0"),
                f"{CURL} -X DELETE {RESTCONF}/data/ietf-interfaces:interfaces\n# ...how we reach the device...",
                add_interface("eth1"),
                f"""{CURL} {RESTCONF}/data -d '{{"system": {{"hostname": "edge-1"}}}}'""",
            ]
        },
        before={
            "json": [
                "printf '#!/bin/sh\\ncat > patch.json' > record; chmod +x record",
                f"{SERVE} --commit-hook record",
                "netconf-console2 -u admin -p secret --db candidate --set /system/hostname=edge-2"
                """ --delete "/interfaces/interface[name='eth1']" --commit""",
                "cat patch.json",
            ]
        },
    ),
    "docs/reference/device-data.md": Setting(
        after={
            "text": [
                "<get/>",
                "<rpc-reply><data><system><hostname>r1</hostname></system></data></rpc-reply>",
                "<rpc-reply><data><system-state><platform><os-name>Plan 10</os-name></platform></system-state></data>"
                "</rpc-reply>",
            ]
        }
    ),
    "docs/reference/fleet.md": Setting(
        after={"head": ["netconf-console2 --port 20099 -u admin -p secret --get-config\n# ...>edge-100<..."]}
    ),
    "docs/reference/keep-order.md": Setting(),
    "docs/reference/lab.md": Setting(
        before={"xml": ["yangd --lab"]}, after={"xml": ["<commit/>", refusal("resource-denied"), "<commit/>"]}
    ),
    "docs/reference/like.md": Setting(
        after={"sh": ["<commit/>", refusal("operation-not-supported"), "<lock><target><running/></target></lock>"]}
    ),
    "docs/reference/limits.md": Setting(),
    "docs/reference/models.md": Setting(
        before={
            "vendor": [write_module(f"{name}.yang") for name in ("vendor/a", "models/ietf-routing", "my-module")],
            "0..300": [
                write_module("lab.yang", 'leaf a { type uint8 { range "0..300"; } }'),
                "yangd check lab.yang || true",
            ],
            "49 more": [
                write_module("lab.yang", " ".join(f"leaf speed{n or ''} {{ type rate; }}" for n in range(50))),
                "yangd check --lenient lab.yang",
            ],
        }
    ),
    "docs/reference/netconf.md": Setting(),
    "docs/reference/offline.md": Setting(),
    "docs/reference/page.md": Setting(),
    "docs/reference/replies.md": Setting(
        after={
            "sh": [
                "<get-software-information/>",
                "<rpc-reply><software-information><host-name>r1</host-name></software-information></rpc-reply>",
            ],
            "python": ['<get-software-information format="text"/>', "<rpc-reply><output>Host...</output></rpc-reply>"],
        }
    ),
    "docs/reference/restconf.md": Setting(),
    "docs/reference/running.md": Setting(
        after={"toml": ["yangd --config yangd.toml\n# ...3 more (ietf-interfaces, ietf-ip, ietf-system)"]},
        before={"text": ["netconf-console2 -u ann -p wrong --hello || true"]},
    ),
    "docs/reference/storage.md": Setting(
        before={
            "backup.xml": [SERVE, add_interface("eth7")],
            "--yang-dir old": [
                "rm -r data",
                write_module("old/lab.yang", "leaf rack { type string; }"),
                write_module("new/lab.yang", "leaf rack { type uint8; }"),
                "echo '<rack>7</rack>' > first.xml",
                "yangd --yang-dir old --module lab --init first.xml",
            ],
        },
        after={
            "backup.xml": ["yangd export --data-dir restored\n# ...eth7..."],
            "--yang-dir old": ["<get/>", "<rpc-reply><data><rack>7</rack></data></rpc-reply>"],
        },
    ),
    "docs/reference/tls.md": Setting(),
    "docs/reference/validation.md": Setting(before={"xml": ["yangd"]}),
}

# Examples that another test reads from their page and runs.
RUN_ELSEWHERE = {
    "docs/guides/call-home.md": {"sh": "tests/interop/test_call_home.py"},
    "docs/guides/clients.md": dict.fromkeys(["yangd --https", "yaml"], "tests/interop/test_ansible.py"),
    "docs/guides/pytest.md": {"sh": ".ci/wheel"},
    "docs/guides/simulate.md": {"sh": "tests/lab/test_guide.py"},
    "docs/reference/compare.md": {
        "xml": "tests/restconf/test_compare.py",
        **dict.fromkeys(["json", "console"], "tests/offline/test_diff.py"),
    },
    "docs/reference/history.md": dict.fromkeys(["sh", "xml"], "tests/history/test_command.py"),
    "docs/reference/metrics.md": dict.fromkeys(["sh", "yaml"], "tests/interop/test_metrics.py"),
    "docs/reference/page.md": {"sh": "tests/page/test_server.py"},
    "docs/reference/pagination.md": dict.fromkeys(["sh", "xml"], "tests/paging/test_protocols.py"),
    "docs/reference/partial-locks.md": {"python": "tests/interop/test_teamwork.py"},
    "docs/reference/private-candidates.md": {"python": "tests/interop/test_teamwork.py"},
    "docs/reference/restconf.md": dict.fromkeys(["sh", "xml"], "tests/restconf/test_manual.py"),
    "docs/reference/subscriptions.md": {"python": "tests/interop/test_teamwork.py"},
    "docs/reference/urls.md": {"python": "tests/interop/test_teamwork.py"},
}

INSTALLS = "It installs from the network; the tests use the clients of tests/requirements.txt."
MEASURES = "It builds a release and measures for minutes."
RUNS_TESTS = "It runs the tests, of which this is one."

# Examples that no test can run, and why. This table wins over the other two.
NOT_RUN = {
    "README.md": {"tests/run": RUNS_TESTS},
    "docs/fuzzing.md": {"fuzz/run": "It installs cargo-fuzz, and fuzzes for hours."},
    "docs/guides/call-home.md": {"pip install": INSTALLS},
    "docs/guides/clients.md": {"pip install": INSTALLS + " test_ansible.py runs the same playbook."},
    "docs/guides/embed.md": {"cargo new": INSTALLS + " The daemon is linked with the library that is already built."},
    "docs/guides/pytest.md": {"pip wheel": "It builds a release; .ci/wheel runs it with the debug profile."},
    "docs/guides/simulate.md": {"pip install": INSTALLS},
    "docs/performance.md": {"bench/": MEASURES},
    "docs/reference/models.md": {"bench/": MEASURES},
    "docs/reference/running.md": {"systemctl": "It needs root and systemd, and changes the machine."},
    "docs/reference/storage.md": {"text": "It is the grammar of a format, and no example."},
    "docs/trust.md": {"tests/run": RUNS_TESTS},
}


def has_mark(example, mark):
    is_language = mark in ("console", "json", "python", "rust", "sh", "text", "toml", "xml", "yaml", "yang")
    return example.language == mark if is_language else mark in example.text


def is_in(table, example):
    return any(has_mark(example, mark) for mark in table.get(example.page, ()))
