"""POCSAG pages (ITU-R M.584-2, Annex 1): their text, and receiving and sending them."""
