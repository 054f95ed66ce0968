"""A model as one self-contained file: loops unrolled, structures and imports inlined."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

from .._discrete.dag import children_first
from .._errors import ModelError, printable
from .._laws.catalogue import LAWS, name_of
from .._laws.terms import Term, fold, subterms
from .._model.blocks import (
    RESERVE_ARGUMENTS,
    CommonCause,
    Gate,
    Network,
    Part,
    Question,
    Reserve,
    ResolvedModel,
    Root,
    States,
    contents_of,
)
from .._syntax.identifiers import distinct
from .._syntax.numbers import decimal_text
from .._syntax.spelling import spell_name

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 1, "^": 3}
_TIGHTEST = 4
_DEEPEST = 6  # gates within gates, on one line


def law_text(law: Term, *, time: str = "t") -> str:
    def visit(term: Term, args: list[tuple[str, int]]) -> tuple[str, int]:
        texts = [text for text, _ in args]
        if term.op == "number":
            text = decimal_text(term.data)
            if term.data < 0:
                return text, _BINDING["neg"]
            return text, _BINDING["/"] if "/" in text else _TIGHTEST
        if term.op in _BINDING:
            own = _BINDING[term.op]
            left, right = (
                f"({text})" if binding < least else text
                for (text, binding), least in (
                    (args[0], own + (term.op == "^")),
                    (args[-1], own + 1),
                )
            )
            forms = {"neg": f"-{right}", "^": f"{left}^{right}"}
            return forms.get(term.op, f"{left} {term.op} {right}"), own
        return _call_text(term, texts, time), _TIGHTEST

    return fold([law], visit)[0][0]


def _call_text(term: Term, args: list[str], time: str) -> str:
    match term.op:
        case "param":
            return spell_name(term.data)
        case "t":
            return time
        case "pi":
            return "(4 * atan(1))"
        case "curve":
            args = [
                f"{decimal_text(at)}: {value}" for at, value in zip(term.data, args, strict=True)
            ]
        case "vague" if term.data == (1, 1):
            return f"fuzzy({', '.join(args)})"
        case "vague":
            args.append(f"grades = [{', '.join(map(decimal_text, term.data))}]")
        case "chance":
            return "a scipy distribution"
        case op if op in LAWS:
            args = [
                f"{name} = {value}" for name, value in zip(LAWS[op].arguments, args, strict=True)
            ]
            return f"{name_of(op)}({', '.join(args)})"
    return f"{term.op}({', '.join(args)})"


def model_text(model: ResolvedModel, systems: Sequence[str]) -> str:
    return "\n".join(filter(None, _Writer(model, systems).paragraphs()))


def _without_backticks(name: str) -> str:
    return printable(name).replace("`", "'")


def _distinct(names: Iterable[str], spell: Callable[[str], str]) -> dict[str, str]:
    """The language cannot write every character, but two names must not become one."""
    unique = list(dict.fromkeys(names))
    return dict(zip(unique, distinct(unique, spell, ignore_case=False), strict=True))


def _lines(lines: Iterable[str]) -> str:
    """A long statement goes on over several lines, after commas within its brackets."""
    written = []
    for line in lines:
        depth, column = 0, 0
        for token in re.findall(r'`[^`]*`|"[^"]*"|, |[^`"(),]+|.', line):
            depth += (token == "(") - (token == ")")
            token = ",\n    " if token == ", " and depth and column > 84 else token
            column = 4 if "\n" in token else column + len(token)
            written.append(token)
        written.append("\n")
    return "".join(written)


class _Writer:
    def __init__(self, model: ResolvedModel, systems: Sequence[str]):
        self._model = model
        self._systems = {name: model.systems.get(name) or model.blocks[name] for name in systems}
        self._blocks = children_first(self._systems.values(), contents_of)
        self._taken = {*model.params, *model.part_named, *model.blocks, *model.systems}
        causes = (group.name for group in model.causes.values())
        self._spellings = _distinct([*sorted(self._taken), *causes], _without_backticks)
        self._time = "time()" if "t" in self._taken else "t"
        self._networks: dict[Network, str] = {}
        self._nodes: dict[Network, list[str]] = {}
        self._names: dict[Root, str] = {x: x.name for x in model.parts if self._is_defined(x)}
        for name, block in (*self._systems.items(), *model.blocks.items()):
            if not isinstance(block, Part):
                self._names.setdefault(block, name)

    def _spell(self, name: str) -> str:
        return spell_name(self._spellings.get(name, name))

    def _fresh(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            name = f"{stem}_{len(self._taken)}" if name == stem else f"{name}_"
        self._taken.add(name)
        return name

    def _is_defined(self, part: Part) -> bool:
        """Whether its statement is that of a block or system, rather than of a component."""
        return isinstance(part, Reserve) or self._systems.get(part.name) is part

    def _law(self, law: Term) -> str:
        if any(term.op == "chance" for term in subterms([law])):
            hint = "give the part a law such as weibull(scale, shape)"
            raise ModelError("the language cannot write a scipy distribution", hint=hint)
        return law_text(law, time=self._time)

    def paragraphs(self) -> Iterator[str]:
        model = self._model
        yield "# Times are in hours, and rates per hour.\n" if model.has_units else ""
        yield "".join(f"# Note: {printable(note)}.\n" for note in model.notes)
        yield _lines(
            f"param {self._spell(name)} = {self._law(term.args[0])}"
            for name, term in model.params.items()
        )
        used = {block for block in self._blocks if isinstance(block, Part)}
        groups = list(
            dict.fromkeys(
                model.causes[part] for part in model.parts if part in used and part in model.causes
            )
        )
        used.update(member for group in groups for member in group.members)
        yield _lines(
            self._components([x for x in model.parts if x in used and not self._is_defined(x)])
        )
        yield _lines(map(self._group, groups))

        uses: Counter[Root] = Counter(
            operand for block in self._blocks for operand in contents_of(block)
        )
        text: dict[Root, tuple[str, int]] = {}
        statements = []
        for block in self._blocks:
            if isinstance(block, Question | States) and block.network not in self._networks:
                yield self._network(block.network, text)
            inner = (
                [text[x] for x in contents_of(block)] if isinstance(block, Gate | Reserve) else []
            )
            written = self._block(block, [x for x, _ in inner])
            depth = 1 + max((depth for _, depth in inner), default=0)
            name = self._names.get(block)
            if name is None and inner and (uses[block] > 1 or depth > _DEEPEST):
                name = self._fresh("shared")
            if name is not None:
                kind = "system" if self._systems.get(name) is block else "block"
                statements.append(f"{kind} {self._spell(name)} = {written}")
            text[block] = (written, depth) if name is None else (self._spell(name), 0)
        for name, block in self._systems.items():
            if name != self._names.get(block):
                statements.append(f"system {self._spell(name)} = {text[block][0]}")
        yield _lines(statements)

    def _components(self, parts: list[Part]) -> Iterator[str]:
        laws = self._model.laws
        for law, group in groupby(parts, lambda part: laws[part].law if part in laws else None):
            value, names = (
                f" : {self._law(law)}" if law else "",
                [self._spell(part.name) for part in group],
            )
            count = max(1, 70 // (2 + max(map(len, names))))
            yield from (
                f"component {', '.join(names[i : i + count])}{value}"
                for i in range(0, len(names), count)
            )

    def _group(self, group: CommonCause) -> str:
        members = ", ".join(self._spell(member.name) for member in group.members)
        factors = ", ".join(map(self._law, group.factors))
        given = f"beta = {factors}" if group.kind == "beta_factor" else f"factors = [{factors}]"
        return f"common_cause {self._spell(group.name)} = {group.kind}({members}, {given})"

    def _block(self, block: Root, inner: list[str]) -> str:
        if isinstance(block, Reserve):
            names = RESERVE_ARGUMENTS[block.kind]
            given = (
                f"{name} = {self._law(x)}" for name, x in zip(names, block.arguments, strict=True)
            )
            return f"{block.kind}({', '.join((*inner, *given))})"
        if isinstance(block, Part):
            return (
                self._law(self._model.laws[block].law)
                if self._is_defined(block)
                else self._spell(block.name)
            )
        if isinstance(block, Gate) and block.kind == "capacity" and inner:
            sized = (f"{x}: {decimal_text(n)}" for x, n in zip(inner, block.sizes, strict=True))
            return f"capacity({decimal_text(block.demand)}, {', '.join(sized)})"
        if isinstance(block, Gate):
            counted = [str(block.threshold)] if block.kind in ("atleast", "consecutive") else []
            if not inner:
                never = block.kind in ("parallel", "xor") or block.demand
                return "not(perfect())" if never else "perfect()"
            return f"{block.kind}({', '.join(counted + inner)})"
        network = block.network

        def nodes(numbers: Sequence[int]) -> str:
            return ", ".join(self._nodes[network][number] for number in numbers)

        name = self._spell(self._networks[network])
        if isinstance(block, States):
            return f"states({name}, {nodes(block.poles)})"
        assert isinstance(block, Question)
        everyone = len({*block.targets, *(block.sources or ())}) == len(network.nodes)
        if block.sources is None:
            return f"connected({name}{'' if everyone else ', ' + nodes(block.targets)})"
        implied = everyone and set(block.sources).isdisjoint(block.targets)
        targets = "" if implied else f", [{nodes(block.targets)}]"
        return f"reaches({name}, [{nodes(block.sources)}]{targets})"

    def _node(self, name: str) -> str:
        plain = spell_name(name) == name and name not in self._model.params
        if plain or re.fullmatch(r"0|[1-9][0-9]{0,15}", name):
            return name
        return f"`{name}`" if '"' in name else f'"{name}"'

    def _quotable(self, node: str) -> str:
        """A node with quotes goes in backticks, unless it has those too, or is a param's name."""
        unusable = "`" in node or node in self._model.params
        return printable(node).replace('"', "'") if unusable else printable(node)

    def _network(self, network: Network, text: dict[Root, tuple[str, int]]) -> str:
        self._networks[network] = self._fresh(network.name or "net")
        spelt = _distinct(network.nodes, self._quotable)
        names = self._nodes[network] = [self._node(spelt[node]) for node in network.nodes]
        linked = {end for link in network.links for end in link[:2]}
        lines = [
            f"node {names[n]}"
            for n in range(len(names))
            if n not in linked and n not in network.node_blocks
        ]
        lines += (f"node {names[n]} : {text[block][0]}" for n, block in network.node_blocks.items())
        lines += (
            f"{names[a]} {'->' if one_way else '--'} {names[b]} : {text[x][0]}"
            for a, b, one_way, x in network.links
        )
        return (
            f"network {self._spell(self._networks[network])} {{\n"
            + "".join(f"  {line}\n" for line in lines)
            + "}\n"
        )
