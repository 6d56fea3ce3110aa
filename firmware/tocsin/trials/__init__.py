"""Sending a message and hearing it back: the demonstration and the self-test."""
