"""Helpers that only tests use: stand-in radios and servers, and recorded traffic."""
