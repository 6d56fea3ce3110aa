"""406 MHz distress beacons: their messages, and sending and receiving them.

`t001.py` and `t018.py` are the standards' field tables, written in the terms of `layout.py`,
`codings.py` and `places.py`. A `frame.Frame` is a message's bits, and a `message.Beacon` is what
they mean. `receiver.py` gathers the core's events, and `evidence.py` decides whether to believe
them. `schedule.py` and `sender.py` transmit.
"""
