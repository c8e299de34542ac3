"""The paper's NP-hardness proof, carried out: a 3D two-spin glass as a three-spin glass on one triangular lattice."""
