"""Many runs over grids or samples of values, and the global sensitivity of their outcomes."""
