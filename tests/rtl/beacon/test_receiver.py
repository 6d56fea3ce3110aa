"""T.001 from FM radios of every kind, and nothing from what is not T.001."""

import numpy as np
import pytest
from scipy import signal

from lab import beacon as model
from lab.beacon import LONG, RATE, SHORT, flipped
from tocsin.beacon.bits import Bits
from tocsin.beacon.evidence import Judge, Report
from tocsin.beacon.message import Beacon, Status
from tocsin.beacon.receiver import BeaconReceiver
from tocsin.link.driver import Driver
from tocsin.trials.trial import receive
from tocsin_rtl.beacon import air
from tocsin_sim import channel
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import pack_audio, pin


def fm_audio(texts, cn0=65, baud=400, seed=0, hertz=700, gap=0.3):
    bursts = [model.first_generation(text, baud) for text in texts]
    parts = [model.placed(b, len(b) / RATE + gap + 0.001, gap, hertz) for b in bursts]
    carrier = np.concatenate([*parts, np.zeros(RATE // 4)])
    return channel.fm_receiver(np.random.default_rng(seed), carrier, cn0)


def heard(audio):
    return [(beacon.frame.hex, beacon.ok) for beacon in receive(audio, BeaconReceiver())]


def filtered(order, hertz, kind):
    return lambda audio: signal.sosfilt(
        signal.butter(order, hertz, kind, fs=RATE, output="sos"), audio
    )


RADIOS = {
    "discriminator": lambda audio: audio,
    "de-emphasised": filtered(1, 212, "lowpass"),
    "voice band": filtered(2, (300, 3000), "bandpass"),
    "de-emphasised voice band": lambda a: RADIOS["voice band"](RADIOS["de-emphasised"](a)),
    "high-passed": filtered(1, 1500, "highpass"),
    "doublets": filtered(2, 1000, "highpass"),
    "clipped": lambda audio: np.clip(RADIOS["voice band"](audio), -0.01, 0.01),
}


@pytest.mark.parametrize("radio", RADIOS)
def test_any_radio_polarity_and_bit_rate(radio):
    texts = [LONG, f"FFFE2F{SHORT[6:]}"]
    # The hunter misses some doublets at the very ends of the range, as the manual says.
    slow, fast = (398, 402) if radio == "doublets" else (396, 404)
    audio = np.concatenate(
        [
            sign * RADIOS[radio](fm_audio(texts, baud=baud, seed=baud))
            for sign, baud in ((1, slow), (-1, fast), (-1, 400), (1, fast))
        ]
    )
    assert heard(audio) == [(text, True) for text in texts] * 4


def test_a_board_needs_no_help_with_level_or_offset():
    for gain in (0.5, 5, 50):
        receiver, board = BeaconReceiver(), VirtualBoard("beacon")
        with Driver(board) as driver:
            receiver.start(driver)
            outputs = board.run(pack_audio(gain * fm_audio([LONG], hertz=100) + 0.1))
            assert [beacon.frame.hex for beacon in receiver.messages(driver.poll())] == [LONG]
        assert 0.1 < pin(outputs, "lock").sum() / RATE < 0.36


def test_a_quiet_burst_keeps_its_last_bits_when_loud_noise_follows():
    burst = 0.1 * np.diff(np.angle(model.first_generation(LONG)))
    noise = np.random.default_rng(0).uniform(-1, 1, RATE // 4)
    for delay in range(0, 2 * RATE, 13_000):
        [beacon] = receive(np.r_[np.zeros(delay), burst, np.zeros(100), noise], BeaconReceiver())
        assert (beacon.frame.hex, beacon.to_json()["corrected"]) == (LONG, 0)


def test_bursts_back_to_back():
    texts = [SHORT, flipped(LONG, 40, 120), SHORT, LONG]
    assert heard(fm_audio(texts, gap=0)) == [(text, True) for text in [SHORT, LONG] * 2]


def test_a_self_test_may_stop_after_bit_112():
    beacons = receive(fm_audio([LONG[:28]] * 6), BeaconReceiver())
    assert [(b.frame.hex, b.ok, b.fields["coarse"]) for b in beacons] == [
        (LONG[:28], True, True)
    ] * 6


@pytest.mark.parametrize(("every", "ok"), [(10, True), (4, False)])
def test_a_weak_self_test_that_is_lost_at_bit_112_is_not_taken_to_have_stopped(every, ok):
    bits = Bits().set(1, 144, int(flipped(LONG, 114, 118, 125, 130), 16))
    weak = Bits().set(1, 144, sum(1 << n for n in range(144) if n < 32 or n % every == 0))
    assert Judge().verdict(Report(1, False, False, True, bits, weak)).ok == ok


def test_a_failed_second_field_leaves_the_coarse_position():
    [beacon] = receive(fm_audio([flipped(LONG, 114, 118, 125, 130)]), BeaconReceiver())
    found = beacon.to_json()
    assert (found["ok"], found["latitude"], found["longitude"]) == (False, 41.5, 2.5)
    assert found["coarse"] and "(coarse)" in beacon.describe()


@pytest.mark.parametrize("wrong", [[(30, 60, 90), (31, 61, 91)], [(110, 140), (111, 141)]])
def test_full_correction_of_firm_bits_needs_a_repeat(wrong):
    texts = [flipped(LONG, *bits) for bits in (wrong[0], wrong[0], wrong[1])]
    assert heard(fm_audio(texts)) == [(LONG, False), (LONG, False), (LONG, True)]


def test_full_correction_of_weak_bits_is_believed():
    audio = np.diff(np.unwrap(np.angle(model.first_generation(LONG))))
    for bit in (30, 60, 90, 110, 140):
        middle = 12_288 + 192 * bit - 96
        audio[middle - 130 : middle + 130] *= 0
        audio[middle - 6 : middle + 6] = 0.05 * (2 * model.bits_of(LONG)[bit - 1] - 1)
    [beacon] = receive(audio, BeaconReceiver())
    assert (beacon.frame.hex, beacon.ok) == (LONG, True)
    assert [check.corrected for check in beacon.checks] == [3, 2]


def test_orbitography_is_not_corrected_beyond_its_first_field():
    text = Beacon.make("orbitography", country=227, data="1234", more_data="3").frame.hex
    assert heard(fm_audio([text])) == [(text, True)]


def test_a_codeword_behind_a_shifted_sync_word_is_not_believed():
    bits = Bits().set(1, 144, int(SHORT, 16) << 32).set(17, 24, 0xFED0 >> 3)
    assert Judge().verdict(Report(1, False, False, True, bits)) is None
    assert Judge().verdict(Report(1, False, False, True, bits.set(17, 24, 0xD0))).ok


def displaced(text, early, sync):
    """A burst that is read `early` bits early, behind `sync`. What follows it is weak."""
    length = 4 * len(text)
    bits = Bits().set(1, 144, int(text, 16) << 145 - length >> 1 + early).set(17, 24, sync)
    weak = Bits().set(1, 144, (1 << max(144 - length - early, 0)) - 1)
    return Report(1, False, False, True, bits, weak)


@pytest.mark.parametrize(
    ("protocol", "early"),
    [("standard-plb", 1), ("standard-plb", 3), ("serial", 1), ("serial", 2), ("serial", -1)],
)
def test_a_message_that_is_another_codeword_when_displaced_is_not_believed(protocol, early):
    made = (Beacon.make(protocol, country=440, serial=serial) for serial in range(999))
    reports = (displaced(beacon.frame.hex, early, 0xD0 ^ 0b1000) for beacon in made)
    report = next(report for report in reports if report.bits.holds(air.BCH_1))
    assert Judge().verdict(report).checks[0].status is Status.DOUBTFUL


def test_a_short_message_that_is_read_late_does_not_pass_for_orbitography():
    national = Bits().set(1, 112, int(SHORT, 16)).set(27, 36, 636).set(37, 40, 0b1000)
    text = f"{national.set(107, 107, 0).with_parity(air.BCH_1).get(1, 112):X}"
    report = displaced(text, -1, 0xD0 ^ 0b1000)
    report.weak = report.weak.set(87, 106, -1)  # too weak to be said to have stopped
    beacon = Judge().verdict(report)
    assert [check.status for check in beacon.checks] == [Status.DOUBTFUL]


@pytest.mark.parametrize("weak", [0, 1])
def test_a_withdrawn_short_protocol_needs_a_sync_word_that_is_firm_as_well_as_exact(weak):
    bits = Bits().set(1, 112, int(LONG[:28], 16)).set(25, 25, 0).with_parity(air.BCH_1)
    report = displaced(f"{bits.get(1, 112):X}", 0, 0xD0)
    report.weak = report.weak.set(22, 22, weak)
    assert Judge().verdict(report).ok == (not weak)


@pytest.mark.parametrize("text", [SHORT, LONG])
def test_one_error_in_the_sync_word_of_a_message_in_its_place_is_forgiven(text):
    beacon = Judge().verdict(displaced(text, 0, 0xD0 ^ 0b1000))
    assert (beacon.frame.hex, beacon.ok) == (text, True)


def test_a_poor_sync_word_is_forgiven_if_the_burst_equals_one_already_believed():
    judge, bits = Judge(), Bits().set(1, 144, int(SHORT, 16) << 32)
    poor = Report(1, False, False, False, bits.set(17, 24, 0xD0 ^ 0b101))
    assert judge.verdict(poor) is None
    assert judge.verdict(Report(1, False, False, True, bits.set(17, 24, 0xD0))).ok
    assert judge.verdict(poor).ok
    # A self-test that was believed does not vouch for a distress message.
    assert judge.verdict(Report(1, False, False, False, bits.set(17, 24, 0x2F ^ 0b101))) is None


def test_a_burst_is_heard_straight_after_one_that_broke_off():
    broken, whole = model.first_generation(LONG), model.first_generation(f"FFFE2F{SHORT[6:]}")
    ends = [round((0.16 + bit / 400) * RATE) for bit in range(30, 144, 6)]
    carrier = np.concatenate(
        [x for end in ends for x in (np.zeros(RATE // 3), broken[:end], whole)]
    )
    audio = channel.fm_receiver(np.random.default_rng(1), np.pad(carrier, (0, RATE // 4)), 60)
    assert heard(audio).count((f"FFFE2F{SHORT[6:]}", True)) == len(ends)


def test_bits_that_are_all_alike_are_no_message():
    assert heard(fm_audio(["FFFE2F" + "0" * 22, "FFFE2F" + "F" * 30])) == []


def test_noise_silence_and_other_traffic_give_nothing():
    rng = np.random.default_rng(3)

    def keyed(baud):
        levels = rng.choice([-1, 1], 8 * baud)
        return np.repeat(levels, RATE // baud)

    traffic = [channel.fm_receiver(rng, np.zeros(20 * RATE), 40), np.zeros(RATE)]
    traffic += [0.3 * keyed(baud) for baud in (512, 1200, 2400)]
    traffic += [
        0.3 * channel.fm_carrier(1700 + h * keyed(b)).real for b, h in ((100, 85), (1200, 400))
    ]
    assert heard(np.concatenate(traffic)) == []


def test_tones_near_the_bit_rate_give_nothing():
    levels = np.repeat(np.random.default_rng(4).choice([-1, 1], 3000), RATE // 100)
    assert heard(channel.fm_carrier(500 + 85 * levels).real) == []
