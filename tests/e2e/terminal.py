"""A program in an emulated terminal, which is its controlling one: Ctrl-C works."""

import fcntl
import os
import select
import struct
import subprocess
import termios
import time

import pyte


class Terminal:
    def __init__(self, command, columns=80, rows=24, **options):
        self.master, self.slave = os.openpty()
        self.settings = termios.tcgetattr(self.slave)
        self.screen = pyte.Screen(columns, rows)
        self.stream = pyte.ByteStream(self.screen)
        self.output = b""
        self.resize(columns, rows)
        self.process = subprocess.Popen(
            ["setsid", "--ctty", *command],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            **options,
        )

    def update(self):
        while select.select([self.master], [], [], 0)[0]:
            data = os.read(self.master, 65536)
            self.output += data
            self.stream.feed(data)
        return self.screen

    def shows(self, text):
        return any(text in line for line in self.update().display)

    def resize(self, columns, rows):
        self.update().resize(rows, columns)
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def type(self, keys):
        os.write(self.master, keys)

    def has_ended(self):
        self.update()  # or the program may be stuck writing
        return self.process.poll() is not None

    def close(self):
        """Ends the program. True if it exited with 0 and left the terminal as it found it."""
        self.process.terminate()
        deadline = time.monotonic() + 30
        while not self.has_ended():
            if time.monotonic() > deadline:
                self.process.kill()
            select.select([self.master], [], [], 0.01)
        self.update()
        restored = termios.tcgetattr(self.slave) == self.settings
        os.close(self.master)
        os.close(self.slave)
        return self.process.returncode == 0 and restored and b"\x1b[?25h\x1b[?1049l" in self.output
