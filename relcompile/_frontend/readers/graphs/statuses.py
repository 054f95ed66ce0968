"""What links' attributes say of them: in service or not, how many circuits, and which way."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property
from typing import TypeVar

from ...._base.errors import listing
from ...._base.errors.wording import either, option
from ...._base.numbers import cell_number
from ...syntax.graph import FLAGS, MISSING, SIDES, Graph, GraphLink, Operation, header_key, node_key
from ..tables.choices import IGNORE, chooses_by, role_option, stated_roles

_Meaning = TypeVar("_Meaning")


def _words(meaning: _Meaning, words: str) -> dict[str, _Meaning]:
    return dict.fromkeys(words.split(), meaning)


# Headings and words are spelt as their header_key.
_FALSE = {word: not meaning for word, meaning in FLAGS.items()}
_OUT = (
    _words(False, "outofservice notinservice inactive disabled offline disconnected notinuse")
    | _words(False, "abandoned retired removed decommissioned disused deenergised deenergized")
    | _words(False, "opencircuit ausserbetrieb stillgelegt horsservice fueradeservicio")
    | _words(False, "inactif inaktiv inactivo inactiva inattivo inattiva inativo fuoriservizio")
    | _words(False, "foradeserviço buitenbedrijf abgeschaltet отключен отключена выведен выведена")
)
_STATES = (
    _OUT
    | _words(False, "off down out")
    | _words(True, "inservice active enabled on up online operating operational inoperation")
    | _words(True, "existing built live energised energized connected available inuse normal ok in")
    | _words(True, "inbetrieb enservice enservicio")
)
_IN_SERVICE = FLAGS | _STATES
_SERVICE: dict[str, dict[str, bool]] = (
    _words(_IN_SERVICE, "status inservice active enabled initialstatus brstatus linkstatus")
    | _words(_IN_SERVICE, "linestatus pipestatus branchstatus switchstatus fromstatus tostatus")
    | _words(_IN_SERVICE, "connected connected1 connected2 operational available online inuse")
    | _words(_IN_SERVICE, "energised energized inoperation switchstate st stat onoff")
    | _words(_FALSE, " ".join((*_OUT, "outserv", "deleted")))
    | _words({}, "planned proposed underconstruction")  # today's network, or tomorrow's
)
# Under these headings, the words decide whether they are statuses. A state may be IN or OK.
_STATE = "[eé]tat|toestand|situação|состояние"  # or a condition, such as good or poor
_MAYBE_STATUS = re.compile(rf".*(state|switch|breaker|valve|service|position)|{_STATE}")
_SOME_STATUS = re.compile(
    r".*(status|zustand|betrieb)|estado|statut|stato|статус"
    r"|(retire|decommission|abandon).*(date|year)"
)
_MAYBE_FLAG = re.compile(
    r"(?<!re)a[ckt]ti[vf]|inservice|en(service|servicio)|operat(ing|ed|ion)|commissioned|вработе"
    r"|(fault|fail|tripp|damag|isolat)ed|^istie"
    rf"|^(no|built|exist(s|ing)|out|outage|(in|ex)cluded?|state|{_STATE})$"
)
# These make a status of any column.
_TELLING = re.compile(
    rf"({'|'.join(_OUT)}|planned|proposed|geplant|enprojet)((in|on|since|for)?\d{{4,8}})?"
    r"|underconstruction|(outofservice|normallyopen).*"
)
_TELLING_PAIRS = ({"on", "off"}, {"open", "closed"}, {"ouvert", "fermé"}, {"nc", "no"})
# An open valve carries water, and an open switch no current. These say whether a link is open.
_OPEN = _words(FLAGS, "open normallyopen normalopen") | _words(_FALSE, "closed")
_OPEN_WORDS = _words(True, "open opened normallyopen") | _words(False, "closed normallyclosed")
# A feeder's tie is normally open, and a tie line between two areas closed.
_TIE = re.compile(r"tie(s|line|switch|breaker|point)?|nop|(normal(ly)?)?openpoint")
_TIE_MARKS = {*SIDES, *(word for word, is_true in FLAGS.items() if is_true)}
_ELECTRICAL = re.compile(r"bus|kv$|voltage|ohm|mva|breaker|disconnector|feeder")
_FLOWING = re.compile(r"diameter|roughness|pipe|valve|pump|initialstatus|highway|road|street")

_CIRCUITS = re.compile(
    r"(n|num|no|noof|numberof)?(circuits|ckts|parallel(lines|links|circuits)?)"
    r"|circuitcount|circuits(no|count)|stromkreise"
)
_MAYBE_CIRCUITS = re.compile(
    r"count|quantity|qty|multiplicity|(n|num|noof|numberof)(lines|links|cables|pipes|transformers)"
)
_HOW_MANY = {"single": 1, "double": 2, "triple": 3}
_MOST_IN_AN_ENTRY = 9  # of a matrix; larger ones are distances or the like
_ONE_WAY_KINDS = ("pump", "headpump", "powerpump", "checkvalve", "cv", "prv", "psv")

# 1 is from the start to the end, -1 the other way, and 0 both.
_WAYS = (
    _words(1, "directed oneway unidirectional forward ft -> →")
    | _words(0, "undirected mutual twoway both bidirectional b <-> ↔")
    | _words(-1, "reverse backward -1 tf <- ←")
)
_ONE_WAY = _WAYS | {word: int(meaning) for word, meaning in FLAGS.items()}
_TWO_WAY = _WAYS | {word: int(meaning) for word, meaning in _FALSE.items()}
DIRECTIONS = (
    _words(_ONE_WAY, "directed oneway unidirectional")
    | _words(_TWO_WAY, "bidirectional twoway reversible")
    | _words(_WAYS, "direction flowdirection")
)
# These are directions if they hold no other words. A flow of -1 is an amount.
_MAYBE_WAYS = {"dir": {*_WAYS, "", "0", "1"}, "flow": {*_WAYS, ""} - {"-1"}}
# These make a direction of any column.
_TELLING_WAYS = {"directed", "oneway", "unidirectional", "simplex", "->", "→"}
_ROLES = ("name", "in_service", "out_of_service", "circuits", "oneway", IGNORE)


def word_of(value: object) -> str:
    """A value without its case and spacing. One that is missing is empty."""
    text = node_key(str(value).strip())
    if text in MISSING:
        return ""
    return text if text == "-1" else header_key(text) or text


class Attribute:
    """One that links have, with what stands under it. Its key is its stated role or its name."""

    def __init__(self, graph: Graph, heading: str, role: str):
        self._graph, self.heading, self.key = graph, heading, _role_key(role)

    def cell(self, link: GraphLink) -> str:
        return str(link.attributes.get(self.heading, ""))

    @cached_property
    def lines(self) -> dict[str, int | None]:
        """Each different cell, with the first line that has it."""
        found: dict[str, int | None] = {}
        for link in self._graph.links:
            found.setdefault(self.cell(link), link.line)
        return found

    @cached_property
    def words(self) -> dict[str, str]:
        """The word of each different cell."""
        return {cell: word_of(cell) for cell in self.lines}

    @cached_property
    def texts(self) -> set[str]:
        """The words that could say something under any heading, unless they are names."""
        if self.heading in self._graph.end_headings or self.key in ("name", "label", "id", IGNORE):
            return set()
        return {"0" if cell[:1].isdigit() else word_of(cell) for cell in self.lines} - {""}

    def word(self, link: GraphLink) -> str:
        return word_of(self.cell(link))


def attributes_of(graph: Graph) -> list[Attribute]:
    headings = graph.link_keys()
    roles = stated_roles(headings)
    for heading, role in roles.items():
        if role not in _ROLES:
            cause = f"{role} is no role for the column {heading} of a network's links"
            graph.doubt(cause, hint=f"the roles are {', '.join(_ROLES)}")
    return [Attribute(graph, heading, roles.get(heading, heading)) for heading in headings]


def _role_key(role: str) -> str:
    return re.sub("^is(?!olated|tie)", "", header_key(role))


def node_statuses(heading: str) -> Mapping[str, bool]:
    """Whether each word under a heading leaves a node in service. Most headings have none."""
    key = _role_key(heading)
    is_status = _SOME_STATUS.fullmatch(key) or _MAYBE_STATUS.fullmatch(key)
    return _SERVICE.get(key, _OUT if is_status else {})


def drop_idle_nodes(graph: Graph) -> None:
    """A node that is out of service is left out with its links, as an isolated bus is."""
    headings = graph.node_keys()
    roles, idle = stated_roles(headings), dict[str, None]()
    for heading in headings:
        if in_service := node_statuses(roles.get(heading, heading)):
            cells = ((name, node.attributes.get(heading)) for name, node in graph.nodes.items())
            idle |= {name: None for name, cell in cells if in_service.get(word_of(cell)) is False}
    if 0 < len(idle) < len(graph.nodes):
        graph.assumed.append(f"nodes that are out of service are left out: {listing([*idle], 4)}")
        graph.drop_nodes(idle)


def mark_statuses(graph: Graph, attributes: list[Attribute]) -> None:
    """Sets each link's `operation`. A column that the user has chosen rows by is settled."""
    for attribute in attributes:
        operations: dict[str, Operation] = {}
        if not chooses_by(attribute.heading) and _is_status(attribute):
            operations = dict.fromkeys(_out_of_service(graph, attribute, attributes), "closed")
            graph.columns["status"] = attribute.heading
        elif graph.is_table and attribute.key in ("linktype", "valvetype", "kind", "type"):
            operations = dict.fromkeys(_ONE_WAY_KINDS, "one-way")
        elif graph.is_table and attribute.key in ("checkvalve", "cv"):
            operations = {word: "one-way" for word, is_true in FLAGS.items() if is_true}
        for place, link in enumerate(graph.links if operations else ()):
            if link.operation != "closed" and (operation := operations.get(attribute.word(link))):
                graph.links[place] = link._replace(operation=operation)


def tie_heading(graph: Graph, attributes: list[Attribute]) -> str | None:
    """That of a column which marks some link in service as a tie."""
    for attribute in (x for x in attributes if _TIE.fullmatch(x.key)):
        if any(attribute.word(x) in _TIE_MARKS for x in graph.links if x.operation != "tie"):
            return attribute.heading
    return None


def _is_status(attribute: Attribute) -> bool:
    key, texts = attribute.key, attribute.texts
    if key in _SERVICE or key in _OPEN or _SOME_STATUS.fullmatch(key):
        return True
    if _MAYBE_FLAG.search(key) and set(attribute.words.values()) <= {*FLAGS, ""}:
        return True
    if texts in _TELLING_PAIRS or any(map(_TELLING.fullmatch, texts)):
        return True
    known = texts & {*_STATES, *_OPEN_WORDS}
    return bool(_MAYBE_STATUS.fullmatch(key)) and 2 * len(known) > len(texts)


def _out_of_service(graph: Graph, status: Attribute, attributes: list[Attribute]) -> list[str]:
    """The words under a heading that take a link out of service."""
    key, heading, found = status.key, status.heading, set(status.words.values())
    # Under another heading, yes could as well mean out of service, and open be a kind of trench.
    usual = _IN_SERVICE if key == "state" else _STATES
    in_service = {} if key in _OPEN else _SERVICE.get(key, usual)
    is_named = key in _SERVICE or _SOME_STATUS.fullmatch(key) or _MAYBE_STATUS.fullmatch(key)
    is_open = _OPEN.get(key, _OPEN_WORDS if is_named else {})
    if key == "initialstatus":
        in_service = in_service | {"2": True}  # WNTR's number for an active valve
    if not found.isdisjoint(is_open) and (carries := _open_carries(attributes)) is not None:
        in_service = in_service | {word: x == carries for word, x in is_open.items()}
    out = [word for word in found if in_service.get(word) is False]
    unclear = [cell for cell, word in status.words.items() if word and word not in in_service]
    if not (out or unclear) and _SERVICE.get(key) is _IN_SERVICE and found & FLAGS.keys():
        unclear = [cell for cell, word in status.words.items() if not word]  # only some are ticked
    if unclear and len(found) > 1:
        choice = either(f"--where '{heading}=VALUE'", f'where={{"{heading}": ...}}')
        values = listing([cell for cell, word in status.words.items() if word])
        cell = unclear[-1] or "nothing"
        raise graph.error(
            f"this link has {cell} under {heading}, and could be in service or not",
            status.lines[unclear[-1]],
            f"choose the links in service with {choice}, among {values}; "
            f"or if it is no status, add {role_option(heading, IGNORE)}",
        )
    return out


def _open_carries(attributes: list[Attribute]) -> bool | None:
    """Whether an open link carries, if the attributes show the trade."""
    words = {header_key(x.heading) for x in attributes}
    words.update(*(x.words.values() for x in attributes if x.key.endswith(("kind", "type"))))
    electrical, flowing = (any(map(x.search, words)) for x in (_ELECTRICAL, _FLOWING))
    return None if electrical == flowing else flowing


def _agreed(graph: Graph, what: str, found: Mapping[str, list[int] | None]) -> list[int] | None:
    """A figure for each link, from the headings that give one. They must all give the same."""
    given = {heading: figures for heading, figures in found.items() if figures}
    for heading, figures in given.items():
        if rival := next((other for other, each in given.items() if each != figures), None):
            hint = f"leave one out, as in {role_option(rival, IGNORE)}"
            graph.doubt(f"{heading} and {rival} disagree on the links' {what}", hint=hint)
        graph.columns[what] = heading
        return figures
    return None


def repeat_circuits(graph: Graph, attributes: list[Attribute]) -> None:
    """A link that stands for several circuits becomes that many."""
    counts = _agreed(graph, "circuits", {x.heading: _circuits(graph, x) for x in attributes})
    if counts is None:
        return
    graph.check_size("links", sum(counts))
    graph.links = [
        link._replace(name=f"{link.name}[{i + 1}]") if link.name and count > 1 else link
        for link, count in zip(graph.links, counts, strict=True)
        for i in range(count)
    ]


def _circuits(graph: Graph, attribute: Attribute) -> list[int] | None:
    """Each link's number of circuits, if the attribute gives it."""
    key, heading, texts = attribute.key, attribute.heading, attribute.texts
    is_double = "doublecircuit" in texts or ("circuit" in key and "double" in texts)
    is_count = is_double or _CIRCUITS.fullmatch(key)
    is_entry = key == "weight" and graph.format == "adjacency matrix"
    if not (is_count or is_entry or _MAYBE_CIRCUITS.fullmatch(key)):
        return None
    counts = {}
    for cell, line in attribute.lines.items():
        count = 1 if cell in MISSING else _HOW_MANY.get(word_of(cell).removesuffix("circuit"))
        at = graph.source.at_line(line)
        number = count or cell_number(cell, at, decimal_comma=graph.decimal_comma)
        if number is not None and number >= 0 and number.denominator == 1:
            counts[cell] = int(number)
        elif is_count:
            hint = f"{role_option(heading, IGNORE)} takes each row for one link"
            raise graph.error(f"{heading} is {cell}, which is no number of circuits", line, hint)
        else:
            return None
    if is_count:
        return [counts[attribute.cell(link)] for link in graph.links]
    most = max(counts, key=counts.__getitem__)
    if counts[most] > 1 and (counts[most] <= _MOST_IN_AN_ENTRY or not is_entry):
        cause = f"{heading} could be a number of parallel links, or a figure of one link"
        hint = f"add {role_option(heading, 'circuits')} or {role_option(heading, IGNORE)}"
        raise graph.error(cause, attribute.lines[most], hint)
    return None


def mark_directions(graph: Graph, attributes: list[Attribute]) -> None:
    """For a table, whose links have no direction but what its columns say."""
    found: dict[str, list[int] | None] = {}
    for attribute in attributes:
        meanings = DIRECTIONS.get(attribute.key)
        words = set(attribute.words.values()) if attribute.key in _MAYBE_WAYS else set()
        has_only_ways = words - {"", "0"} and words <= _MAYBE_WAYS[attribute.key]
        if meanings is None and (has_only_ways or _TELLING_WAYS & attribute.texts):
            types = {word: int(word in _TELLING_WAYS) for word in attribute.words.values()}
            meanings = types if attribute.key == "type" else _WAYS  # as Gephi has it
        if meanings is None:
            continue
        odd = [cell for cell, word in attribute.words.items() if word and word not in meanings]
        if not odd and attribute.texts:
            found[attribute.heading] = [meanings.get(attribute.word(x), 0) for x in graph.links]
        elif odd and not found:
            cause = f"{attribute.heading} is {odd[-1]}, which does not say which way it runs"
            hint = f"write forward, backward or both, or add {option('--undirected', True)}"
            graph.doubt(cause, attribute.lines[odd[-1]], hint)
    for place, way in enumerate(_agreed(graph, "direction", found) or ()):
        if way:
            graph.links[place] = graph.links[place].with_arrows(at_start=way < 0, at_end=way > 0)
