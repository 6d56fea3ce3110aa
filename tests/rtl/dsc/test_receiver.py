"""The receiver on the virtual board, fed with signals that are made straight from the standard."""

from itertools import combinations

import numpy as np
import pytest

from lab.dsc import ALERT, FRACTION, RELAY, body, individual, slots, spelt, tones
from tocsin.dsc.identity import Identity
from tocsin.dsc.receiver import Monitor
from tocsin.fsk.tuning import Tuning
from tocsin.link.driver import Driver
from tocsin.trials.trial import receive
from tocsin_rtl.clock import CLOCK_HZ
from tocsin_rtl.dsc import air
from tocsin_rtl.dsc.interface import SENSING_BITS, Verdict
from tocsin_rtl.fsk.interface import Band, Input
from tocsin_sim import channel
from tocsin_sim.board import VirtualBoard
from tocsin_sim.pins import pack, pack_audio, pin

CALL = individual()
INVALID = "0000000000"


def calls(bits, band=Band.VHF, addresses=(), **impairments):
    return receive(tones(bits, band, **impairments), Monitor(Tuning(band), addresses))


def bodies(received):
    return [list(got.symbols) if got.ok else None for got in received]


def changed(symbols, changes):
    return [changes.get(place, symbol) for place, symbol in enumerate(symbols)]


def on_pins(monitor, inputs):
    """The calls, the output pins, and whether the channel was busy at each poll."""
    board, outputs, received, busy = VirtualBoard("dsc"), [], [], []
    with Driver(board) as driver:
        monitor.start(driver)
        board.taps.append(lambda _, block: outputs.append(block))
        board.feed(np.pad(inputs, (0, round(monitor.flush_seconds * CLOCK_HZ))))
        while board.fed:
            received += monitor.messages(driver.poll())
            busy.append(monitor.busy)
        return received, np.concatenate(outputs), busy


def test_the_code_matches_the_published_table():
    table = {0: "0000000111", 104: "0001011100", 117: "1010111010", 125: "1011111001"}
    assert {symbol: f"{air.word_of(symbol):010b}"[::-1] for symbol in table} == table


@pytest.mark.parametrize("band", Band)
@pytest.mark.parametrize("inverted", [0, 1])
def test_a_call_and_its_expansion_either_way_up(band, inverted):
    [got] = calls([bit ^ inverted for bit in spelt(slots(RELAY, FRACTION))], band)
    assert (got.ok, list(got.symbols), list(got.expansion)) == (True, RELAY, FRACTION)


def test_every_symbol_value_is_read():
    values = [value for value in range(128) if value not in (117, 122, 127)]
    sent = [body(120, *values[start : start + 25], 122) for start in range(0, 125, 25)]
    assert bodies(calls([bit for call in sent for bit in spelt(slots(call))])) == sent


@pytest.mark.parametrize("tilt_db", [-4, 4])
def test_five_alerts_with_no_gap_and_tilted_tones(tilt_db):
    bits = spelt(slots(ALERT)) * 2 + spelt(slots(ALERT, FRACTION)) + spelt(slots(ALERT)) * 2
    received = calls(bits, tilt_db=tilt_db)
    assert bodies(received) == [ALERT] * 5
    assert [bool(got.expansion) for got in received] == [False, False, True, False, False]


def test_phasing_takes_three_symbols_of_which_one_is_rx():
    phasing = [*range(12), 13, 15]
    choices = [
        *list(combinations(phasing, 3))[::17],
        (0, 2, 4),
        (0, 2, 4, 6, 8, 10),
        (1, 15),
        (0, 1),
    ]
    bits, expected = [], []
    for number, kept in enumerate(choices):
        call = individual(to=f"4400000{number:02}")
        bits += spelt(changed(slots(call), {n: "1100110011" for n in phasing if n not in kept}))
        expected += [call] * (len(kept) >= 3 and any(slot % 2 for slot in kept))
    assert bodies(calls(bits)) == expected


def test_one_misread_rx_symbol_does_not_move_the_call():
    assert bodies(calls(spelt(changed(slots(CALL), {5: 107})))) == [CALL]


def test_no_dots_long_dots_and_a_stray_last_symbol():
    bits = spelt(slots(CALL)[3:], 0) + spelt([*slots(RELAY), 127], 200) + spelt([*slots(CALL), 100])
    received = calls([0] * 30 + bits)
    assert bodies(received) == [CALL, RELAY, CALL]
    assert not any(got.expansion or got.expansion_lost for got in received)


def test_the_end_is_found_by_its_eos_whatever_the_ecc_or_the_length():
    acs = body(120, *CALL[2:7], 106, *CALL[8:13], 109, 122, 8, 29, 10, 8, 29, 10, 117)
    short = body(*CALL[1:15], 117)
    odd = [body(*CALL[1:-3], CALL[-3] ^ CALL[-1] ^ ecc, 117) for ecc in (0, 117, 122, 127)]
    assert [call[-1] for call in odd] == [0, 117, 122, 127]
    sent = [acs, short, *odd]
    assert bodies(calls([bit for call in sent for bit in spelt(slots(call))])) == sent


@pytest.mark.parametrize("band", Band)
def test_a_crash_of_static_over_four_slots_costs_nothing(band):
    audio = tones(spelt(slots(CALL)), band)
    start, length = 320 * band.bit_clocks, 40 * band.bit_clocks
    crash = channel.ssb_receiver(np.random.default_rng(1), np.zeros(length), 0)
    audio[start : start + length] = 12 * crash
    assert bodies(receive(audio, Monitor(Tuning(band)))) == [CALL]


@pytest.mark.parametrize("slot", [20, 25])
def test_the_ecc_chooses_between_two_valid_copies(slot):
    [got] = calls(spelt(changed(slots(CALL), {slot: 88})))
    assert (got.ok, list(got.symbols)) == (True, CALL)


def test_a_repaired_eos_ends_the_call_before_its_repeats():
    eos_slot = 12 + 2 * (len(CALL) - 2)
    sent = [changed(slots(CALL), {slot: 118}) for slot in (eos_slot, eos_slot + 5)]
    received = calls([bit for call in sent for bit in spelt(call)], Band.HF)
    assert bodies(received) == [CALL, CALL]


def test_a_symbol_lost_in_both_copies_is_marked_and_not_rebuilt():
    [got] = calls(spelt(changed(slots(CALL), {20: INVALID, 25: INVALID})))
    assert not got.ok
    assert got.call.to.mmsi == "4406??321"


def test_a_wrong_ecc_is_shown_but_not_ok():
    [got] = calls(spelt(slots([*CALL[:-1], CALL[-1] ^ 1])))
    assert (got.ok, got.verdict, got.call.sender.mmsi) == (False, Verdict.WRONG, "440123456")


def test_two_doubts_that_could_cancel_in_the_ecc_are_not_ok():
    [got] = calls(spelt(changed(slots(CALL), {12 + 2 * n: CALL[n] ^ 1 for n in (2, 8)})), Band.HF)
    assert (got.ok, got.doubtful) == (False, {2, 8})


@pytest.mark.parametrize("bit", [1, 3])
def test_faint_neighbours_that_change_places_in_two_symbols_are_not_ok(bit):
    sent = changed(CALL, {n: CALL[n] ^ 0b11 << bit for n in (2, 8)})  # the ECC still holds
    audio = tones(spelt(slots(sent)), Band.HF).reshape(-1, Band.HF.bit_clocks)
    for slot in (12 + 2 * n + copy for n in (2, 8) for copy in (0, 5)):
        audio[20 + 10 * slot + bit :][:2] *= 0.06
    assert bodies(receive(audio.ravel(), Monitor(Tuning(Band.HF)))) == [None]


def test_only_distress_and_all_ships_need_their_format_twice():
    lost = {12: INVALID, 17: INVALID}
    received = calls(spelt(changed(slots(CALL), lost)) + spelt(changed(slots(ALERT), lost)))
    assert [(list(got.symbols), got.ok) for got in received] == [(CALL, True), (ALERT, False)]


def test_a_cut_call_is_shown_and_the_next_is_heard():
    cut, whole = calls(spelt(slots(ALERT)[:38]) + [0] * 200 + spelt(slots(CALL)))
    assert (cut.verdict, cut.call.sender.mmsi, whole.ok) == (Verdict.CUT, "440123456", True)


@pytest.mark.parametrize("band", Band)
def test_an_alert_is_heard_straight_after_a_call_that_broke_off(band):
    alert, gap = tones(spelt(slots(ALERT)), band), np.zeros(30 * band.bit_clocks)
    whole = tones(spelt(slots(CALL)), band)
    # Every place in a pair of symbols, and in a bit.
    ends = np.linspace(150, 630, 24 if band is Band.VHF else 7) * band.bit_clocks
    audio = np.concatenate([x for end in ends for x in (whole[: int(end)], alert, gap)])
    received = receive(audio, Monitor(Tuning(band)))
    assert bodies(received).count(ALERT) == len(ends)
    broken = [list(got.symbols[:7]) for got in received if list(got.symbols) != ALERT]
    assert broken == [CALL[:7]] * len(broken)
    assert len(broken) >= sum(ends > 340 * band.bit_clocks)


@pytest.mark.parametrize("band", Band)
def test_an_alert_is_heard_over_a_weaker_call_which_is_shown_damaged(band):
    alert = tones(spelt(slots(ALERT)), band, 1706)
    weaker = np.pad(0.25 * tones(spelt(slots(CALL)), band), (0, len(alert)))
    starts = [int(bit * band.bit_clocks) for bit in (350.5, 411.2, 480.8)]
    parts = [weaker + np.pad(alert, (at, len(weaker) - len(alert) - at)) for at in starts]
    assert bodies(receive(np.concatenate(parts), Monitor(Tuning(band)))) == [None, ALERT] * 3


def test_digits_that_look_like_a_phasing_do_not_end_their_own_call():
    call = individual(to="201920212")
    assert call[3:6] == [127 - symbol for symbol in (108, 107, 106)]
    [got] = calls(spelt(changed(slots(call), {16: 88})))
    assert (got.ok, list(got.symbols)) == (True, call)


def test_noise_that_opens_like_an_expansion_does_not_hide_the_next_call():
    bits = spelt([*slots(CALL), 0, 126, 0, 126]) + spelt(slots(RELAY))
    assert bodies(calls(bits)) == [CALL, RELAY]


@pytest.mark.parametrize("band", Band)
def test_an_expansion_that_follows_the_ecc_with_no_fillers(band):
    dx = [125] * 6 + RELAY + FRACTION + [127, 127]
    rx = [*range(111, 103, -1), *RELAY, *FRACTION]
    sent = [symbol for pair in zip(dx, rx, strict=True) for symbol in pair]
    got, after = calls(spelt(sent) + spelt(slots(CALL)), band)
    assert (got.ok, list(got.expansion), bodies([after])) == (True, FRACTION, [CALL])


def test_a_damaged_expansion_leaves_the_call_ok():
    [got] = calls(spelt(slots(RELAY, [*FRACTION[:-1], 3])))
    assert (got.ok, got.expansion, got.expansion_lost) == (True, None, True)


def test_the_filter_passes_own_group_and_broadcast_calls():
    own, group = Identity("440654321"), Identity("044012345")
    to_group = body(114, *individual(to=group.mmsi)[2:-2], 127)
    wanted = [CALL, individual(tenth=4), to_group, ALERT, RELAY]
    others = [individual(to=to) for to in ("440654320", "440654322", "441654321")]
    others.append(body(114, *individual(to="044012346")[2:-2], 127))
    bits = [bit for call in others + wanted for bit in spelt(slots(call))]
    assert bodies(calls(bits, addresses=[own, group])) == wanted


@pytest.mark.parametrize("band", Band)
def test_the_data_pin(band):
    inputs = pack(data=np.repeat(spelt(slots(CALL)), band.bit_clocks))
    assert bodies(on_pins(Monitor(Tuning(band, input=Input.DATA)), inputs)[0]) == [CALL]


@pytest.mark.parametrize("band", Band)
@pytest.mark.parametrize(("level", "offset"), [(0.02, 0), (0.3, 0.1), (10, 0)])
def test_audio_that_is_faint_offset_or_clipped(band, level, offset):
    inputs = pack_audio(level * tones(spelt(slots(CALL)), band) + offset)
    assert bodies(on_pins(Monitor(Tuning(band)), inputs)[0]) == [CALL]


def test_the_limited_i_and_q_pins():
    hertz = np.repeat([85 - 170 * bit for bit in spelt(slots(CALL))], 768) + 10
    beat = channel.fm_carrier(hertz)
    inputs = pack(i=beat.real > 0, q=beat.imag > 0)
    assert bodies(on_pins(Monitor(Tuning(input=Input.IQ)), inputs)[0]) == [CALL]


@pytest.mark.parametrize("start_bits", [0, 100, 130])
def test_a_scan_stops_on_the_dots_and_moves_on_after_the_call(start_bits):
    audio = 0.7 * tones(spelt(slots(ALERT), 200), Band.HF)
    air_words = np.pad(pack_audio(audio), (start_bits * 768, 150 * 768))
    board, monitor = VirtualBoard("dsc"), Monitor(Tuning(), channels=range(6))
    tuned, dots, received = [0], [], []
    with Driver(board) as driver:
        monitor.start(driver)
        for block in air_words.reshape(-1, 768):
            outputs = board.run(block * (tuned[-1] == 3))
            tuned.append(pin(outputs, "channel")[-1])
            dots.append(pin(outputs, "dots")[-1])
            received += monitor.messages(driver.poll(0))
    assert [(got.ok, got.channel) for got in received] == [(True, 3)]
    assert set(tuned) == set(range(6)) and tuned[-1] != 3
    assert any(dots) and not any(dots[start_bits + 205 :])


def test_a_call_joined_half_way_makes_the_channel_busy():
    audio = 0.7 * tones(spelt(slots(CALL)[20:], 0)[3:], Band.HF)
    received, _, busy = on_pins(Monitor(Tuning()), pack_audio(audio))
    polls_per_bit = len(busy) / (len(audio) / 768 + 100 * Monitor(Tuning()).flush_seconds)
    assert all(busy[round(SENSING_BITS * polls_per_bit) : round(417 * polls_per_bit)])
    assert not received and not busy[-1]


@pytest.mark.parametrize("band", Band)
def test_noise_is_no_call_and_leaves_the_channel_clear(band):
    noise = channel.ssb_receiver(np.random.default_rng(7), np.zeros(13 * CLOCK_HZ), 0)
    received, _, busy = on_pins(Monitor(Tuning(band)), pack_audio(noise))
    assert not received and np.mean(busy) < 0.05


def test_weak_vhf_calls_with_no_gaps_are_kept_up_with_and_never_wrong():
    sent = [individual(to=f"4400000{number:02}") for number in range(20)]
    audio = tones([bit for call in sent for bit in spelt(slots(call))], Band.VHF)
    weak = channel.ssb_receiver(np.random.default_rng(2), channel.ssb_carrier(audio), 39)
    good = [call for call in bodies(receive(weak, Monitor(Tuning(Band.VHF)))) if call]
    assert len(good) > 15 and all(call in sent for call in good)
