"""Messages a second: a whole audit, beside what other tools do with the same messages."""

import gc
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import quickfix
import simplefix
from common import write_log

from masscert.audit import audit
from masscert.fix import Decoder, standard
from masscert.fix.dictionary_xml import stock_path

COUNT, ROUNDS = 100_000, 3


def peers(path: Path) -> dict[str, Callable[[], None]]:
    lines = path.read_bytes().splitlines()
    dictionary = quickfix.DataDictionary(str(stock_path("FIX44")))

    def split() -> None:
        for line in lines:
            dict(field.split(b"=", 1) for field in line.split(b"\x01")[:-1])

    def simple() -> None:
        parser = simplefix.FixParser()
        for line in lines:
            parser.append_buffer(line)
            assert parser.get_message()

    def quick() -> None:
        for line in lines:
            dictionary.validate(quickfix.Message(line.decode(), dictionary, True))

    def decode() -> None:
        decoder = Decoder(standard("4.4"))
        for line in lines:
            assert not decoder.decode(line).problems

    def whole() -> None:
        assert audit([path]).verdict == "conformant"

    return {
        "bare split into a dict": split,
        "QuickFIX, parse and validate": quick,
        "masscert, decode and validate": decode,
        "masscert audit, every rule": whole,
        "simplefix, bare parse": simple,
    }


def main() -> None:
    gc.set_threshold(50_000, 20, 20)  # as the command does; it holds for every peer
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "traffic.log")
        count, works = write_log(path, COUNT), peers(path)
        best = dict.fromkeys(works, 0.0)
        for name, work in [*works.items()] * ROUNDS:
            started = time.perf_counter()
            work()
            best[name] = max(best[name], count / (time.perf_counter() - started))
    for name, rate in best.items():
        print(f"{name:32}{rate:10,.0f} a second{rate / best['simplefix, bare parse']:7.1f} x simplefix")


if __name__ == "__main__":
    main()
