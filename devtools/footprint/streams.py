"""Deflate streams that no compressor writes, each at the edge of one rule of RFC 1951."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

_ORDER = (16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15)
_LENGTH_CODE = [4] * 13 + [5] * 6
_FIXED_CODE = [8] * 144 + [9] * 112 + [7] * 24 + [8] * 8
_A, _END, _MATCH = 65, 256, 257


def _number(value: int, width: int) -> str:
    return f"{value:0{width}b}"[::-1]


def _words(lengths: Sequence[int], *symbols: int) -> str:
    """The bits of these symbols, in the Huffman code that has these lengths."""
    words, word, last = {}, 0, 0
    for length, symbol in sorted((n, symbol) for symbol, n in enumerate(lengths) if n):
        word <<= length - last
        words[symbol], word, last = f"{word:0{length}b}", word + 1, length
    return "".join(words[symbol] for symbol in symbols)


def _fixed(*symbols: int, distance: str = "") -> str:
    """A last block in the fixed code. The bits of `distance` follow the symbols."""
    return "110" + _words(_FIXED_CODE, *symbols) + distance + _words(_FIXED_CODE, _END)


def _dynamic(
    used: Mapping[int, int],
    distances: Sequence[int] = (0,),
    *,
    literals: int = 258,
    first: str = "",
    last: str = "",
    data: Sequence[int] = (_A, _END),
) -> str:
    """A last block with its own code. `first` replaces three lengths, and `last` one."""
    code = [used.get(symbol, 0) for symbol in range(literals)]
    lengths = [*code, *distances][3 * bool(first) : -1 if last else None]
    sizes = _number(literals - 257, 5) + _number(len(distances) - 1, 5) + _number(15, 4)
    length_code = "".join(_number(_LENGTH_CODE[symbol], 3) for symbol in _ORDER)
    described = first + _words(_LENGTH_CODE, *lengths) + last
    return "101" + sizes + length_code + described + _words(code, *data)


def edges() -> dict[str, bytes]:
    """Those that zlib takes have names that start with "good"."""
    plain, matching = {_A: 1, _END: 1}, {_A: 1, _END: 2, _MATCH: 2}
    three_zeros = _words(_LENGTH_CODE, 17) + _number(0, 3)
    end = _words([matching.get(symbol, 0) for symbol in range(258)], _END)
    bits = {
        "good: no distance code": _dynamic(plain),
        "good: one literal word": _dynamic({_END: 1}, data=[_END]),
        "good: one distance word": _dynamic(matching, [1], data=[_A, _MATCH]) + "0" + end,
        "good: the most symbols": _dynamic(plain, [0] * 30, literals=286),
        "good: zeros first": _dynamic(plain, first=three_zeros),
        "good: the longest match": _fixed(_A, 285, distance="00000"),
        "unused distance word": _dynamic(matching, [1], data=[_A, _MATCH]) + "1" + end,
        "spare literal words": _dynamic({_A: 2, _END: 2}),
        "spare distance words": _dynamic(plain, [2]),
        "too many distance words": _dynamic(plain, [1, 1, 1]),
        "too many literals": _dynamic(plain, literals=287),
        "too many distances": _dynamic(plain, [0] * 31),
        "repeat of nothing": _dynamic(plain, first=_words(_LENGTH_CODE, 16) + _number(0, 2)),
        "repeat past the end": _dynamic(plain, last=three_zeros),
        "no end of block": _dynamic({_A: 1, _A + 1: 1}, data=[_A]),
        "unknown kind of block": "111" + _dynamic(plain)[3:],
        "no last block": "0" + _fixed(_A)[1:],
        "unknown length": _fixed(_A, 286, distance="0" * 11),
        "match before the start": _fixed(_A, _MATCH, distance="00001"),
        "wrong complement": "10000000" + _number(0, 16) + _number(0xFFFE, 16),
    }
    return {
        name: int(text[::-1], 2).to_bytes(-(-len(text) // 8), "little")
        for name, text in bits.items()
    }
