"""Proves a guarantee's claim for markets of any size, by algebra on the rules themselves.

`assumptions` lists each step with what it assumes and how that is checked. `algebra` takes the steps, `regrouping`
restates a claim about the whole market as one about each group, and `proving` follows every case.
"""

from wesm_conformance.proofs.proving import Theorem, proof_of

__all__ = ["Theorem", "proof_of"]
