"""Exact arithmetic on the results of the kernels: wide integers, and residues modulo primes."""
