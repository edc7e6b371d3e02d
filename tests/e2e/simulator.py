"""Runs led2mqtt-sim and drives it by its line commands, which docs/simulator.md describes."""

import json
import os
import select
import subprocess
from pathlib import Path

TIMEOUT_S = 30


def binary():
    return Path(os.environ["LED2MQTT_BUILD"]) / "led2mqtt-sim"


class SimulatorError(Exception):
    """The simulator answered a command with "ok": false."""


class Frame(bytes):
    """A frame from the host. On a chain, `uid` names the module that executed it, or is None."""

    def __new__(cls, entry):
        frame = super().__new__(cls, bytes.fromhex(entry["hex"]))
        frame.uid = entry.get("uid")
        frame.time_us = entry["time_us"]
        return frame

    def __repr__(self):
        return f"<{self.hex(' ').upper()}>"


class Simulator:
    """Simulator(tmp_path, "ring=olami", "desk=m5chain,modules=rgb", "--unpaced")"""

    def __init__(self, directory, *arguments):
        self.process = subprocess.Popen(
            [binary(), "--dir", directory, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.devices = self._read()["devices"]
        self.ports = {name: device["port"] for name, device in self.devices.items()}

    def _read(self):
        if not select.select([self.process.stdout], [], [], TIMEOUT_S)[0]:
            self.process.kill()
        line = self.process.stdout.readline()
        assert line, f"led2mqtt-sim ended with status {self.process.wait()}"
        return json.loads(line)

    def command(self, line):
        self.process.stdin.write(line.encode() + b"\n")
        self.process.stdin.flush()
        answer = self._read()
        if not answer["ok"]:
            raise SimulatorError(answer["error"])
        return answer

    def state(self, name):
        return self.command(f"state {name}")["state"]

    def module(self, name, position):
        """The state of one module of a chain; positions count from 1."""
        return self.state(name)["modules"][position - 1]

    def frames(self, name):
        """What the host sent since the last call."""
        return [Frame(entry) for entry in self.command(f"frames {name}")["frames"]]

    def close(self):
        self.process.stdin.close()
        try:
            status = self.process.wait(TIMEOUT_S)
        finally:
            self.process.kill()
            self.process.stdout.close()
        assert status == 0, f"led2mqtt-sim ended with status {status}"

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()
