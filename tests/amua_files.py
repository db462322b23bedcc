"""Write small files in Amua's format."""

from xml.sax.saxutils import escape

from thamani.exchange.amua.convert import import_amua

_KINDS = {
    "tree": ["decision", "chance", "terminal"],
    "markov": ["decision", "chain", "state", "chance", "transition"],
}


def xml(**fields):
    """A list is a repeated element, and a dict a nested one."""
    lines = []
    for tag, value in fields.items():
        for item in value if isinstance(value, list) else [value]:
            text = str(item).lower() if isinstance(item, bool) else escape(str(item))
            lines.append(f"<{tag}>\n{xml(**item)}</{tag}>\n" if isinstance(item, dict) else f"<{tag}>{text}</{tag}>\n")
    return "".join(lines)


def node(kind, name, prob, *children, **fields):
    flags = {"hasCost": "cost" in fields, "hasVarUpdates": "varUpdates" in fields or "varUpdatesT0" in fields}
    return kind, children, {"name": name, "prob": prob, **flags, **fields}


def chance(name, prob, *children, **fields):
    return node("chance", name, prob, *children, **fields)


def terminal(name, prob, payoff, **fields):
    return node("terminal", name, prob, payoff=payoff, **fields)


def chain(name, until, *states, prob=0, **fields):
    return node("chain", name, prob, *states, terminationCondition=until, **fields)


def state(name, prob, rewards, *children, **fields):
    return node("state", name, prob, *(children or [move(name, 1)]), rewards=rewards, **fields)


def move(to, prob, name=None, **fields):
    return node("transition", name or to, prob, transition=to, **fields)


def named(entries):
    return [
        {"name": name, **(entry if isinstance(entry, dict) else {"expression": entry})}
        for name, entry in entries.items()
    ]


def table(name, rows, method="Truncate", **fields):
    usual = {"type": "Lookup", "lookupMethod": method, "interpolate": "Linear", "extrapolate": "No"}
    return {"name": name, **usual, "data": [{"item": row} for row in rows], **fields}


def amua(kind, *strategies, parameters=None, variables=None, dimensions=None, markov=None, **fields):
    nodes = []

    def flatten(item):
        item_kind, children, given = item
        nodes.append(entry := {"type": _KINDS[kind].index(item_kind), **given})
        position = len(nodes) - 1
        entry["childIndices"] = [flatten(child) for child in children]
        return position

    flatten(node("decision", "Root", 0, *strategies))
    model = {
        "name": "Made up",
        "type": int(kind == "markov"),
        "DimInfo": dimensions or {"dimNames": "Years"},
        "Parameter": named(parameters or {}),
        "Variable": named(variables or {}),
        "cohortSize": 1,
        **fields,
        kind: {"Node": nodes, **(markov or {})},
    }
    return ('<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml(Model=model)).encode()


def imported(*arguments, **options):
    return import_amua(amua(*arguments, **options), "made-up.amua")


def totals(result):
    return {name: values[:, 0].tolist() for name, values in result.base.outcomes.items()}
