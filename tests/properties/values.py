"""The types of the random models. Each has few values, so that keys, references and conditions often meet."""

from collections.abc import Callable
from dataclasses import dataclass


class NoJson(Exception):
    """No JSON says exactly what this XML says."""


@dataclass(frozen=True)
class Value:
    text: str
    member: str | None = None  # The `type` annotation.


@dataclass(frozen=True)
class Type:
    statement: str
    good: tuple[Value, ...]
    bad: tuple[Value, ...] = ()
    to_json: Callable[[Value], object] = lambda value: value.text
    default: str | None = None


def values(*texts):
    return tuple(Value(*text) if isinstance(text, tuple) else Value(text) for text in texts)


def number(value):
    return int(value.text) if value.text.isdigit() else value.text


def member_beside_reference(value):
    """Digits are a number or a string in JSON, while in XML that depends on what exists."""
    if not value.text.isdigit() or value.member == "string":
        return value.text
    raise NoJson


def member(value):
    """As a key, `07` names the string if there is one and else the number."""
    if value.member == "uint8" or (value.text.isdigit() and not value.member and value.text[0] != "0"):
        return number(value)
    return member_beside_reference(value)


def markup(value):
    if value.text not in MARKUP_IN_JSON:
        raise NoJson
    return MARKUP_IN_JSON[value.text]


TEXT = Type("type string;", values("a", "b", "7", "07", " a ", "", "<&/,>"), default="a")
WORD = Type("type string { pattern '[a-z0-9]+'; }", values("a", "b", "7", "07"), values("A", ""), default="b")
NUMBER = Type("type uint8 { range 1..9; }", values("1", "2", "7", "07"), values("10", "a"), number, "7")
SWITCH = Type("type enumeration { enum a; enum b; enum off; }", values("a", "b", "off"), values("c"), default="a")
IDENTITY = Type(
    "type identityref { base m:kind; }", values("m:one", "m:two", "x:three"), values("m:kind"), default="m:one"
)
UNION = Type(
    "type union { type uint8; type string; }",
    values("a", "1", "7", "07", ("7", "string"), ("07", "string"), ("07", "uint8")),
    values(("a", "uint8"), ("a", "boolean")),
    member,
    "7",
)
NESTED_UNION = Type(
    "type union { type m:amount; type string; }",
    values("a", "7", "off", ("off", "string"), ("off", "m:amount"), ("7", "string")),
    values(("a", "m:amount")),
    member,
    "off",
)
FLAG = Type("type boolean;", values("true", "false"), (), lambda value: value.text == "true", "true")
EMPTY = Type("type empty;", values(""), values("a"), lambda value: value.text or [None])
DECIMAL = Type("type decimal64 { fraction-digits 2; }", values("1.5", "1.50", "7"), values("1.234"), default="1.5")
BITS = Type("type bits { bit a; bit b; }", values("a", "b a", ""), values("c"), default="a")
PASSWORDS = values("$0$secret", "$1$salt$" + "h" * 22)
PASSWORD = Type("type ianach:crypt-hash;", PASSWORDS, values("secret"))
# The clear text fits and its hash does not.
SHORT_PASSWORD = Type("type ianach:crypt-hash { length 1..64; }", PASSWORDS[1:] * 2 + PASSWORDS[:1])

MARKUP_IN_JSON = {"<p>a</p>": {"p": "a"}, "<p>a</p><p>b</p>": {"p": ["a", "b"]}}
MARKUP = Type("", values(*MARKUP_IN_JSON, "<p><b>a</b> <i>b</i></p>", 'a <q xmlns="urn:far" r="1"/>', ""), (), markup)

KEY_TYPES = (WORD, WORD, NUMBER, NUMBER, SWITCH, IDENTITY, UNION, UNION)
LEAF_TYPES = (*KEY_TYPES, TEXT, TEXT, NESTED_UNION, FLAG, EMPTY, DECIMAL, BITS, PASSWORD, SHORT_PASSWORD)
NEVER_BLANK = (WORD, NUMBER, SWITCH, IDENTITY, FLAG, DECIMAL)

PLAIN_ANNOTATIONS = {"comment": TEXT, "weight": NUMBER, "sort": IDENTITY}
ANNOTATIONS = PLAIN_ANNOTATIONS | {"token": PASSWORD}

DEFINITIONS = """identity kind; identity one { base kind; } identity two { base one; }
  typedef amount { type union { type uint8; type enumeration { enum off; } } }"""


def reference(path, target, is_required):
    statement = f'type leafref {{ path "{path}"; require-instance {str(is_required).lower()}; }}'
    return Type(statement, target.good, target.bad, target.to_json)


def union_of(*members):
    """A union with references among its members."""
    statement = f"type union {{ {' '.join(member.statement for member in members)} }}"
    texts = ("a", "b", "1", "7", "07", ("7", "leafref"), ("07", "leafref"))
    typed = [("07", "string")] if TEXT in members else []
    return Type(statement, values(*texts, *typed), (), member_beside_reference)


def pointer(paths):
    """An instance-identifier. Its paths have a prefix at each step, which JSON does not allow."""

    def to_json(_):
        raise NoJson

    return Type("type instance-identifier;", values(*paths), (), to_json)
