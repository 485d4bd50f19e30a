"""Reads of a list that is long enough to be indexed, and to be too much for a read without a thread."""

from support import NS, find, text

COUNT = 600
TYPE = '<type xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type">t:other</type>'


def interfaces(content):
    return f'<interfaces xmlns="{NS["if"]}">{content}</interfaces>'


def interface(number, description):
    return f"<interface><name>eth{number}</name><description>{description}</description>{TYPE}</interface>"


def fill(session):
    session.edit(interfaces("".join(interface(number, f"port {number}") for number in range(COUNT))))


def names(data):
    return find(data, "//if:interface/if:name/text()")


def described(session, description, source="running"):
    wanted = interfaces(f"<interface><description>{description}</description></interface>")
    return names(session.get_config(wanted, source))


def test_a_search_follows_the_edits_of_each_datastore_and_is_no_scan(start):
    session = start(f"--max-xpath-work={COUNT // 2}").session()
    fill(session)
    assert described(session, "port 7") == ["eth7"]
    session.edit(interfaces(interface(7, "moved") + interface(500, "port 7")), "candidate")
    for _ in range(2):
        assert described(session, "port 7", "candidate") == ["eth500"]
        assert described(session, "port 7") == ["eth7"]
    session.call("<commit/>")
    assert described(session, "port 7") == ["eth500"]
    by_xpath = '<get><filter type="xpath" select="/interfaces/interface[description = \'moved\']"/></get>'
    assert names(session.call(by_xpath)) == ["eth7"]


def test_a_read_that_turns_out_long_is_answered_whole_and_counted_once(session):
    def counted():
        statistics = session.get(f'<netconf-state xmlns="{NS["ncm"]}"><statistics/></netconf-state>')
        return [int(text(statistics, f"//ncm:{name}")) for name in ("in-rpcs", "out-rpc-errors")]

    fill(session)
    requests, errors = counted()
    assert names(session.get_config(interfaces("<interface><name/></interface>"))) == [f"eth{n}" for n in range(COUNT)]
    assert session.refused('<get><filter type="xpath" select="count(/interfaces)"/></get>').tag == "invalid-value"
    assert counted() == [requests + 3, errors + 1]
