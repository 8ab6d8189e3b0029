"""Classes of permutations: their sizes, members and samples, and distributions over them.

Most of it goes by merged states, which cpp/classes/states.h defines. A `table` keeps all states of
a class, and a `descent` only two levels of them, with statistics. Either can run in several ways,
among which a `race` picks. `enumeration` visits every permutation, for where little merges.
"""
