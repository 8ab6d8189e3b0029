"""Classical and mesh patterns, and sums of them: their notation, symmetries and diagrams."""
