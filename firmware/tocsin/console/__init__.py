"""`tocsin console`: every mode behind a one-key menu.

Each mode is a `desk.Desk`, which says what its keys do and shows what it hears. The `menu.Menu`
holds the desks and takes the keys, and `screen.py` draws it.
"""
