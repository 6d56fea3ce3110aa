"""Finds beacon bursts in I/Q, and turns each into what the gateware can read."""
