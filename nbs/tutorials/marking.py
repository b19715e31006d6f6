"""The checker of the problem sets. A downloaded set has this file in its first code cell."""

import ast
import base64

import numpy as np


def unseal(text: str) -> object:
    """An expected answer, which a student's copy encodes so that it is not read by accident."""
    return ast.literal_eval(base64.b64decode(text).decode())


def agrees(answer: object, expected: object, within: float) -> bool:
    """Numbers may be off by `within`. Words must match, in any case. Lists go entry by entry."""
    found, wanted = np.asarray(answer).squeeze(), np.asarray(expected).squeeze()
    if found.shape != wanted.shape:
        return False
    if wanted.dtype.kind == "U":
        return [str(word).strip().lower() for word in found.flat] == [
            word.lower() for word in wanted.flat
        ]
    return bool(np.all(np.abs(found.astype(float) - wanted) <= within))


def check(
    problem: str, answer: object, expected: object, within: float = 1e-9, hint: str = ""
) -> None:
    """Say that an answer is right, or is still missing. A wrong one raises, with the hint."""
    if answer is None or answer is ...:
        print(f"{problem}: not answered yet")
        return
    try:
        right = agrees(answer, expected, within)
    except (TypeError, ValueError):  # not numbers, or a ragged list
        right = False
    if not right:
        raise AssertionError(f"{problem}: {answer} is not right. {hint}".strip())
    print(f"{problem}: right")
