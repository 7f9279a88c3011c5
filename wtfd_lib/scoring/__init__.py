"""Metrics, and published claims held against measured ones."""
