"""Sweeps and global sensitivity."""
