"""The Aralia fault trees, against SCRAM."""

import re
import shutil

from measure import Run, agree, ours, process, ratio

_SHOWN = 2.0  # seconds that either must take for a tree to get a row


def aralia(options):
    yield ["Tree", "relcompile", "SCRAM", "Ratio"]
    if not options.data or not shutil.which("scram"):
        yield ["skipped: this needs --data and Debian's scram", "", "", ""]
        return
    pairs = []
    for path in sorted((options.data / "aralia").glob("*.xml")):
        if path.stem == "nus9601":  # SCRAM refuses its file
            continue
        own = ours("eval", path, repeats=1)
        theirs = process("scram", "--bdd", "--probability", "true", "-l", "1", path)
        stated = re.search(r'<sum-of-products [^>]*probability="([^"]*)"', theirs.output)[1]
        agree(path.stem, own.result["unreliability"], float(stated), 6e-6)
        pairs.append((own, theirs))
        if max(own.seconds, theirs.seconds) > _SHOWN:
            yield [path.stem, str(own), str(theirs), ratio(theirs.seconds, own.seconds)]
    small = [pair for pair in pairs if pair[1].seconds < 0.2]
    for name, group in (
        (f"the {len(small)} that SCRAM solves in under 0.2 s", small),
        (f"all {len(pairs)}", pairs),
    ):
        own, theirs = (
            Run(sum(x.seconds for x in side), max(x.megabytes for x in side), "")
            for side in zip(*group, strict=True)
        )
        yield [name, str(own), str(theirs), ratio(theirs.seconds, own.seconds)]
