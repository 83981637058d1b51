"""Prints NuSMV's verdicts on a model: its specification, then `AG proved`.

This runs under Python 3.6, for which pynusmv, which embeds NuSMV, has a wheel.
"""

import sys

from pynusmv import glob, init, mc, parser, prop


def verdicts(path):
    glob.load_from_file(path)
    glob.compute_model()
    properties = glob.prop_database()
    specifications = [each.expr for each in properties]
    specifications.append(prop.Spec(parser.parse_ctl_spec("AG proved")))
    return [mc.check_ctl_spec(properties.master.bddFsm, each) for each in specifications]


if __name__ == "__main__":
    with init.init_nusmv():
        print(*verdicts(sys.argv[1]))
