"""A reactor model's event trees, against SCRAM."""

import re
import shutil

from lxml import etree
from measure import SCRATCH, Run, agree, ours, process, ratio


def with_house_events(path):
    """SCRAM is quickest when the events of probability 0 or 1 are constants."""
    document, certain = etree.parse(path), set()
    for event in list(document.iter("define-basic-event")):
        value = event.find("float")
        if value is not None and float(value.get("value")) in (0, 1):
            event.tag, value.tag = "define-house-event", "constant"
            value.set("value", "true" if float(value.get("value")) else "false")
            certain.add(event.get("name"))
    for reference in list(document.iter("basic-event")):
        if reference.get("name") in certain:
            reference.tag = "house-event"
    document.write(SCRATCH / path.name)
    return SCRATCH / path.name


def reactor(options):
    yield ["Event tree", "relcompile", "SCRAM", "Ratio"]
    if not options.data or not shutil.which("scram"):
        yield ["skipped: this needs --data and Debian's scram", "", "", ""]
        return
    pairs = []
    for path in sorted((options.data / "pwr").glob("*.xml")):
        if path.stem.startswith("FT"):
            continue
        own = ours("eval", path)
        prepared = with_house_events(path)
        theirs = process("scram", "--bdd", "--probability", "true", "-l", "1", prepared, repeats=3)
        stated = dict(re.findall(r'<sequence name="([^"]*)" value="([^"]*)"', theirs.output))
        for name, chance in own.result["sequences"].items():
            agree(f"{path.stem}, {name}", chance, float(stated[name]), 6e-6)
        pairs.append((own, theirs))
        work = f"{path.stem}, {len(stated)} sequences"
        yield [work, str(own), str(theirs), ratio(theirs.seconds, own.seconds)]
    own, theirs = (
        Run(sum(x.seconds for x in side), max(x.megabytes for x in side), "")
        for side in zip(*pairs, strict=True)
    )
    yield [f"all {len(pairs)}", str(own), str(theirs), ratio(theirs.seconds, own.seconds)]
