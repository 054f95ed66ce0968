"""Limits on input, far above real use, that turn a runaway model into a quick refusal."""

from . import ModelError, Position

MODEL_BYTES = 16 << 20
DATA_BYTES = 64 << 20
NESTING = 100  # of brackets, of structure calls and of imports
ELEMENTS = 1_000_000  # parts, blocks, links and loop passes, all together
NUMBER_DIGITS = 1000  # also the largest exponent of a literal
POLES = 11  # their 678,570 partitions are all listed
STATES = 300_000  # of a Markov chain


def exceeded(what: str, limit: int, position: Position | None) -> ModelError:
    return ModelError(
        f"{what} is over the limit of {limit:,}",
        position,
        "look for a mistyped size, or for a definition that feeds on itself",
    )


def too_many_states(name: str, position: Position | None) -> ModelError:
    return ModelError(
        f"the Markov chain of {name} has more than {STATES:,} states, which is the limit",
        position,
        "split it into blocks of their own, or give neighbouring parts the same law",
    )
