"""Radio telex: text, identities, broadcasts, NAVTEX and ARQ links.

A *signal* is one word of the 7-unit code (ITU-R M.625), and `text.py` turns signals into characters
and back. Mode B broadcasts go through `sender.py` and `receiver.py`, and the NAVTEX messages among
them through `navtex.py` and `inbox.py`. A mode A link is run by `arq.py`.
"""
