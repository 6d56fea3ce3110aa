"""The signals that every image has at its edge."""

# Three groups of eight, each in the order of a Pmod socket's pins.
PMOD = (1, 2, 3, 4, 7, 8, 9, 10)
CODEC = (
    *("dac_mclk", "dac_lrck", "dac_sclk", "dac_data"),
    *("adc_mclk", "adc_lrck", "adc_sclk", "adc_data"),
)
RADIO = (
    *("ptt", "audio_out", "data_out", "dds_reset"),
    *("dds_sclk", "dds_sdata", "dds_fsync", "homing_121"),
)
PANEL = (
    *("aux0", "aux1", "aux2", "data_in"),
    *("homing_243", "aux3", "q_in", "button"),
)
LAMPS = ("sending_lamp", "lock_lamp")

# The oscillator and the UART come from each board's own definition, and are not among these.
INPUTS = ("adc_data", "data_in", "q_in", "button")
OUTPUTS = tuple(name for name in (*CODEC, *RADIO, *PANEL, *LAMPS) if name not in INPUTS)
# The CS5343 reads its data pin as a strap, and pulled up it would drive the I2S clocks itself.
PULLED_UP = ("rx", *(name for name in INPUTS if name != "adc_data"))

MEANINGS = {
    "dac_mclk": "Pmod I2S2: D/A MCLK",
    "dac_lrck": "D/A LRCK",
    "dac_sclk": "D/A SCLK",
    "dac_data": "D/A SDIN",
    "adc_mclk": "A/D MCLK",
    "adc_lrck": "A/D LRCK",
    "adc_sclk": "A/D SCLK",
    "adc_data": "A/D SDOUT",
    "ptt": "high keys the transmitter",
    "audio_out": "one-pin audio",
    "data_out": "the bit being sent; FSELECT",
    "dds_reset": "AD9834: RESET",
    "dds_sclk": "SCLK",
    "dds_sdata": "SDATA",
    "dds_fsync": "FSYNC",
    "homing_121": "enables the 121.5 MHz homer",
    "aux0": "see below",
    "aux1": "see below",
    "aux2": "see below",
    "data_in": "data, comparator, or I",
    "homing_243": "enables the 243 MHz transmitter",
    "aux3": "see below",
    "q_in": "Q, hard-limited",
    "button": "distress; closes to ground",
    "sending_lamp": "PTT or a homer is on",
    "lock_lamp": "following a signal",
}
