"""The laws of the lattice, over generated hierarchies."""

import random
from itertools import product

import pytest

from stackproof.classfile.info import ACC_INTERFACE, ACC_PUBLIC, ClassInfo
from stackproof.errors import Rejected
from stackproof.types import lattice
from stackproof.types.ancestry import MAX_SUPERTYPES
from stackproof.types.hierarchy import Hierarchy
from support import graphs
from support.asm import OBJECT


def hierarchy_of(parents, interfaces=()):
    """`parents` has each class's superclass and then its interfaces."""

    def find(name):
        if name == OBJECT:
            return ClassInfo(name, ACC_PUBLIC, None, (), dict)
        if name not in parents:
            return None
        flags = ACC_INTERFACE if name in interfaces else 0
        return ClassInfo(name, flags, parents[name][0], tuple(parents[name][1:]), dict)

    return Hierarchy(find)


def sample(seed, absent):
    rng = random.Random(seed)
    supertypes, interfaces = graphs.hierarchy(rng)
    parents = {
        name: [OBJECT, *sorted(above - {name, OBJECT})] for name, above in supertypes.items()
    }
    parents |= {"D": ["A"], "E": ["A", rng.choice(interfaces)]}
    types = hierarchy_of({k: v for k, v in parents.items() if k not in absent}, interfaces)
    names = [*rng.sample(sorted(parents), 5), "[I", "[[I", "[LA;", "[LB;", "[LI3;", "[[LE;"]
    return types, [*map(types.named, names), lattice.NULL, lattice.INT, lattice.TOP]


@pytest.mark.parametrize("seed", range(20))
def test_a_join_is_the_least_upper_bound(seed):
    types, some = sample(seed, ())
    for a, b in product(some, repeat=2):
        joined = types.join(a, b)
        assert joined is types.join(b, a)
        assert types.join(joined, a) is joined
        for c in some:
            assert types.join(joined, c) is types.join(a, types.join(b, c))
            assert types.proves(joined, c) == (types.proves(a, c) and types.proves(b, c))


@pytest.mark.parametrize("seed", range(20))
def test_an_absent_class_never_makes_a_join_prove_more(seed):
    types, some = sample(seed, ("B", "I1"))
    full, same = sample(seed, ())
    for (a, full_a), (b, full_b), (c, full_c) in product(zip(some, same, strict=True), repeat=3):
        joined = types.join(a, b)
        assert types.join(joined, a) is joined
        if types.proves(joined, c):
            assert full.proves(full.join(full_a, full_b), full_c)


def test_arrays_join_covariantly_and_give_conjunctions_as_elements():
    both = [OBJECT, "I", "J"]
    types = hierarchy_of({"A": both, "B": both, "I": [OBJECT], "J": [OBJECT]}, "IJ")
    joined = types.join(types.named("[LA;"), types.named("[LB;"))
    assert (str(joined), str(types.element(joined))) == ("I[] & J[]", "I & J")
    assert types.join(types.named("[I"), types.named("[F")) is types.object


def test_a_cycle_is_refused():
    types = hierarchy_of({"A": ["B"], "B": ["A"]})
    with pytest.raises(Rejected, match="its own supertype"):
        types.supertypes(types.named("A"))


def test_the_limit_on_supertypes():
    types = hierarchy_of({f"C{n}": [f"C{n - 1}" if n > 2 else OBJECT] for n in range(2, 5000)})
    assert len(types.supertypes(types.named(f"C{MAX_SUPERTYPES}"))) == MAX_SUPERTYPES
    with pytest.raises(Rejected, match="more than 2,048 supertypes"):
        types.supertypes(types.named(f"C{MAX_SUPERTYPES + 1}"))


def test_half_of_a_long_is_top():
    long, half, top = lattice.LONG, lattice.LONG_HALF, lattice.TOP
    assert lattice.whole_values([long, long, half, half, long]) == [top, long, half, top, top]
