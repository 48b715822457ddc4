"""Verdicts on a paper's claims, and the proofs of positivity, boundedness and global stability."""
