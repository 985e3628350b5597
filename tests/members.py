"""A member's client, and an operator who drives it through the JSON API."""

import contextlib
import json
import re
import socket
import time
import urllib.error
import urllib.request

from harness import free_port, reference_profile, save, start, until

from masscert.reference.client import ReferenceClient
from masscert.reference.client_defects import CLIENT_DEFECTS
from masscert.reference.quirks import mix
from masscert.suite.setup import changed

CLAIMS_NONE = {key: [] for key in ("mass_cancel", "mass_action", "mass_order", "actions", "filters")}
# A client that can send a mass cancel of two scopes, and nothing else.
SMALL = CLAIMS_NONE | {"mass_cancel": ["security", "all"]}


def client_profile(session=None, supports=None, **client):
    names = {"sender_comp_id": "VENUE", "target_comp_id": "FIRM1", "port": free_port()}
    quick = {"hold": 0.01, "quiet": 0.01}
    alone = {"other_firm": None, "same_firm": None}
    return reference_profile(
        role="client", session=names | quick | (session or {}), supports=supports or {}, client=client, **alone
    )


def new_client(profile, *kinds):
    """Each kind is a subclass of the reference client, or the name of a defect."""
    mixins = [CLIENT_DEFECTS.quirks[kind].mixin if isinstance(kind, str) else kind for kind in kinds]
    return mix(ReferenceClient, mixins)(profile, profile.session.port)


@contextlib.contextmanager
def running(client):
    client.start()
    try:
        yield client
    finally:
        client.stop()


def by_command(folder, profile, client, *arguments, orders=None):
    """A run whose commands drive this client. `orders` takes the place of its orders_command."""
    orders = client.command('{"action": "orders"}') if orders is None else orders
    keys = profile.data()["client"] | {"command": client.command("{json}"), "orders_command": orders}
    run = start(folder, "run", save(folder, changed(profile, client=keys)), *arguments)
    until(lambda: "Listening" in run.output)
    with running(client):
        return run.wait()


def obey(client, values):
    """Gives the client's open orders."""
    with socket.create_connection(("127.0.0.1", int(client.command("")[-2])), 10) as link:
        link.sendall(json.dumps(values).encode() + b"\n")
        return link.makefile().read().split()


class Member:
    def __init__(self, folder, profile, *arguments, context=None):
        self._arguments = (folder, "run", save(folder, profile), "--web", free_port(), *arguments)
        self._context = context
        self.prompts = []
        self.start()

    def start(self):
        self.run = start(*self._arguments)
        until(lambda: "nobody else" in self.run.output or not self.run.process.is_alive())
        self.link = re.search(r"https?://\S+/\n", self.run.output)[0].strip()

    def call(self, path, body=None, headers=None, link=None):
        """Gives the status and the body."""
        data = body if isinstance(body, bytes | None) else json.dumps(body).encode()
        request = urllib.request.Request((link or self.link) + path, data, headers or {})
        opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=self._context)
        )
        try:
            with opener.open(request, timeout=20) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    @property
    def state(self):
        return json.loads(self.call("api/state")[1])

    def next_prompt(self):
        """None once the report is offered."""

        def new():
            state, last = self.state, self.prompts[-1]["id"] if self.prompts else None
            return state if state["report"] or (state["prompt"] and state["prompt"]["id"] != last) else None

        prompt = until(new, 30)["prompt"]
        self.prompts += [prompt] if prompt else []
        return prompt

    def answer(self, **body):
        assert self.call("api/answer", {"prompt": self.prompts[-1]["id"], **body}) == (200, "{}")

    def play(self, client, until_kind=None):
        """Does as it is told, up to the report or to a prompt of that kind, which it returns."""
        while prompt := self.next_prompt():
            if prompt["kind"] == until_kind:
                return prompt
            for message in prompt["send"]:
                obey(client, message["values"])
            if prompt["kind"] == "open_orders":
                self.answer(open=obey(client, {"action": "orders"}))
            elif prompt["kind"] == "recover":
                time.sleep(0.5)
                self.call("api/answer", {"prompt": prompt["id"], "choice": "continue"})
            elif prompt["kind"] in ("result", "review"):
                self.answer(choice="continue" if prompt["kind"] == "result" else "finish")
        return None

    def close(self):
        assert self.call("api/close", {}) == (200, "{}")
        return self.run.wait()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.run.process.kill()
        self.run.process.join()
