"""Pieces of requests for models/example-lab.yang."""

from lxml import etree

from support import NS, ROOT, find, modules

FLAGS = modules(ROOT / "tests/models", "example-lab")
L = "urn:example:lab"
SAVE = "<copy-config><source><running/></source><target><startup/></target></copy-config>"


def lab(content):
    return f'<lab xmlns="{L}" xmlns:l="{L}">{content}</lab>'


def put(session, content, target="running"):
    session.edit(lab(content), target)


def name(session, source="running"):
    return "".join(find(session.get_config(source=source), "l:lab/l:name/text()", l=L))


def whole(session, source="running"):
    return etree.tostring(session.get_config(source=source))


def stored(server):
    return (server.home / "data/config.store").read_bytes()


def rules(*rules, user="bob"):
    """Each is a path or an RPC's name, the operations and the action. All else may be written."""

    def rule(number, target, operations, action):
        where = "path" if target.startswith("/") else "rpc-name"
        return (
            f'<rule><name>{number}</name><{where} xmlns:l="{L}" xmlns:h="urn:yangd:history">{target}</{where}>'
            f"<access-operations>{operations}</access-operations><action>{action}</action></rule>"
        )

    listed = "".join(rule(number, *parts) for number, parts in enumerate(rules))
    return (
        f'<nacm xmlns="{NS["nacm"]}" nc:operation="replace"><write-default>permit</write-default>'
        f"<groups><group><name>g</name><user-name>{user}</user-name></group></groups>"
        f"<rule-list><name>r</name><group>g</group>{listed}</rule-list></nacm>"
    )
