"""The dimension g(s, k) that pattern-trees span, computed and proved from both sides.

rank         the entry points and their arguments
corners      s = 1: all signed forests (`forests`), and the relations among them
pairs        s = 2: sampled trees of the coarsest templates (`templates`), and the barrier vector
modular      elimination modulo a prime
"""

from permprofile.trees.span.certificate import Certificate, CertificationError
from permprofile.trees.span.rank import certify_span, span_rank

__all__ = ["Certificate", "CertificationError", "certify_span", "span_rank"]
