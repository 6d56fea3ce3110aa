"""Sources that never end: sound cards, dongles, networks and pipes; and keying a transmitter."""
