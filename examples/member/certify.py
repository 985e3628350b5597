"""A member's script for a certification by web page. It needs only the standard library.

    python certify.py LINK SEND_COMMAND LIST_COMMAND

SEND_COMMAND makes your client send one message, which it is given as JSON in its last argument. LIST_COMMAND prints
the ClOrdID(11) or OrderID(37) of each order that your client holds open. The report is saved in the current folder.
"""

import json
import shlex
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any


def call(link: str, path: str, body: object = None) -> bytes:
    data = None if body is None else json.dumps(body).encode()
    with urllib.request.urlopen(link + path, data, timeout=30) as response:
        return bytes(response.read())


def run(command: str, *arguments: str) -> str:
    return subprocess.run([*shlex.split(command), *arguments], check=True, capture_output=True, text=True).stdout


def answer(prompt: dict[str, Any], send_command: str, list_command: str) -> dict[str, Any] | None:
    """What to post, if anything. A prompt to log on or to send goes away once the client has done so."""
    for message in prompt["send"]:
        run(send_command, json.dumps(message["values"]))
    if prompt["kind"] == "open_orders":
        return {"open": run(list_command).split()}
    if prompt["kind"] == "recover":
        # The client gets this long to log on again and recover.
        time.sleep(10)
    choice = {"recover": "continue", "result": "continue", "review": "finish"}.get(prompt["kind"])
    return {"choice": choice} if choice else None


def certify(link: str, send_command: str, list_command: str) -> int:
    done = None
    while not (state := json.loads(call(link, "api/state")))["report"]:
        prompt = state["prompt"]
        if prompt is None or prompt["id"] == done:
            time.sleep(0.05)
            continue
        done = prompt["id"]
        print(prompt["text"])
        reply = answer(prompt, send_command, list_command)
        try:
            if reply:
                call(link, "api/answer", {"prompt": done, **reply})
        except urllib.error.HTTPError as error:
            # 409 says that the prompt went away meanwhile.
            if error.code != 409:
                sys.exit(json.load(error)["error"])
    for name in state["report"]["files"]:
        Path(Path(name).name).write_bytes(call(link, f"report/{name}"))
    call(link, "api/close", {})
    print(state["report"]["headline"])
    return 0 if state["report"]["verdict"] == "conformant" else 1


if __name__ == "__main__":
    sys.exit(certify(*sys.argv[1:]))
