"""Working out a ranking: of parts or groups, with the columns that help to decide."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..._base.errors import ModelError, listing, printable, suggestion
from ..._evaluation.results import as_notes
from ..._frontend.model.blocks import Network, Question, Supply, Total, under
from ..._measures.ranking import groups, importance, totals
from ..._measures.subject import Subject
from ..._measures.supply import devices
from ..._measures.supply import nodes as supply
from ..._report.maps.layers import parts_placed
from .ranking import Ranking


def rank(
    subject: Subject,
    outage_shares: Mapping[str, float],
    patterns: Sequence[str],
    shown: Sequence[str],
    per: str | None,
) -> Ranking:
    model = subject.inputs.model
    more: dict[str, dict[str, Any]] = {"outage_share": dict(outage_shares)} if outage_shares else {}
    if isinstance(subject.block, Supply):
        measures, notes = supply.ranking(subject)
        ranking = Ranking(measures | devices.ranked(subject, notes))
        ranking._unserved = supply.unserved(subject)
        more |= {"zone": devices.zones_of_parts(subject)} if subject.block.protection else {}
        more["where"], ranking._layer = parts_placed(model, subject.block.network)
    else:
        ranked = totals if isinstance(subject.block, Total) else importance
        of_block, notes = ranked.importance(subject)
        ranking = Ranking(of_block)
    for name in dict.fromkeys(filter(None, (*shown, per))):
        more[name] = _attribute(subject, name, as_number=name == per)
    if patterns:
        _put_together(ranking, more, subject, patterns)
    if per:
        ranking._by = f"criticality_per_{per}"
        shares = {name: own.criticality for name, own in ranking.items() if own.criticality}
        more[ranking._by] = {x: y / more[per][x] for x, y in shares.items() if more[per].get(x)}
    ranking.more, ranking._sources = more, model.files
    ranking.notes = as_notes(subject.notes, notes)
    return ranking


def _put_together(
    ranking: Ranking, more: dict[str, dict[str, Any]], subject: Subject, patterns: Iterable[str]
) -> None:
    """A group takes the place of its parts, with the sum of their shares and attributes."""
    places, names = groups.groups_of(subject, patterns), subject.names
    for place in {place for own in places.values() for place in own}:
        ranking.pop(names[place], None)  # a system that is one module has only its events
    ranking.update(groups.group_importance(subject, places))
    for column in more.values():
        for group, own in places.items():
            values = [column[names[place]] for place in own if names[place] in column]
            column[group] = sum(values) if all(isinstance(x, float) for x in values) else None


def _attribute(subject: Subject, name: str, *, as_number: bool) -> dict[str, object]:
    """For each part, that of the links that it is in. Numbers are added up."""
    model = subject.inputs.model
    found: dict[str, Any] = {}
    known: set[str] = set()
    for network in _networks(subject):
        assert network.graph
        known |= set(network.graph.link_keys())
        for link, record in zip(network.links, network.graph.links, strict=False):
            value = network.graph.link_value(record, name, as_number=as_number)
            for part in model.parts_of(link.block) if value is not None else ():
                earlier = found.get(part.name)
                if isinstance(earlier, float) and isinstance(value, float):
                    found[part.name] += value
                else:
                    found[part.name] = value
    if not found:
        others = f"they have {listing(sorted(known))}" if known else "only a file's links have any"
        message = f"no link of {subject.name} has the attribute {printable(name)}"
        raise ModelError(message, hint=suggestion(name, known, others))
    return found


def _networks(subject: Subject) -> list[Network]:
    asked = (x for x in under([subject.block]) if isinstance(x, Question | Supply))
    return [network for network in dict.fromkeys(x.network for x in asked) if network.graph]
