"""Measures the samples behind a message against the bits that the gateware made of them."""
