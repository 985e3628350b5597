"""A default run: against the reference venue, and against the same venue through a relay that delays each way."""

import asyncio
import statistics
import subprocess
import tempfile
import threading
from pathlib import Path

from common import MASSCERT, measure

from masscert.suite.setup import bundled_profiles


async def _pipe(reader: asyncio.StreamReader, writer: asyncio.StreamWriter, delay: float) -> None:
    loop = asyncio.get_running_loop()
    while data := await reader.read(65536):
        loop.call_later(delay, writer.write, data)
    loop.call_later(delay, writer.close)


def start_relay(target: int, delay: float) -> int:
    async def connect(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", target)
        await asyncio.gather(_pipe(reader, far_writer, delay), _pipe(far_reader, writer, delay), return_exceptions=True)

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(asyncio.start_server(connect, "127.0.0.1", 0))
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return int(server.sockets[0].getsockname()[1])


def main() -> None:
    reference = bundled_profiles()["reference"]
    with tempfile.TemporaryDirectory() as out:
        print(f"--help: {statistics.median(measure('--help').seconds for _ in range(9)):.2f} s")
        runs = [measure("run", "--out", out) for _ in range(5)]
        assert all(run.status == 0 for run in runs)
        print(f"default run: {statistics.median(run.seconds for run in runs):.1f} s")
        print(f"first result: {statistics.median(run.first_line for run in runs):.2f} s")
        with subprocess.Popen(
            [*MASSCERT, "serve", "--port", "0", "--profile", str(reference)], stdout=subprocess.PIPE, text=True
        ) as venue:
            try:
                assert venue.stdout
                port = int(venue.stdout.readline().split()[2].rpartition(":")[2])
                for delay in (0.010, 0.020):
                    profile = Path(out, "far.toml")
                    profile.write_text(reference.read_text().replace("9878", str(start_relay(port, delay))))
                    run = measure("run", profile, "--out", out)
                    print(f"{delay * 1000:.0f} ms each way: {run.seconds:.1f} s, exit {run.status}")
            finally:
                venue.terminate()


if __name__ == "__main__":
    main()
