"""Patterns with adjacencies or shaded boxes, and sums of them."""
