"""One command for each device: also the proof that an installed copy works."""


def test_every_device_obeys(rig):
    modules = {"left": {"position": 1}, "right": {"position": 2}}
    rig.start(
        "desk=m5chain,modules=rgb+mono",
        "ring=olami",
        "lobby=hikvision",
        "stage=novastar",
        desk={"modules": modules},
    )
    for device in "ring", "lobby", "stage", "desk/left", "desk/right":
        rig.wait_online(device)
        assert rig.set(device, brightness=40)["brightness"] == 40

    assert rig.sim.state("ring")["brightness"] == 40
    assert rig.sim.state("lobby")["brightness"] == 40
    assert rig.sim.state("stage")["brightness"] == 102
    assert rig.sim.module("desk", 1)["brightness"] == 24
    assert rig.sim.module("desk", 2)["brightness"] == 3
