"""Classes of permutations: their sizes, members and samples, and distributions over them.

Prefixes with the same completions merge into one state, as cpp/classes/states.h defines. A `table`
keeps all states of a class, and a `descent` only two levels of them, with statistics. Either can
run in several ways, among which a `race` picks. An `enumeration` visits every permutation instead.
"""
