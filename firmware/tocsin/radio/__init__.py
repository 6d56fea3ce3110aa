"""All that the host does to samples before the gateware gets them.

It does what a good receiver would: it finds signals, tunes, filters and sets the level. It decides
no bits, except in despreading T.018. Begin with `base.py`, which says what a radio is, and
`pipeline.py`, which joins one to its boards. `docs/radio.md` lists the rest.
"""
