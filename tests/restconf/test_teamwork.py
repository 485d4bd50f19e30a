"""RESTCONF beside private candidates and partial locks."""

from restconf.curl import DATA, edit, yang_patch
from support import NS

LAB = f"{DATA}/example-lab:lab"
URI = "urn:example:lab"


def test_an_edit_commits_no_candidate_and_outlives_a_private_commit(web):
    own, shared = web.server.private_session(), web.server.session()
    own.edit(f'<lab xmlns="{URI}"><name>own</name></lab>', "candidate")
    shared.lock("candidate")
    shared.edit(f'<lab xmlns="{URI}"><code>shared</code></lab>', "candidate")
    web.set_lab(size=1)
    web.get(LAB).expect(200, {"example-lab:lab": {"size": 1}})
    own.call("<commit/>")
    web.get(LAB).expect(200, {"example-lab:lab": {"name": "own", "size": 1}})


def test_a_partial_lock_keeps_every_method_out_of_its_nodes(web):
    web.set_lab(host=[{"id": "a", "port": 1}])
    web.server.session().call(f'<partial-lock xmlns="{NS["pl"]}"><select>/lab:lab/lab:host</select></partial-lock>')
    replies = [
        web.put(f"{LAB}/host=a/port", {"example-lab:port": 2}),
        web.post(f"{LAB}/host=a", {"example-lab:role": "r"}),
        web.patch(LAB, {"example-lab:lab": {"host": [{"id": "a", "port": 2}]}}),
        web.patch(LAB, yang_patch(edit("delete", "/host=a"))),
        web.delete(LAB),
    ]
    for reply in replies:
        reply.expect(409)
        assert (reply.value("error-tag"), reply.value("error-app-tag")) == ("in-use", "locked")
    web.post(LAB, {"example-lab:host": [{"id": "b"}]}).expect(201)


def test_the_operations_that_need_a_session_are_not_offered(web):
    listed = web.get("/restconf/operations").json["ietf-restconf:operations"]
    for name in ("ietf-netconf-private-candidate:update", "ietf-netconf-partial-lock:partial-lock"):
        assert name not in listed
        assert "NETCONF sessions" in web.post(f"/restconf/operations/{name}").message


def test_a_file_is_saved_validated_and_loaded(serve, tmp_path):
    web, file = serve(f"--url-dir={tmp_path}"), {"url": "file:///saved"}

    def run(operation, **parameters):
        return web.post(f"/restconf/operations/ietf-netconf:{operation}", {"ietf-netconf:input": parameters})

    web.set_lab(size=1)
    run("copy-config", source={"running": [None]}, target=file).expect(204)
    web.set_lab(size=2)
    run("validate", source=file).expect(204)
    run("copy-config", source=file, target={"running": [None]}).expect(204)
    web.get(LAB).expect(200, {"example-lab:lab": {"size": 1}})
    run("copy-config", source=file, target={"url": "file:///../out"}).expect(400)
    run("copy-config", source=file, target={"url": "file:///other", "candidate": [None]}).expect(400)
