"""The integrator as LLVM vector code, one run in each lane. No lane ever affects another."""
