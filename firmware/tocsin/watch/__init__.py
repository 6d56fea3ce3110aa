"""The unattended station: channels and sites fill one log, which outputs and a page follow.

`config.py` reads the file into a `station.Plan`, and `station.py` runs a thread for each part of
it. A `channel.Channel` on a board or a radio, or a `sites.Site`, hands each message to the
`recorder.Recorder`, which stores it in the `log.Log`. The outputs and the page read only the log,
so one that is slow or down holds up nothing else, and loses nothing.
"""
