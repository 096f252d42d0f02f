"""Damaged copies of the text of a model file."""

import re

import numpy as np


def truncations(text):
    """Every beginning of the text, in two encodings."""
    for encoding in ("utf-8", "utf-16"):
        content = text.rstrip().encode(encoding)
        for length in range(len(content)):
            yield content[:length]


def mutations(texts, pieces, count):
    """So many of the texts, each with one or two words or spaces replaced by some of the pieces."""
    rng = np.random.default_rng(7)
    originals = [text.encode() if isinstance(text, str) else text for text in texts]
    for _ in range(count):
        words = re.split(rb"(\s+)", originals[rng.integers(len(originals))])
        for _ in range(rng.integers(1, 3)):
            words[rng.integers(len(words))] = pieces[rng.integers(len(pieces))]
        yield b"".join(words)
