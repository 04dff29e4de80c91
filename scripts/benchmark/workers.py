"""Programs that are timed in processes of their own, and that sleep until it is their turn.

The peers' environment imports this module too, so it needs only the standard library.
"""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Client, Connection
from pathlib import Path
from typing import Any, Self

ROOT = Path(__file__).resolve().parents[2]


class BenchmarkError(Exception):
    """A measurement cannot be made. The message says why."""


def say(text: str) -> None:
    """Tell of progress, but not on the standard output, which holds the results alone."""
    print(text, file=sys.stderr, flush=True)


def usable_cores() -> list[int]:
    """Return the cores that this process may use, the last first: it has the fewest interrupts."""
    return sorted(os.sched_getaffinity(0), reverse=True)


def pinned(cores: Sequence[int]) -> Callable[[], None]:
    """Return a `preexec_fn` that keeps a child, with all its threads, on these cores."""
    return lambda: os.sched_setaffinity(0, cores)


def execute(command: Sequence[str | Path], **options: Any) -> str:
    """Run a command and return what it printed, or raise BenchmarkError with the end of that."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        text=True, errors="replace", check=False, **options,
    )  # fmt: skip
    if done.returncode:
        raise BenchmarkError(f"'{' '.join(words)}' failed:\n{done.stdout[-2000:]}")
    return done.stdout


class Worker:
    """Runs a module of this package that calls `serve`, on one or more ranks.

    Args:
        module: Its name within the package.
        cores: Where it may run. With as many ranks as cores, each rank gets its own.
        ranks: More than one starts it with mpirun.
        python: The interpreter.
        env: Further environment variables.
    """

    def __init__(
        self,
        module: str,
        cores: Sequence[int],
        ranks: int = 1,
        python: str | Path = sys.executable,
        env: Mapping[str, str] = {},
    ) -> None:
        self._module, self._lines = module, []
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as door:
            door.bind(f"{folder}/door")
            door.listen(ranks)
            door.settimeout(0.5)
            self._process = subprocess.Popen(
                [*launcher, str(python), "-m", f"{__package__}.{module}", f"{folder}/door"],
                cwd=ROOT,
                stdin=subprocess.DEVNULL,
                stdout=sys.stderr,
                env={**os.environ, **env},
                preexec_fn=pinned(cores),
            )
            while len(self._lines) < ranks:
                if self._process.poll() is not None:
                    raise self._ended()
                with suppress(TimeoutError):
                    self._lines.append(Connection(door.accept()[0].detach()))
        for line, core in zip(self._lines, [*cores] * ranks, strict=False):
            line.send([core] if ranks == len(cores) else cores)

    def ask_all(self, request: str, *arguments: Any) -> list[Any]:
        """Call a method of the served object, and return each rank's answer, not by its number."""
        return self._ask(self._lines, request, arguments)

    def ask_in_turn(self, request: str) -> list[Any]:
        """As `ask_all`, and in its order, but the other ranks sleep while one answers."""
        return [self._ask([line], request, ())[0] for line in self._lines]

    def _ask(self, lines: Sequence[Connection], request: str, arguments: Any) -> list[Any]:
        try:
            for line in lines:
                line.send((request, arguments))
            return [line.recv() for line in lines]
        except (EOFError, OSError):
            raise self._ended() from None

    def ask(self, request: str, *arguments: Any) -> Any:
        """Return the answer of a worker of one rank."""
        (answer,) = self.ask_all(request, *arguments)
        return answer

    def _ended(self) -> BenchmarkError:
        return BenchmarkError(f"the worker '{self._module}' ended early; its message is above.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type | None, *_: object) -> None:
        for line in self._lines:
            line.close()
        if failure:
            self._process.terminate()
        self._process.wait()


def serve(served: object) -> None:
    """Answer a Worker's requests with an object's methods, until it hangs up."""
    with Client(sys.argv[1]) as line:
        os.sched_setaffinity(0, line.recv())
        while True:
            try:
                request, arguments = line.recv()
            except EOFError:
                return
            line.send(getattr(served, request)(*arguments))
