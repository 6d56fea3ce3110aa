"""What the tests, benches and benchmarks share. It is not part of the installed package.

The encoders here are written from the standards and share nothing with the gateware, so a mistake
in one cannot hide the same mistake in the other. The rest runs the product as a user would.
"""
