"""Bytecode verification by model checking, after Basin, Friedrich and Gawkowski.

`build` makes a method's `System`, which has no joins. `explore` searches it, `promela` and `smv`
write it, and `spin` has SPIN search it. This is a second opinion, so it shares no typing rule
with `infer`: only the class file's reader, its structural survey and the subtype relation.
"""
