"""The simulated ring and walls: options and quirks that the vectors do not show."""

import pytest

from rig import wait_for
from test_simulator_host import HIK, NOVA, OLAMI, rig
from test_simulator_vectors import nova

ACK, NAK = OLAMI["ack"], OLAMI["nak"]


def test_ring_waits_for_the_rest_of_a_frame(tmp_path):
    with rig(tmp_path, "olami") as it:
        it.exchange(OLAMI["ack_on"], ACK)
        it.write(OLAMI["fill_red"][:2])
        wait_for(lambda: it.state["half_frame"] == "02 50")
        it.exchange(bytes(7), NAK)
        it.exchange(OLAMI["show_50"], ACK)


def test_ring_forgets_everything_without_power(tmp_path):
    with rig(tmp_path, "olami") as it:
        it.exchange(OLAMI["ack_on"] + OLAMI["fill_red"] + OLAMI["show_50"], ACK * 3)
        it.do("power cycle")
        assert it.state["shown"] == it.state["buffer"] == ["#000000"] * 12
        it.unanswered(OLAMI["show_50"])


def test_ring_that_never_acknowledges(tmp_path):
    with rig(tmp_path, "olami,acks=never") as it:
        it.unanswered(OLAMI["ack_on"])
        it.unanswered(OLAMI["show_50"])
        assert it.state["brightness"] == 50


def test_ring_options(tmp_path):
    with rig(tmp_path, "olami,ack_on=silent,clockwise=lowers") as it:
        it.unanswered(OLAMI["ack_on"])
        it.exchange(OLAMI["single_0_teal"] + OLAMI["rotate_right"], ACK * 2)
        assert it.state["buffer"][11] == "#008080"


def test_ring_refusal_and_a_press_in_mid_exchange(tmp_path):
    with rig(tmp_path, "olami") as it:
        it.do("refuse 1")
        it.exchange(OLAMI["ack_on"], ACK)
        it.do("press C before-reply")
        it.expect_nothing()
        it.exchange(OLAMI["show_50"], b"C" + NAK)
        assert it.state["brightness"] == 0
        it.exchange(OLAMI["show_50"], ACK)


@pytest.mark.parametrize("frame", ["03 0C 00 00 01 0E", "04 65 61", "05 00 05", "06 00 06",
                                   "02 00 0F FF 00 00 01 F3"])
def test_ring_records_undefined_values(tmp_path, frame):
    with rig(tmp_path, "olami") as it:
        it.tell(bytes.fromhex(frame))
        assert len(it.state["harm"]) == 1
        assert it.state["buffer"] == ["#000000"] * 12


def patched(frame, offset, value):
    body = frame[:offset] + bytes([value]) + frame[offset + 1:-1]
    return body + bytes([sum(body) % 256])


SET_1 = HIK["set_brightness_1"]


@pytest.mark.parametrize("options, frame, status", [
    ("", SET_1[:-1] + b"\0", "13a2"),
    ("", patched(SET_1, 20, 0x11), "139f"),
    ("", patched(SET_1, 25, 9), "13a0"),
    ("", patched(HIK["get_brightness"], 19, 0x1A), "13a0"),
    ("", patched(SET_1, 26, 0x11), "13a1"),
    ("", patched(SET_1, 28, 0), "13a5"),
    ("", patched(HIK["set_scene_2"], 28, 5), "13a5"),
    ("", patched(HIK["get_scene"], 19, 0x77), "138c"),
    (",sources=0", HIK["get_source"], "138c"),
    (",sources=0", HIK["set_source_hdmi"], "138c"),
    (",unsupported=1A", SET_1, "138c"),
])
def test_hikvision_statuses(tmp_path, options, frame, status):
    with rig(tmp_path, "hikvision" + options) as it:
        it.write(frame)
        assert it.read(29)[20:22].hex() == status
        assert (it.state["brightness"], it.state["scene"]) == (50, 1)


def test_hikvision_refusal(tmp_path):
    with rig(tmp_path, "hikvision") as it:
        it.do("refuse 2")
        it.write(SET_1)
        assert it.read(29)[20:22].hex() == "13a5"
        it.do("set sets silent")
        it.unanswered(SET_1)
        it.exchange(HIK["get_brightness"], HIK["brightness_50"])


def test_hikvision_silent_sleeper_obeys_wake(tmp_path):
    with rig(tmp_path, "hikvision,sets=silent,asleep=silent,ignored=46") as it:
        it.unanswered(HIK["sleep"])
        it.unanswered(HIK["get_brightness"])
        it.unanswered(SET_1)
        it.unanswered(HIK["wake"])
        it.exchange(HIK["get_brightness"], HIK["brightness_50"])
        it.unanswered(HIK["get_audio"])


def test_hikvision_front_panel(tmp_path):
    with rig(tmp_path, "hikvision,names=5") as it:
        for setting in ["mute on", "volume 90", "source DP", "scene_name 1 caf\u00e9\u00e9 noir"]:
            it.do(f"set {setting}")
        it.exchange(HIK["get_audio"], HIK["audio_off_90"])
        it.exchange(HIK["get_source"], patched(HIK["source_hdmi"], 32, 0x09))
        it.write(HIK["get_scene_names"])
        assert it.read(33 + 16 * 5 + 4)[32:42] == "caf\u00e9Menu\0".encode()
        assert it.state["scenes"][0] == {"id": 1, "name": "caf\u00e9\u00e9 noir"}


def test_hikvision_drops_a_half_frame_after_a_pause(tmp_path):
    with rig(tmp_path, "hikvision") as it:
        it.exchange(b"\xAA\xBB\x03\x00" + HIK["get_brightness"], HIK["brightness_50"])


@pytest.mark.parametrize("device_type, register", [
    ("00", "02000001"),  # the factory reset
    ("01", "39000002"),  # a card's clock phase
    ("01", "11000001"),  # saving to flash
    ("00", "17000002"),  # read only
])
def test_novastar_records_stray_writes(tmp_path, device_type, register):
    with rig(tmp_path, "novastar") as it:
        it.exchange(nova(f"55AA 0000 FE00 {device_type}00 0000 0100 {register} 0100 01"),
                    nova(f"AA55 0400 00FE {device_type}00 0000 0100 {register} 0000"))
        assert bytes.fromhex(register)[::-1].hex().upper() in it.state["harm"][0]


def test_novastar_without_some_registers(tmp_path):
    with rig(tmp_path, "novastar,unsupported=0A000000,ignored=0x0A000003+02000017") as it:
        it.exchange(NOVA["read_temperature"], nova("AA55 0432 00FE 0100 0000 0000 0000000A 0000"))
        it.unanswered(NOVA["read_voltage"])
        it.unanswered(NOVA["read_signal"])
        it.exchange(nova("55AA 0000 FE00 0100 0000 0000 00010002 FFFF"),
                    nova("AA55 0400 00FE 0100 0000 0000 00010002 0000"))
        assert it.state["harm"] == []


def test_novastar_ignores_a_damaged_write_and_loses_brightness_with_power(tmp_path):
    with rig(tmp_path, "novastar,brightness=9") as it:
        it.exchange(NOVA["brightness_0"][:-1] + b"\0",
                    nova("AA55 0200 FFFE 01FF FFFF 0100 01000002 0000"))
        assert it.state["brightness"] == 9
        it.do("power cycle")
        assert it.state["brightness"] == 255
