"""A model as one self-contained file: loops unrolled, structures and imports inlined."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from ..._base.dag import children_first
from ..._base.errors import ModelError, printable
from ..._base.identifiers import fresh_name, spellings
from ..._base.numbers import decimal_text
from ..._base.units import RATE
from ..._frontend.model.blocks import (
    CommonCause,
    Dependency,
    DynamicGate,
    EventTree,
    Gate,
    MemoryBlock,
    Network,
    Part,
    Question,
    ResolvedModel,
    Root,
    States,
    Supply,
    contents_of,
)
from ..._frontend.model.event_laws import event_value
from ..._frontend.model.events import as_connective
from ..._frontend.syntax.spelling import spell_name
from ..._laws.catalogue import LAWS, name_of
from ..._laws.deviates import DISTRIBUTIONS
from ..._laws.terms import Term, fold, subterms
from .event_statements import Written, gate_text, written_as_events

_OfNetwork = Question | States | Supply

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 1, "^": 3}
_TIGHTEST = 4
_HOUR = "one_hour"
_MARKOV = ("markov", "markov_life")
_DEEPEST = 6  # gates within gates, on one line
_WIDTH = 84  # past it, a line is broken at the next chance


def law_text(law: Term, *, time: str = "t", hours: bool = False) -> str:
    """With `hours`, the numbers that a law takes as rates and times are given their unit."""

    def visit(term: Term, args: list[tuple[str, int]]) -> tuple[str, int]:
        texts = [text for text, _ in args]
        if term.op == "number":
            text = decimal_text(term.data)
            if term.data < 0:
                return text, _BINDING["neg"]
            return text, _BINDING["/"] if "/" in text else _TIGHTEST
        if term.op in _BINDING:
            own = _BINDING[term.op]
            left = _bracketed(*args[0], least=own + 1 if term.op == "^" else own)
            right = _bracketed(*args[-1], least=own + 1)
            forms = {"neg": f"-{right}", "^": f"{left}^{right}"}
            return forms.get(term.op, f"{left} {term.op} {right}"), own
        if hours and term.op in LAWS:
            powers = map(LAWS[term.op].power_of, LAWS[term.op].arguments)
            texts = list(map(_with_unit, term.args, texts, powers))
        return _call_text(term, texts, time), _TIGHTEST

    return fold([law], visit)[0][0]


def _bracketed(text: str, binding: int, least: int) -> str:
    return f"({text})" if binding < least else text


def _with_unit(argument: Term, text: str, power: int) -> str:
    if argument.op != "number" or not power:
        return text
    above, _, below = text.partition("/")
    if power == RATE:
        return f"{above}/({below or 1} h)"
    return f"{above} h/{below}" if below else f"{above} h"


def _call_text(term: Term, args: list[str], time: str) -> str:
    match term.op:
        case "param":
            return spell_name(term.data)
        case "t":
            return time
        case "pi":
            return "(4 * atan(1))"
        case "curve":
            args = [f"{decimal_text(at)}: {x}" for at, x in zip(term.data, args, strict=True)]
        case "vague" if term.data == (1, 1):
            return f"fuzzy({', '.join(args)})"
        case "vague":
            args.append(f"grades = [{', '.join(map(decimal_text, term.data))}]")
        case "chance":
            return "a scipy distribution"
        case op if op in _MARKOV:
            return f"a Markov chain of {term.data.size:,} states"
        case op if op in LAWS:
            named = (f"{name} = {x}" for name, x in zip(LAWS[op].arguments, args, strict=True))
            return f"{name_of(op)}({', '.join(named)})"
    return f"{term.op}({', '.join(args)})"


def model_text(model: ResolvedModel, systems: Sequence[str]) -> str:
    return "\n".join(filter(None, _Writer(model, systems).paragraphs()))


def _without_backticks(name: str) -> str:
    return printable(name).replace("`", "'")


def _lines(lines: Iterable[str]) -> str:
    """A long statement goes on over several lines, at commas and operators within brackets."""
    written = []
    for line in lines:
        depth, column = 0, 0
        for token in re.findall(r'`[^`]*`|"[^"]*"|, | (?:and|x?or) |[^`"(), ]+|.', line):
            depth += (token == "(") - (token == ")")
            if depth and column > _WIDTH and token in (", ", " and ", " or ", " xor "):
                token = f"{token.rstrip()}\n    "
            column = 4 if "\n" in token else column + len(token)
            written.append(token)
        written.append("\n")
    return "".join(written)


def _braced(head: str, lines: Iterable[str]) -> str:
    return f"{head} {{\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


class _Writer:
    def __init__(self, model: ResolvedModel, systems: Sequence[str]):
        self._model = model
        self._systems: dict[str, Root] = {}
        self._notes = list(model.notes)
        for name in systems:
            root = model.systems.get(name) or model.blocks[name]
            for part in model.parts_of(root):
                if part in model.unread and part not in model.laws:
                    raise model.unread[part]
            if isinstance(root, EventTree):
                sequences = zip(root.names, root.blocks, strict=True)
                self._systems |= {f"{name}.{sequence}": block for sequence, block in sequences}
                self._notes.append(f"each sequence of {name} is written as a top event")
            else:
                self._systems[name] = root
        dynamic = (x for x in model.parts if isinstance(x, DynamicGate | Dependency))
        self._blocks = children_first([*dynamic, *self._systems.values()], contents_of)
        self._taken = {*model.params, *model.part_named, *model.blocks, *model.systems}
        causes = (group.name for group in model.causes.values())
        self._spellings = spellings([*sorted(self._taken), *causes], _without_backticks)
        self._time = "time()" if "t" in self._taken else "t"
        self._wrote_a_unit = False
        self._text: dict[Root, Written] = {}  # how each block that is done is referred to
        self._networks: dict[Network, tuple[str, list[str]]] = {}  # its name, and its nodes'
        self._names: dict[Root, str] = {x: x.name for x in model.parts if self._is_defined(x)}
        for name, block in (*self._systems.items(), *model.blocks.items()):
            if not isinstance(block, Part):
                self._names.setdefault(block, name)
        tops = {block for name, block in self._systems.items() if name in model.events}
        self._events = written_as_events(model, self._blocks, self._names, tops)
        self._tops = {x: name for name, x in reversed(self._systems.items()) if x in tops}

    def _spell(self, name: str) -> str:
        return spell_name(self._spellings.get(name, name))

    def _labelled(self, name: str) -> str:
        """As the statement of an event names it."""
        label = printable(self._model.labels.get(name, "")).replace('"', "'")
        return f'{self._spell(name)} "{label}"' if label else self._spell(name)

    def _is_defined(self, part: Part) -> bool:
        """Whether its statement is that of a block or system, rather than of a component."""
        return isinstance(part, MemoryBlock) or self._systems.get(part.name) is part

    def _law(self, law: Term) -> str:
        if any(term.op == "chance" for term in subterms([law])):
            hint = "give the part a law such as weibull(scale, shape)"
            raise ModelError("the language cannot write a scipy distribution", hint=hint)
        text = law_text(law, time=self._time, hours=self._model.has_units)
        self._wrote_a_unit |= self._model.has_units and text != law_text(law, time=self._time)
        return text

    def _param(self, name: str) -> str:
        model = self._model
        if name not in model.deviates:
            return self._law(model.params[name].args[0])
        key, arguments, _ = model.deviates[name]
        own, texts = DISTRIBUTIONS[key], list(map(self._law, arguments))
        named = [f"{x} = {text}" for x, text in zip(own.arguments, texts, strict=False)]
        return f"uncertain({own.name}({', '.join(named or texts)}))"

    def paragraphs(self) -> Iterator[str]:
        model = self._model
        yield "# Times are in hours, and rates per hour.\n" if model.has_units else ""
        yield "".join(f"# Note: {printable(note)}.\n" for note in self._notes)
        yield _lines(
            f"param {self._spell(name)} = {self._param(name)}"
            for name, term in model.params.items()
            if not (model.has_units and name == _HOUR and term.exact == 1)
        )
        yield from self._parts()
        yield from self._logic()
        if model.has_units and _HOUR in model.params and model.params[_HOUR].exact == 1:
            yield f"param {_HOUR} = 1 h\n"
        elif model.has_units and not self._wrote_a_unit:  # any unit makes a model count in hours
            yield f"param {fresh_name(self._taken, _HOUR)} = 1 h\n"

    def _parts(self) -> Iterator[str]:
        model, used = self._model, set(self._blocks)
        groups = dict.fromkeys(
            model.causes[x] for x in model.parts if x in used and x in model.causes
        )
        used.update(member for group in groups for member in group.members)
        # A member that no system uses is written as the others of its group are.
        for group in groups:
            if not self._events.isdisjoint(group.members):
                self._events.update(set(group.members).difference(self._blocks))
        declared = [x for x in model.parts if x in used and not self._is_defined(x)]
        for kind, parts in groupby(declared, self._kind):
            if kind == "markov":
                yield from map(self._markov, parts)
            else:
                yield _lines(self._declarations(list(parts), kind))
        yield _lines(map(self._group, groups))

    def _logic(self) -> Iterator[str]:
        uses: Counter[Root] = Counter(x for block in self._blocks for x in contents_of(block))
        statements = []
        for block in self._blocks:
            if isinstance(block, _OfNetwork) and block.network not in self._networks:
                yield self._network(block.network)
            written, name = self._expression(block), self._names.get(block)
            is_compound = isinstance(block, Gate | MemoryBlock) and any(contents_of(block))
            if name is None and is_compound and (uses[block] > 1 or written.depth > _DEEPEST):
                name = fresh_name(self._taken, "shared")
            if name is not None:
                statements.append(self._statement(name, block, written))
            self._text[block] = written if name is None else Written(self._spell(name))
        for name, block in self._systems.items():
            if name != self._names.get(block):
                statements.append(self._statement(name, block, self._text[block]))
        yield _lines(statements)

    def _statement(self, name: str, block: Root, value: Written) -> str:
        is_system, spelt = self._systems.get(name) is block, self._spell(name)
        if isinstance(block, Dependency):
            return f"dependency {spelt} = {value.text}"
        if block not in self._events and not (is_system and name in self._model.events):
            return f"{'system' if is_system else 'block'} {spelt} = {value.text}"
        head = f"{'top' if is_system else 'gate'} {self._labelled(name)} = "
        if block not in self._events:
            return f"{head}failed({value.text})"
        return head + (value.operand if len(head + value.text) > _WIDTH else value.text)

    def _expression(self, block: Root) -> Written:
        if block in self._events and (gate := as_connective(block)):
            return gate_text(gate, list(map(self._as_event, gate.inputs)))
        if isinstance(block, DynamicGate | Dependency):
            return Written(self._reserve(block, [self._as_event(x).text for x in block.members]))
        inner = contents_of(block) if isinstance(block, Gate | MemoryBlock) else ()
        depth = 1 + max((self._text[x].depth for x in inner), default=0)
        return Written(self._block(block, list(map(self._as_block, inner))), depth)

    def _as_event(self, block: Root) -> Written:
        own = self._text[block]
        return own if block in self._events else Written(f"failed({own.text})", own.depth)

    def _as_block(self, block: Root) -> str:
        return self._spell(self._tops[block]) if block in self._events else self._text[block].text

    def _kind(self, part: Part) -> str:
        if part in self._model.laws and self._model.laws[part].law.op in _MARKOV:
            return "markov"
        return "event" if part in self._events else "component"

    def _value(self, part: Part) -> str:
        if part not in self._model.laws:
            return ""
        law = self._model.laws[part].law
        return self._law(event_value(law) if part in self._events else law)

    def _declarations(self, parts: list[Part], kind: str) -> Iterator[str]:
        for value, group in groupby(parts, self._value):
            names = [
                self._labelled(x.name) if kind == "event" else self._spell(x.name) for x in group
            ]
            count = max(1, 70 // (2 + max(map(len, names))))
            for i in range(0, len(names), count):
                yield f"{kind} {', '.join(names[i : i + count])}{value and ' : ' + value}"

    def _group(self, group: CommonCause) -> str:
        members = ", ".join(self._spell(member.name) for member in group.members)
        factors = ", ".join(map(self._law, group.factors))
        given = f"beta = {factors}" if group.kind == "beta_factor" else f"factors = [{factors}]"
        given += ', split = "probability"' if group.splits_probability else ""
        return f"common_cause {self._spell(group.name)} = {group.kind}({members}, {given})"

    def _reserve(self, block: MemoryBlock, members: list[str]) -> str:
        given = zip(block.parameters, block.arguments, strict=True)
        inside = block.written(members, {x.name: self._law(term) for x, term in given})
        return f"{block.keyword}({', '.join(inside)})"

    def _markov(self, part: Part) -> str:
        """It starts in the first state named, so a transition of that one leads."""
        law = self._model.laws[part].law
        chain = law.data
        states = self._nodes(chain.names)
        rates = [self._law(rate.factor * law.args[rate.argument]) for rate in chain.rates]
        moves = list(zip(chain.sources, chain.targets, chain.kinds, strict=True))
        moves.insert(0, moves.pop(next(i for i, move in enumerate(moves) if 0 in move[:2])))
        lines = [f"{states[a]} -> {states[b]} : {rates[kind]}" for a, b, kind in moves]
        if (first := moves[0])[0] != 0:
            lines[0] = f"{states[0]} <- {states[first[0]]} : {rates[first[2]]}"
        working = [state for state, works in zip(states, chain.measures[0], strict=True) if works]
        lines += (f"works {', '.join(working[i : i + 6])}" for i in range(0, len(working), 6))
        return _braced(f"markov {self._spell(part.name)}", lines)

    def _block(self, block: Root, inner: list[str]) -> str:
        if isinstance(block, MemoryBlock):
            return self._reserve(block, inner)
        if isinstance(block, Part):
            return self._value(block) if self._is_defined(block) else self._spell(block.name)
        if isinstance(block, Gate) and block.kind == "capacity" and inner:
            members = (f"({x})" if x.startswith("not(") else x for x in inner)
            sized = (f"{x}: {decimal_text(n)}" for x, n in zip(members, block.sizes, strict=True))
            return f"capacity({decimal_text(block.demand)}, {', '.join(sized)})"
        if isinstance(block, Gate):
            counted = [str(block.threshold)] if block.kind in ("atleast", "consecutive") else []
            if not inner:
                never = block.kind in ("parallel", "xor") or block.demand
                return "not(perfect())" if never else "perfect()"
            return f"{block.kind}({', '.join(counted + inner)})"
        assert not isinstance(block, EventTree)
        return self._question(block)

    def _question(self, block: _OfNetwork) -> str:
        name, names = self._networks[block.network]

        def nodes(numbers: Sequence[int]) -> str:
            return ", ".join(names[number] for number in numbers)

        if isinstance(block, States):
            return f"states({name}, {nodes(block.poles)})"
        if isinstance(block, Supply):
            if block.protection or block.loads:
                message = "a supply's devices and loads are columns of its network's file"
                raise ModelError(f"{message}, and cannot be written out")
            weights = block.weights.items()
            weighty = [(node, weight) for node, weight in weights if weight] or list(weights)
            given = (f"{nodes([node])}: {decimal_text(weight)}" for node, weight in weighty)
            listed = [] if all(weight == 1 for _, weight in weights) else list(given)
            return f"supply({', '.join([name, f'[{nodes(block.sources)}]', *listed])})"
        everyone = len({*block.targets, *(block.sources or ())}) == len(names)
        if block.sources is None:
            return f"connected({name}{'' if everyone else ', ' + nodes(block.targets)})"
        implied = everyone and set(block.sources).isdisjoint(block.targets)
        targets = "" if implied else f", [{nodes(block.targets)}]"
        return f"reaches({name}, [{nodes(block.sources)}]{targets})"

    def _nodes(self, names: Sequence[str]) -> list[str]:
        spelt = spellings(names, self._quotable)
        return [self._node(spelt[name]) for name in names]

    def _node(self, name: str) -> str:
        plain = spell_name(name) == name and name not in self._model.params
        if plain or re.fullmatch(r"0|[1-9][0-9]{0,15}", name):
            return name
        return f"`{name}`" if '"' in name else f'"{name}"'

    def _quotable(self, node: str) -> str:
        """A node with quotes goes in backticks, unless it has those too, or is a param's name."""
        unusable = "`" in node or node in self._model.params
        return printable(node).replace('"', "'") if unusable else printable(node)

    def _network(self, network: Network) -> str:
        name = self._spell(fresh_name(self._taken, network.name or "net"))
        names = self._nodes(network.nodes)
        self._networks[network] = name, names
        named = {end for link in network.links for end in link[:2]}.union(network.node_blocks)
        lines = [f"node {node}" for number, node in enumerate(names) if number not in named]
        for number, block in network.node_blocks.items():
            lines.append(f"node {names[number]} : {self._as_block(block)}")
        for a, b, one_way, x in network.links:
            lines.append(f"{names[a]} {'->' if one_way else '--'} {names[b]} : {self._as_block(x)}")
        return _braced(f"network {name}", lines)
