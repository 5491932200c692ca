"""Finds and scans the files of a deck. The service uses this too, so that both find the same ones."""
