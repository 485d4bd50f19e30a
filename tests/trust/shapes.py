"""Requests that grow with a number, each meant to find a cost that grows faster.

A shape is called with a session, an HTTPS connection and the number. It asserts the answer.
"""

import pytest

from support import RpcError, find
from trust.clients import PATCH, XML
from trust.model import TOP, T, entry, patch_body, patch_rpc, texts, top, write_text

SHAPES = []
LONG_KEY = "k" * 60_000


def shape(function):
    SHAPES.append(function)
    return function


def many(count, piece):
    return "".join(map(piece, range(count)))


def fill(session, count):
    session.edit(top(many(count, lambda n: entry(n, f"<text>{n}</text>"))))


def count_of(name, data):
    return int(find(data, f"count(//t:{name})", t=T))


def xpath_request(expression):
    return f'<get><filter type="xpath" xmlns:t="{T}" select="{expression}"/></get>'


def refusal(session, data, **options):
    with pytest.raises(RpcError) as caught:
        session.edit(data, **options)
    return caught.value


@shape
def entries_with_constraints(session, https, count):
    session.edit(top(many(count, lambda n: entry(n, f"<code>{n + 1}</code><peer>{n // 2}</peer>"))))
    session.edit(top(many(count, lambda n: entry(n, attributes='nc:operation="delete"'))))
    assert texts(session) == {}


@shape
def one_container_repeated(session, https, count):
    session.edit(many(count, lambda n: top(entry("a", f"<tag>{n}</tag>"))))
    assert count_of("tag", session.get_config()) == count


@shape
def inserts_at_one_place_then_reversal(session, https, count):
    after = """<step yang:insert="after" yang:key="[t:name='a']"><name>{}</name></step>"""
    session.edit(top("<step><name>a</name></step>" + many(count, after.format)))
    session.edit(top(many(count, '<step yang:insert="last"><name>{}</name></step>'.format)))
    assert find(session.get_config(), "//t:step/t:name/text()", t=T) == ["a", *map(str, range(count))]


@shape
def annotations_and_deactivations(session, https, count):
    fill(session, count)
    session.edit(top(many(count, lambda n: entry(n, attributes=f't:note="{n}" yann:inactive="true"'))), "candidate")
    session.call("<commit/>")
    assert count_of("entry", session.get(top())) == 0


@shape
def a_long_value_of_references(session, https, count):
    write_text(session, "a", "&lt;&#13;<![CDATA[x]]><!-- -->" * 10 * count)
    assert texts(session) == {"a": "<\rx" * 10 * count}


@shape
def a_long_value_with_a_pattern(session, https, count):
    error = refusal(session, top(entry("a", f"<word>{'a' * 200 * count}!</word>")))
    assert error.tag == "invalid-value" and len(error.message) < 1000


@shape
def changes_below_a_long_key(session, https, count):
    session.edit(top(entry(LONG_KEY, "<child><id>0</id></child>")))
    session.edit(top(entry(LONG_KEY, many(count, "<child><id>{}</id></child>".format))))
    assert count_of("child", session.get_config()) == count


@shape
def errors_below_a_long_key(session, https, count):
    absent = many(count, '<child nc:operation="delete"><id>{}</id></child>'.format)
    error = refusal(session, top(entry("k" * min(count, 6000), absent)), error_option="continue-on-error")
    assert error.tag == "data-missing" and len(error.reply) <= 1000


@shape
def unknown_elements(session, https, count):
    assert refusal(session, top("<a/>" * 20 * count)).tag == "unknown-element"


@shape
def a_long_unknown_name(session, https, count):
    error = session.refused(f"<get-config><source><{'a' * 200 * count}/></source></get-config>")
    assert error.tag == "unknown-element" and len("".join(error.reply.itertext())) < 20_000


@shape
def namespaces_on_each_element(session, https, count):
    declared = many(200, 'xmlns:p{0}="urn:{0}" '.format)
    session.edit(top(many(count // 20, lambda n: entry(n, attributes=declared))))
    assert len(texts(session)) == count // 20


@shape
def a_long_instance_identifier(session, https, count):
    assert refusal(session, top(f"<pointer>{'/t:top' * 20 * count}</pointer>")).tag == "invalid-value"


@shape
def wide_anydata_in_both_encodings(session, https, count):
    content = many(count, '<a{0} b="{0}">t:x</a{0}><c/>'.format)
    session.edit(top(f"<extra>{content}</extra>"))
    assert https.request("GET", TOP).body.count(b'"trial:x"') == count_of("c", session.get_config()) == count


@shape
def a_long_name_for_an_array_in_anydata(session, https, count):
    assert https.request("PATCH", TOP, {"trial:top": {"extra": {"n" * count: [1] * count}}}).status == 204
    assert len(https.request("GET", TOP, accept=XML).body) < 300 * count


@shape
def a_filter_that_names_each_entry(session, https, count):
    fill(session, count)
    assert count_of("entry", session.get(top(many(count, entry)))) == count


@shape
def a_filter_that_repeats_its_container(session, https, count):
    fill(session, count)
    assert count_of("entry", session.get(many(count, lambda n: top(entry(n))))) == count


@shape
def a_filter_that_repeats_a_scan(session, https, count):
    fill(session, count)
    assert count_of("text", session.get(top("<entry><text/></entry>") * 20)) == count


@shape
def a_filter_of_tiny_elements(session, https, count):
    assert len(session.get(top("<a/>" * 10 * count))) == 0


@shape
def an_xpath_union_of_keys(session, https, count):
    fill(session, count)
    union = "|".join(f"/t:top/t:entry[t:name='{n}']" for n in range(count // 2))
    assert count_of("entry", session.call(xpath_request(union))) == count // 2


@shape
def an_xpath_join_and_regex(session, https, count):
    fill(session, count)
    expression = "/t:top[t:entry/t:name = t:entry/t:text]/t:entry[re-match(t:text, '([0-9]+)*')]"
    assert count_of("entry", session.call(xpath_request(expression))) == count


@shape
def edits_in_a_netconf_patch(session, https, count):
    edits = [("create", f"/trial:top/entry={n}", entry(n, attributes=f'xmlns="{T}"')) for n in range(count)]
    session.call(patch_rpc(edits + [("delete", f"/trial:top/entry={n}", None) for n in range(1, count)]))
    assert list(texts(session)) == ["0"]


@shape
def edits_in_an_https_patch(session, https, count):
    edits = [("create", f"/trial:top/step={n}", {"trial:step": [{"name": str(n)}]}) for n in range(count)]
    assert https.request("PATCH", "/restconf/data", patch_body(edits), PATCH).status == 200
    assert count_of("step", session.get_config()) == count


@shape
def json_entries_with_metadata(session, https, count):
    names, notes = list(map(str, range(count))), [{"trial:note": "n"}] * count
    data = {"@item": notes, "item": names, "entry": [{"@": notes[0], "name": name} for name in names]}
    assert https.request("PUT", TOP, {"trial:top": data}).status in (201, 204)
    assert https.request("GET", TOP).body.count(b"trial:note") == 2 * count


@shape
def json_unknown_members(session, https, count):
    members = {f"{mark}a{n}": {} for n in range(5 * count) for mark in ("@", "")}
    assert https.request("PATCH", TOP, {"trial:top": members}).status == 400
