"""Digital selective calling: calls as objects, their receiver and sender, and the procedures.

- A `call.Call` is what a sender means. `compose.py` makes one, `rules.py` checks it, and
  `sender.py` hands it to the core.
- `receiver.py` makes a `received.ReceivedCall` of the core's events. `reader.py` finds the `Call`
  in its symbols, and `words.py` and `sentences.py` spell that out.
- `controller.py` is a whole station: it joins those to `procedures.py`, `access.py` and
  `alarms.py`.
"""
