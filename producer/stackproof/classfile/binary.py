"""Big-endian numbers. Readers raise IndexError past the end; parsers translate that."""

from __future__ import annotations


def u2(data: bytes, at: int) -> int:
    return data[at] * 256 + data[at + 1]


def u4(data: bytes, at: int) -> int:
    return ((data[at] * 256 + data[at + 1]) * 256 + data[at + 2]) * 256 + data[at + 3]


def s2(data: bytes, at: int) -> int:
    value = u2(data, at)
    return value - 0x10000 if value >= 0x8000 else value


def s4(data: bytes, at: int) -> int:
    value = u4(data, at)
    return value - 0x100000000 if value >= 0x80000000 else value


def put_u2(out: bytearray, value: int) -> None:
    out.append(value >> 8 & 0xFF)
    out.append(value & 0xFF)


def put_u4(out: bytearray, value: int) -> None:
    put_u2(out, value >> 16)
    put_u2(out, value)
