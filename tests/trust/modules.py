"""Bodies of modules that grow with a number, each meant to find a cost of starting that grows faster."""

from trust.shapes import many

LEAF = "leaf l{} {{ type string; }}".format


def in_container(content):
    return f"container c {{ {content} }}"


def joined(count, template):
    """The template has a number as {0}, and half of it as {1}."""
    return many(count, lambda n: template.format(n + 1, (n + 1) // 2))


MODULES = {
    "Leaves in one container": lambda count: in_container(many(count, LEAF)),
    "Cases of one choice": lambda count: in_container(f"choice c {{ {many(count, LEAF)} }}"),
    "Typedefs": lambda count: (
        "typedef t0 { type string; }" + joined(count, "typedef t{0} {{ type t{1}; }} leaf l{0} {{ type t{0}; }}")
    ),
    "Groupings": lambda count: joined(count, "grouping g{0} {{ leaf l{0} {{ type string; }} }} uses g{0};"),
    "Augments of one container": lambda count: (
        "container c;" + joined(count, "augment /c {{ leaf l{0} {{ type string; }} }}")
    ),
    "Deviations": lambda count: (
        in_container(many(count + 1, LEAF)) + joined(count, "deviation /c/l{0} {{ deviate not-supported; }}")
    ),
    "Enums of one type": lambda count: f"leaf l {{ type enumeration {{ {joined(count, 'enum e{0};')} }} }}",
    "Identities": lambda count: (
        "identity i0; leaf l { type identityref { base i0; } }" + joined(count, "identity i{0} {{ base i{1}; }}")
    ),
    "Features": lambda count: joined(count, "feature f{0}; leaf l{0} {{ if-feature f{0}; type string; }}"),
    "Leafrefs and musts": lambda count: in_container(
        LEAF(0) + joined(count, "leaf l{0} {{ type leafref {{ path ../l0; }} must ../l{1}; }}")
    ),
}
