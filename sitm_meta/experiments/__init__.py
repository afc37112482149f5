"""Experiments: their configs, runs, store and statistics."""
