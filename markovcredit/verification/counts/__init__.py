"""A law against ``Lambda(k, formula)``: proofs for every k and n, and the search for a fault."""
