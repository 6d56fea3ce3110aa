"""What the messages of several protocols share: positions, countries, NMEA sentences."""
