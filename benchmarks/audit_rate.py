"""Messages a second on one core: a whole audit, beside what other tools do with the same messages."""

import gc
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import quickfix
import simplefix
from common import write_log

from masscert.audit import audit
from masscert.cli.auditing import GC_THRESHOLDS
from masscert.fix import Decoder, standard
from masscert.fix.dictionary_xml import stock_path

COUNT, ROUNDS = 100_000, 5
TRAFFIC = {"Order flow": 0, "Nine in ten are quotes of one level": 1, "Nine in ten are quotes of five levels": 5}
QUICKFIX, SIMPLEFIX = "QuickFIX, parse and validate", "simplefix, bare parse"


def peers(path: Path) -> dict[str, Callable[[], None]]:
    lines = path.read_bytes().splitlines()
    dictionary = quickfix.DataDictionary(str(stock_path("FIX44")))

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

    return {QUICKFIX: quick, "masscert, decode and validate": decode, "masscert audit": whole, SIMPLEFIX: simple}


def main() -> None:
    gc.set_threshold(*GC_THRESHOLDS)  # as the command does; it holds for every peer
    for title, levels in TRAFFIC.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "traffic.log")
            count, works = write_log(path, COUNT, levels=levels), peers(path)
            best = dict.fromkeys(works, 0.0)
            for name, work in [*works.items()] * ROUNDS:
                # No tool is charged for what the one before it left.
                gc.collect()
                started = time.perf_counter()
                work()
                best[name] = max(best[name], count / (time.perf_counter() - started))
        print(title)
        for name, rate in best.items():
            ratios = f"{rate / best[QUICKFIX]:6.2f} x QuickFIX{rate / best[SIMPLEFIX]:7.1f} x simplefix"
            print(f"  {name:32}{rate:10,.0f} a second{ratios}")


if __name__ == "__main__":
    main()
