import os
import sys
from datetime import timedelta

from echmerit.driver import progress
from tests.support import START

END = START + timedelta(days=2)


def test_a_bar_is_redrawn_in_place_and_a_message_starts_a_new_line(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    log = progress.Progress("bar", START, END)
    log.update(START + timedelta(days=1))
    log.update(END)
    log.say("Finished.")
    _, half, whole = capsys.readouterr().out.split("\r")
    assert half.startswith("[#####     ] 2001-01-02 00:00  50%") and "\n" not in half
    assert whole.startswith("[##########] 2001-01-03 00:00 100%")
    assert whole.endswith("\nFinished.\n")


def test_a_terminal_gets_the_bar(monkeypatch):
    screen, device = os.openpty()
    with open(screen, "rb", buffering=0) as shown, open(device, "w") as terminal:
        monkeypatch.setattr(sys, "stdout", terminal)
        progress.Progress("auto", START, END).update(END)
        assert shown.read(4) == b"\r[##"
