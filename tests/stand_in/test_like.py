"""`--like`: the device's modules, its hello, and nothing of yangd's own."""

import json

import pytest
from lxml import etree

from restconf.curl import DATA, RPC, Curl, datastore, edit, yang_patch
from support import NS, RpcError, find, text, yangd

BOX = "urn:example:box"
PORTS = f"{DATA}/box:ports"
BASE = ["urn:ietf:params:netconf:base:1.0", "urn:ietf:params:netconf:base:1.1"]
MODULES = {
    "box@2020-01-01": """feature fancy; feature loud; rpc save; rpc flash { if-feature fancy; }
        container ports { list port { key name;
          leaf name { type string; }
          leaf note { type string; }
          leaf speed { type uint32; default 10; }
          leaf vlan { type union { type uint16; type string; } }
          leaf glow { if-feature fancy; type empty; }
          choice sound { if-feature "fancy and loud"; leaf beep { type empty; } } } }""",
    "box@2022-01-01": "container ports { list port { key name; leaf name { type string; } leaf new { type empty; } } }",
    "box-big": """import box { prefix b; } import spare { prefix s; }
        deviation /b:ports/b:port/b:note { deviate not-supported; }
        deviation /b:save { deviate not-supported; }
        deviation /s:spare/s:size { deviate not-supported; }""",
    "box-small": "import box { prefix b; } deviation /b:ports/b:port/b:speed { deviate not-supported; }",
    "spare": "container spare { leaf size { type uint8; } }",
    "broken": "leaf bad { type nothing; }",
    "leaning": "import broken { prefix b; } leaf lean { type string; }",
}


def module(name, **parameters):
    return f"urn:example:{name}?module={name}" + "".join(f"&{key}={value}" for key, value in parameters.items())


def standard(name, revision):
    return f"urn:ietf:params:xml:ns:yang:{name}?module={name}&revision={revision}"


def capability(name):
    return f"urn:ietf:params:netconf:capability:{name}"


OLD_BOX = module("box", revision="2020-01-01")
BIG_BOX = module("box", revision="2020-01-01", deviations="box-big")
WRITABLE, CANDIDATE = capability("writable-running:1.0"), capability("candidate:1.0")
MONITORING = standard("ietf-netconf-monitoring", "2010-10-04")
NMDA = standard("ietf-netconf-nmda", "2019-01-07")
LIBRARY_1_0 = capability("yang-library:1.0?revision=2016-06-21&module-set-id=abc")
LIBRARY = {
    "ietf-yang-library:modules-state": {
        "module-set-id": "abc",
        "module": [
            {"name": "box", "revision": "2020-01-01", "feature": ["fancy"], "conformance-type": "implement"},
            {"name": "spare", "revision": "", "conformance-type": "import"},
        ],
    }
}
NACM = f"""<nacm xmlns="{NS["nacm"]}"><groups><group><name>guests</name><user-name>bob</user-name></group></groups>
  <rule-list><name>guests</name><group>guests</group>
    <rule><name>no-box</name><module-name>box</module-name><action>deny</action></rule></rule-list></nacm>"""


def ports(body="", name="a", attributes=""):
    return f'<ports xmlns="{BOX}"><port {attributes}><name>{name}</name>{body}</port></ports>'


def tops(data):
    return [etree.QName(node).localname for node in data]


def refusal(action, *arguments, **options):
    with pytest.raises(RpcError) as caught:
        action(*arguments, **options)
    return caught.value


def get_schema(name, more=""):
    return f'<get-schema xmlns="{NS["ncm"]}"><identifier>{name}</identifier>{more}</get-schema>'


@pytest.fixture
def models(tmp_path):
    (tmp_path / "models").mkdir()
    for file, body in MODULES.items():
        name, _, revision = file.partition("@")
        header = f'yang-version 1.1; namespace "urn:example:{name}"; prefix {name};'
        dated = f"revision {revision};" if revision else ""
        (tmp_path / f"models/{file}.yang").write_text(f"module {name} {{ {header} {dated} {body} }}")
    return f"--yang-dir={tmp_path / 'models'}"


@pytest.fixture
def like(models, save):
    """`like(*capabilities)` gives the flags for a device with that hello."""

    def like(*capabilities, base=BASE):
        listed = "".join(f"<capability>\n  {uri}\n</capability>" for uri in [*base, *capabilities])
        saved = f'<hello xmlns="{NS["nc"]}"><capabilities>{listed}</capabilities></hello>]]>]]>'
        return [models, f"--like={save('hello.xml', saved)}"]

    return like


def test_the_hello_is_the_devices_less_what_yangd_lacks(start, like):
    kept = [CANDIDATE, "urn:ietf:params:xml:ns:netconf:capability:candidate:1.0", "urn:example:magic:1.0", BIG_BOX]
    lacking = [capability("url:1.0?scheme=ftp"), capability("time:1.0"), module("gone")]
    assert start(*like(*kept, *lacking)).session().capabilities == [*BASE, *kept]


def test_only_the_named_revision_features_and_deviations_are_implemented(start, like):
    session = start(*like(WRITABLE, BIG_BOX + "&features=fancy")).session()
    session.edit(ports("<speed>1</speed><glow/>"))
    assert "box-big" in refusal(session.edit, ports("<note>x</note>")).message
    assert "fancy and loud" in refusal(session.edit, ports("<beep/>")).message
    assert refusal(session.edit, ports("<new/>")).tag == "unknown-element"
    assert refusal(session.edit, '<spare xmlns="urn:example:spare"/>').tag == "unknown-namespace"


def test_missing_and_broken_modules_are_left_out_in_few_lines(start, like):
    gone = [module(f"gone-{number}") for number in range(40)]
    server = start(*like(WRITABLE, OLD_BOX + "&deviations=gone-1", *gone, module("broken"), module("leaning")))
    assert server.session().capabilities == [*BASE, WRITABLE, OLD_BOX]
    missing, broken = (line for line in server.log().splitlines() if "left out" in line)
    assert "28 more" in missing and "broken" in broken and "leaning" in broken


def test_warnings_of_one_kind_share_a_line(like, save):
    leaves = "".join(f'leaf l{n} {{ type string {{ pattern "^{n}$"; }} }}\n' for n in range(30))
    save("models/noisy.yang", f'module noisy {{ namespace "urn:example:noisy"; prefix n; {leaves} }}')
    result = yangd("check", *like(module("noisy")))
    (line,) = result.stderr.splitlines()
    assert result.returncode == 0 and "29 more" in line


@pytest.mark.parametrize(("wanted", "served"), [("2019-01-01", "2020"), ("2021-01-01", "2022"), ("2023-01-01", "2022")])
def test_a_near_revision_serves_under_the_devices(start, like, wanted, served):
    named = module("box", revision=wanted, features="unheard-of")
    server = start(*like(MONITORING, named))
    session = server.session()
    assert named in session.capabilities
    assert f"box@{served}-01-01 for {wanted}" in server.log() and "box:unheard-of" in server.log()
    for version in (wanted, f"{served}-01-01"):
        assert f"revision {served}" in text(session.call(get_schema("box", f"<version>{version}</version>")), ".")


def test_an_import_gets_the_devices_revision_if_that_suffices(start, like, save):
    revisions = {2010: "typedef a { type int8; }", 2013: "typedef a { type string; } typedef b { type string; }"}
    for year, types in revisions.items():
        body = f'namespace "urn:example:types"; prefix t; revision {year}-01-01; {types}'
        save(f"models/types@{year}-01-01.yang", f"module types {{ {body} }}")
    for name in "ab":
        body = f"import types {{ prefix t; }} leaf {name} {{ type t:{name}; }}"
        save(f"models/{name}.yang", f'module {name} {{ namespace "urn:example:{name}"; prefix p; {body} }}')
    session = start(*like(WRITABLE, module("types", revision="2010-01-01"), module("a"), module("b"))).session()
    session.edit('<b xmlns="urn:example:b">word</b>')
    assert refusal(session.edit, '<a xmlns="urn:example:a">word</a>').tag == "invalid-value"


def test_flags_add_to_the_device(start, like):
    flags = ["--module=spare", "--module=box-small", "--features=box:loud", "--module=ietf-netconf-acm"]
    session = start(*like(WRITABLE, LIBRARY_1_0, OLD_BOX + "&features=fancy"), *flags).session()
    assert OLD_BOX + "&features=fancy,loud&deviations=box-small" in session.capabilities
    assert module("spare") in session.capabilities and LIBRARY_1_0 not in session.capabilities
    session.edit(ports("<beep/>") + NACM)
    assert sorted(tops(session.get_config())) == ["nacm", "ports"]


def test_a_library_alone_has_the_usual_capabilities(start, models, save):
    session = start(models, "--like", save("library.json", json.dumps(LIBRARY))).session()
    assert {WRITABLE, CANDIDATE, capability("xpath:1.0")} < set(session.capabilities)
    assert [uri for uri in session.capabilities if "module=" in uri] == [OLD_BOX + "&features=fancy"]
    assert tops(state := session.get()) == ["modules-state"]
    assert find(state, "*/lib:module/lib:name/text()") == ["box", "spare"]
    assert find(state, "*/lib:module/lib:conformance-type/text()") == ["implement", "import"]


def test_a_hello_and_a_library_go_together(start, like, save):
    assert "another --like" in yangd("check", *like(LIBRARY_1_0)).stderr
    session = start(*like(WRITABLE, LIBRARY_1_0), "--like", save("library.json", json.dumps(LIBRARY))).session()
    assert session.capabilities == [*BASE, WRITABLE, LIBRARY_1_0]
    session.edit(ports("<glow/>"))
    assert text(session.get(), "lib:modules-state/lib:module-set-id") == "abc"
    assert text(session.get(), "*/lib:module[lib:name='ietf-yang-library']/lib:revision") == "2016-06-21"
    assert tops(session.get(f'<yang-library xmlns="{NS["lib"]}"/>')) == []


def test_replies_show_nothing_of_yangd(start, like):
    modes = capability("with-defaults:1.0?basic-mode=explicit&also-supported=report-all")
    server = start(*like(WRITABLE, modes, capability("xpath:1.0"), OLD_BOX), "--module=ietf-system", https=True)
    session = server.session()
    session.edit(ports('<vlan yann:type="string">007</vlan>') + NACM)
    mode = '<with-defaults xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults">report-all</with-defaults>'
    for parameters in ("", mode, '<filter type="xpath" select="/*"/>', '<filter type="xpath" select="/"/>'):
        data = session.call(f"<get>{parameters}</get>")[0]
        assert set(tops(data)) - {"system"} == {"ports"} and find(data, ".//@*") == []
    assert tops(session.get_config(f'<module-tags xmlns="{NS["tags"]}"/>')) == []
    assert tops(session.get(f'<netconf-state xmlns="{NS["ncm"]}"/>')) == []
    web = Curl(server)
    assert web.get(DATA).json == {"ietf-restconf:data": {"box:ports": {"port": [{"name": "a", "vlan": "007"}]}}}
    assert {name.split(":")[0] for name in web.get(RPC).json["ietf-restconf:operations"]} == {"box", "ietf-system"}


def test_the_lab_works_without_showing(start, like):
    server = start(*like(WRITABLE, MONITORING, OLD_BOX), "--lab", https=True)
    session, web = server.session(), Curl(server)
    session.edit(ports())
    web.post(f"{RPC}/yangd-lab:reset").expect(204)
    assert tops(session.get_config()) == []
    assert b"yangd" not in etree.tostring(session.get()) + web.get(RPC).body


def test_monitoring_describes_the_device(start, like):
    session = start(*like(MONITORING, BIG_BOX)).session()
    state = session.get()
    assert set(find(state, "//ncm:capability/text()")) == set(session.capabilities)
    assert find(state, "//ncm:datastore/ncm:name/text()") == ["running"]
    imported = {"spare", "ietf-inet-types", "ietf-yang-types"}
    assert set(find(state, "//ncm:identifier/text()")) == {"box", "box-big", "ietf-netconf-monitoring", *imported}
    assert session.refused(get_schema("yangd-operations")).tag == "invalid-value"


def test_access_control_holds_and_outlasts_a_copy_of_what_was_read(start, like):
    server = start(*like(WRITABLE, OLD_BOX), users=["bob"], https=True)
    admin = server.session()
    admin.edit(ports() + NACM)
    admin.call(
        f"<copy-config><target><running/></target><source><config>{ports(name='b')}</config></source></copy-config>"
    )
    Curl(server).put(DATA, {"ietf-restconf:data": {"box:ports": {"port": [{"name": "c"}]}}}).expect(204)
    assert find(admin.get_config(), ".//text()") == ["c"]
    assert tops(admin.get_config(f'<nacm xmlns="{NS["nacm"]}"/>')) == ["nacm"]
    assert tops(server.session("bob").get_config()) == []
    assert refusal(server.session("bob").edit, ports()).tag == "access-denied"
    admin.edit(f'<nacm xmlns="{NS["nacm"]}" nc:operation="delete"/>')
    assert tops(server.session("bob").get_config()) == ["ports"]


def test_inactive_marks_work_and_show(start, like):
    session = start(*like(WRITABLE, OLD_BOX)).session()
    session.edit(ports(attributes='yann:inactive="true"'))
    assert find(session.get_config(), ".//@yann:inactive") == ["true"] and tops(session.get()) == []


def test_a_store_serves_with_and_without(start, like, models):
    plain = [models, "--module=box@2020-01-01", "--tag=box=local:mine"]
    server = start(*plain)
    server.session().edit(ports("<note>kept</note><glow/>"))
    server.stop()
    server = start(*like(WRITABLE, BIG_BOX), home=server.home)
    assert find(server.session().get_config(), ".//text()") == ["a"] and "box-big" in server.log()
    server.session().edit(ports(name="b"))
    server.stop()
    exported = yangd("export", *like(WRITABLE, BIG_BOX), "--data-dir", server.home / "data")
    assert "<name>b</name>" in exported.stdout
    stored = start(*plain, home=server.home).session().get_config()
    assert find(stored, "box:ports//text()", box=BOX) == ["a", "kept", "b"]
    assert find(stored, "tags:module-tags/tags:tags/text()") == ["local:mine"]


def test_a_device_with_startup_has_one(start, like):
    server = start(*like(WRITABLE, capability("startup:1.0"), OLD_BOX))
    session = server.session()
    session.edit(ports())
    session.call("<copy-config><target><startup/></target><source><running/></source></copy-config>")
    session.edit(ports(name="unsaved"))
    server.restart()
    assert find(server.session().get_config(), ".//text()") == ["a"]


def edit_config(target, parameters="", config=""):
    return f"<edit-config><target><{target}/></target>{parameters}<config>{config}</config></edit-config>"


def nmda(operation, name, more=""):
    source = f'<datastore xmlns:ds="{NS["ds"]}">ds:{name}</datastore>'
    return f'<{operation} xmlns="{NS["nmda"]}">{source}{more}</{operation}>'


def defaults(*others):
    return capability(f"with-defaults:1.0?basic-mode=explicit&also-supported={','.join(others)}")


UNSUPPORTED, INVALID = "operation-not-supported", "invalid-value"
CONFIRMED_1_0, CONFIRMED_1_1 = capability("confirmed-commit:1.0"), capability("confirmed-commit:1.1")
VALIDATE_1_0, VALIDATE_1_1 = capability("validate:1.0"), capability("validate:1.1")
SUBSCRIBE = f'<create-subscription xmlns="{NS["notif"]}"/>'
TRIM = "<with-defaults>trim</with-defaults>"
TO_DEFAULT = ports('<speed xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true">10</speed>')
PATCH = """<patch xmlns="urn:yangd:operations"><datastore>running</datastore><yang-patch><patch-id>p</patch-id>
  <edit><edit-id>e</edit-id><operation>remove</operation><target>/box:ports</target></edit></yang-patch></patch>"""
# What a device has, what it lacks, and the requests that need that, with their errors.
GATES = {
    "writable-running": ([CANDIDATE, NMDA], WRITABLE, {
        edit_config("running"): UNSUPPORTED,
        "<copy-config><target><running/></target><source><candidate/></source></copy-config>": UNSUPPORTED,
        PATCH: UNSUPPORTED,
        nmda("edit-data", "running", "<config/>"): INVALID,
    }),
    "candidate": ([NMDA], CANDIDATE, {
        edit_config("candidate"): UNSUPPORTED,
        "<get-config><source><candidate/></source></get-config>": UNSUPPORTED,
        "<commit/>": UNSUPPORTED,
        "<discard-changes/>": UNSUPPORTED,
        "<lock><target><candidate/></target></lock>": UNSUPPORTED,
        nmda("get-data", "candidate"): INVALID,
    }),
    "confirmed-commit": ([CANDIDATE], CONFIRMED_1_0, {"<commit><confirmed/></commit>": UNSUPPORTED}),
    "confirmed-commit-1.1": ([CANDIDATE, CONFIRMED_1_0], CONFIRMED_1_1, {
        "<commit><confirmed/><persist>x</persist></commit>": UNSUPPORTED,
        "<cancel-commit><persist-id>x</persist-id></cancel-commit>": UNSUPPORTED,
    }),
    "validate": ([WRITABLE], VALIDATE_1_0, {
        "<validate><source><running/></source></validate>": UNSUPPORTED,
        edit_config("running", "<test-option>set</test-option>"): UNSUPPORTED,
    }),
    "validate-1.1": ([WRITABLE, VALIDATE_1_0], VALIDATE_1_1, {
        edit_config("running", "<test-option>test-only</test-option>"): UNSUPPORTED,
    }),
    "rollback-on-error": ([WRITABLE], capability("rollback-on-error:1.0"), {
        edit_config("running", "<error-option>rollback-on-error</error-option>"): UNSUPPORTED,
    }),
    "startup": ([], capability("startup:1.0"), {"<get-config><source><startup/></source></get-config>": INVALID}),
    "xpath": ([NMDA], capability("xpath:1.0"), {
        '<get><filter type="xpath" select="/"/></get>': UNSUPPORTED,
        nmda("get-data", "running", "<xpath-filter>/</xpath-filter>"): UNSUPPORTED,
    }),
    "with-defaults": ([WRITABLE], defaults("trim", "report-all-tagged"), {
        f"<get>{TRIM}</get>": INVALID,
        edit_config("running", config=TO_DEFAULT): "unknown-attribute",
    }),
    "with-operational-defaults": ([NMDA, defaults("trim")], capability("with-operational-defaults:1.0"), {
        nmda("get-data", "operational", TRIM): INVALID,
    }),
    "notification": ([], capability("notification:1.0"), {SUBSCRIBE: UNSUPPORTED}),
    "monitoring": ([], NS["ncm"], {get_schema("box"): UNSUPPORTED}),
    "nmda": ([], capability("yang-library:1.1?revision=2019-01-04&content-id=1"), {
        nmda("get-data", "running"): UNSUPPORTED,
        "<lock><target><datastore>running</datastore></target></lock>": UNSUPPORTED,
    }),
}  # fmt: skip


@pytest.mark.parametrize("gate", GATES)
def test_a_request_needs_its_capability(start, like, gate):
    others, needed, requests = GATES[gate]
    lacking, having = (start(*like(OLD_BOX, *others, *more)).session() for more in ([], [needed]))
    assert {request: lacking.refused(request).tag for request in requests} == requests
    for request in requests:
        having.call(request)


def test_the_devices_modes_of_defaults_hold(start, like):
    modes = capability("with-defaults:1.0?basic-mode=report-all&also-supported=explicit")
    server = start(*like(WRITABLE, modes, OLD_BOX), https=True)
    session = server.session()
    session.edit(ports())
    assert find(session.get_config(f'<ports xmlns="{BOX}"/>'), ".//text()") == ["a", "10"]
    assert session.refused(f"<get>{TRIM}</get>").tag == INVALID
    assert Curl(server).get(PORTS).values("speed") == ["10"]
    assert Curl(server).get(f"{PORTS}?with-defaults=trim").refusal == (400, INVALID)


def test_a_subscriber_needs_interleave_and_gets_only_the_devices_events(start, like):
    device = [WRITABLE, capability("notification:1.0"), OLD_BOX]
    server = start(*like(*device, standard("ietf-netconf-notifications", "2012-02-06")))
    writer, subscriber = server.session(), server.session()
    writer.get()
    subscriber.call(SUBSCRIBE)
    writer.edit(ports())
    assert find(subscriber.notification(), "ncn:netconf-config-change")
    assert subscriber.refused("<get/>").tag == "resource-denied"
    subscriber.call("<close-session/>")

    session = start(*like(*device, capability("interleave:1.0"))).session()
    session.edit(ports())
    session.call(SUBSCRIBE.replace("/>", "><startTime>2000-01-01T00:00:00Z</startTime></create-subscription>"))
    assert tops(session.notification()) == ["eventTime", "replayComplete"] and tops(session.get()) == ["ports"]


@pytest.mark.parametrize(("offered", "other"), [("1.0", "1.1"), ("1.1", "1.0")])
def test_only_the_devices_framing_is_spoken(start, like, offered, other):
    server = start(*like(OLD_BOX, base=[f"urn:ietf:params:netconf:base:{offered}"]))
    assert tops(server.session(version=offered).get()) == []
    refused = server.session(version=other)
    refused.is_chunked = False
    assert f"base:{offered}" in text(refused.receive(), "//nc:error-message")


def test_restconf_follows_the_capabilities(start, like):
    body = {"box:ports": {"port": [{"name": "a"}]}}
    web = Curl(start(*like(CANDIDATE, NMDA, OLD_BOX), https=True))
    assert web.put(f"{datastore('running')}/box:ports", body).refusal == (405, UNSUPPORTED)
    web.put(PORTS, body).expect(201)
    copy = {"ietf-netconf:input": {"source": {"candidate": [None]}, "target": {"running": [None]}}}
    assert web.post(f"{RPC}/ietf-netconf:copy-config", copy).value("error-tag") == UNSUPPORTED

    web = Curl(start(*like(OLD_BOX), https=True))
    assert web.put(PORTS, body).refusal == (405, UNSUPPORTED)
    assert web.request("OPTIONS", PORTS).headers["Allow"] == "GET, HEAD, OPTIONS"
    assert web.post(f"{RPC}/ietf-netconf:commit").value("error-tag") == UNSUPPORTED
    assert [web.get(path).status for path in (datastore("running"), "/streams/NETCONF")] == [404, 404]


@pytest.mark.parametrize(("leaf", "rpc", "cause"), [("note", "save", "box-big"), ("glow", "flash", "box:fancy")])
def test_every_door_names_what_removed_a_node(start, models, save, leaf, rpc, cause):
    flags = [models, "--module=box@2020-01-01", "--module=box-big", "--features=box:"]
    server = start(*flags, https=True)
    session, web = server.session(), Curl(server)
    document = {"box:ports": {"port": [{"name": "a", leaf: "x"}]}}
    messages = [
        refusal(session.edit, ports(f"<{leaf}/>")).message,
        refusal(session.edit, f"<ports><port><name>a</name><{leaf}/></port></ports>").message,
        session.refused(f'<{rpc} xmlns="{BOX}"/>').message,
        session.refused(f"<{rpc}/>").message,
        web.put(PORTS, document).message,
        web.get(f"{PORTS}/port=a/{leaf}").message,
        web.post(f"{RPC}/box:{rpc}").message,
        web.patch(DATA, yang_patch(edit("remove", f"/box:ports/port=a/{leaf}"))).message,
        yangd("check", *flags, save("c.json", json.dumps(document))).stderr,
    ]
    assert [message for message in messages if cause not in message] == []


def test_the_offline_commands_take_it(like, save):
    flags, good = like(BIG_BOX, module("gone")), save("good.xml", ports("<speed>1</speed>"))
    assert yangd("check", *flags).returncode == 0 and yangd("check", *flags, good).returncode == 0
    assert yangd("check", *flags, save("bad.xml", ports("<note/>"))).returncode == 1
    assert json.loads(yangd("convert", "--to=json", *flags, good).stdout)["box:ports"]["port"][0]["speed"] == 1
    tree = yangd("schema", *flags).stdout
    assert "speed" in tree and "note" not in tree


@pytest.mark.parametrize(("content", "cause"), [("<config/>", "no capability"), ("<hello>\n<a></hello>", "line 2")])
def test_a_file_that_describes_no_device_is_refused(save, content, cause):
    result = yangd("check", "--like", save("saved.xml", content))
    assert result.returncode == 2 and "saved.xml" in result.stderr and cause in result.stderr
