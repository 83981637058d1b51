"""Choosing which dead locals a StackMapTable keeps, so that its frames change least.

This is a shortest path through the frames in the order of the code. A node is a list of locals,
and a move is one of the table's frame types. Only the few cheapest lists are followed. The path
ignores that edges must bring what a frame keeps, which is seldom wrong, and put right afterwards.
"""

from __future__ import annotations

from typing import Final

from stackproof.analysis.choose.dead_locals import DeadLocals
from stackproof.analysis.choose.edges import arguments
from stackproof.analysis.choose.items import item_size
from stackproof.classfile.maps import MAX_CHANGE, SHORT_DELTAS, Item
from stackproof.types.lattice import DOUBLE, HALF, LONG, TOP

_FOLLOWED: Final = 3
_DELTA_BYTES: Final = 2
_COUNT_BYTES: Final = 4  # of a full frame's two lists


class _Locals:
    """A list of `length` slots, top but for the set `kept`, in force from the block `since`.

    `cost` has the bytes so far, beyond those of frames that change nothing.
    """

    def __init__(
        self, length: int, kept: int, cost: int, since: int, before: _Locals | None
    ) -> None:
        self.length = length
        self.kept = kept
        self.cost = cost
        self.since = since
        self.before = before


def cheapest_locals(dead: DeadLocals) -> list[list[Item]]:
    """The items of each block's locals. Blocks with the same ones share the list."""
    search = _Search(dead)
    path = search.run()
    kept = [locals_.kept for locals_ in path]
    dead.extend(kept)
    lists: list[list[Item]] = []
    for number, locals_ in enumerate(path):
        mask = kept[number]
        if number > locals_.since and mask == locals_.kept == kept[number - 1]:
            lists.append(lists[-1])
        else:
            lists.append(dead.items(number, mask, max(locals_.length, mask.bit_length())))
    return lists


class _Search:
    """For each block, `lasting` has the locals that can stay as they are in the frame before.

    A move writes only the `wanted` locals: those that are needed, or last until they are. For any
    other, top lasts at least as long as its type would.
    """

    def __init__(self, dead: DeadLocals) -> None:
        self.dead = dead
        self.arguments = arguments(dead.analysis)
        self.lasting: list[int] = []
        previous = self.arguments
        for frame in dead.frames:
            lasting = 0
            for local in range(dead.analysis.local_count):
                if frame[local] is previous[local] and frame[local] is not TOP:
                    lasting |= 1 << local
            self.lasting.append(lasting)
            previous = frame
        self.wanted = dead.needed.copy()
        for number in range(len(dead.frames) - 1, 0, -1):
            self.wanted[number - 1] |= self.wanted[number] & self.lasting[number]
        self.followed: list[_Locals] = []  # the cheapest first

    def run(self) -> list[_Locals]:
        """The list in force at each block."""
        blocks = self.dead.analysis.blocks
        length = len(self.arguments) - self.arguments.count(TOP)
        self.followed = [_Locals(length, (1 << length) - 1, 0, 0, None)]
        previous_pc = -1
        for block in blocks:
            if block.has_frame:
                self._advance(block.number, block.pc - previous_pc - 1)
                previous_pc = block.pc
        path = []
        locals_ = self.followed[0]
        for number in range(len(blocks) - 1, -1, -1):
            if locals_.since > number and locals_.before is not None:
                locals_ = locals_.before
            path.append(locals_)
        path.reverse()
        return path

    def _misfits(self, locals_: _Locals, number: int) -> int:
        """The slots of a list that a block cannot have, and the needed ones that it lacks."""
        return locals_.kept & ~self.lasting[number] | self.dead.needed[number] & ~locals_.kept

    def _advance(self, number: int, delta: int) -> None:
        frame = self.dead.frames[number]
        depth = len(frame) - self.dead.analysis.local_count
        if depth == 2 and frame[-1].kind == HALF:
            depth = 1
        old = self.followed
        self.followed = [each for each in old if depth < 2 and not self._misfits(each, number)]
        # While the best list lasts, changing it gains nothing, except just before it must change.
        after = min(number + 1, len(self.lasting) - 1)
        if self.followed and self.followed[0] is old[0] and not self._misfits(old[0], after):
            return
        extra = _DELTA_BYTES if delta < SHORT_DELTAS else 0
        if depth == 0:
            for each in old:
                self._chop(each, number, each.cost + extra)
                if not self._misfits(each, number) & (1 << each.length) - 1:
                    self._append(each, number, each.cost + extra, each.length, MAX_CHANGE)
        cost = old[0].cost + extra + _COUNT_BYTES
        if self.dead.needed[number] == 0:
            self._offer(old[0], number, 0, 0, cost)
        self._append(old[0], number, cost, 0, len(frame))

    def _chop(self, before: _Locals, number: int, cost: int) -> None:
        previous = self.dead.frames[number - 1] if number else self.arguments
        misfits = self._misfits(before, number)
        shortest = self.dead.needed[number].bit_length()
        length = before.length
        for _ in range(MAX_CHANGE):
            length -= 1
            if length > 0 and before.kept >> length & 1 and previous[length].kind == HALF:
                length -= 1
            if length < shortest:
                return
            if not misfits & (1 << length) - 1:
                self._offer(before, number, length, before.kept & (1 << length) - 1, cost)

    def _append(self, before: _Locals, number: int, cost: int, length: int, room: int) -> None:
        """Offer the lists that add up to `room` items to the first `length` slots of another."""
        frame = self.dead.frames[number]
        wanted = self.wanted[number]
        shortest = self.dead.needed[number].bit_length()
        longest = wanted.bit_length()
        start = length
        while room and length < longest and self._has_place(cost):
            room -= 1
            if wanted >> length & 1:
                cost += item_size(frame[length])
                length += 2 if frame[length] is LONG or frame[length] is DOUBLE else 1
                if length >= shortest:
                    kept = before.kept & (1 << start) - 1 | wanted & (1 << length) - (1 << start)
                    self._offer(before, number, length, kept, cost)
            else:
                cost += 1
                length += 1

    def _has_place(self, cost: int) -> bool:
        return len(self.followed) < _FOLLOWED or cost < self.followed[-1].cost

    def _offer(self, before: _Locals, number: int, length: int, kept: int, cost: int) -> None:
        """Follow a list if it is among the cheapest, and the cheapest of its length."""
        if not self._has_place(cost):
            return
        followed = self.followed
        for place, each in enumerate(followed):
            if each.length == length:
                if each.cost <= cost:
                    return
                del followed[place]
                break
        place = len(followed)
        while place and followed[place - 1].cost > cost:
            place -= 1
        followed.insert(place, _Locals(length, kept, cost, number, before))
        if len(followed) > _FOLLOWED:
            followed.pop()
