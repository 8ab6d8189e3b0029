"""Classes of permutations: the sizes, members and samples of those that avoid a basis."""
