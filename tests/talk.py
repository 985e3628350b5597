"""Writes a conversation message by message, for the judge or for a log."""

import pytest
from harness import wire
from masscert.strategies import sample_profile

from masscert.audit.traffic import bare_profile
from masscert.fix import Decoder
from masscert.fix.values import timestamp
from masscert.judge import Event, Judge, Mark

BOTH = pytest.mark.parametrize("live", [True, False], ids=["run", "log"])
TIME = "60=20240102-03:04:05"


class Talk:
    """`live` is a run's own traffic, with a profile. Otherwise it is a log, with none unless one is given."""

    def __init__(self, version="latest", *, live=False, profile=None, logon=True, side=None):
        self.profile = profile or (sample_profile(version) if live else bare_profile(version))
        self.judge = Judge(self.profile, run=live, side=side)
        self.lines, self.login, self.live, self.at = [], "firm", live, None
        self._decoder = Decoder(self.profile.terms.dictionary)
        self._numbers, self._orders, self._clock = {}, {}, 1_700_000_000.0
        if logon:
            self.logon()

    def logon(self, reset=True):
        body = "98=0|108=30" + "|141=Y" * reset + "|1137=9" * (self.profile.terms.begin_string == "FIXT.1.1")
        if reset:
            self._numbers[self.login, True] = self._numbers[self.login, False] = 0
        return self.send("A", body).get("A", body)

    def _say(self, from_venue, msg_type, body, seq=None, header=""):
        self._clock += 0.001
        if seq is None:
            seq = self._numbers[self.login, from_venue] = self._numbers.get((self.login, from_venue), 0) + 1
        names = ("VENUE", self.login.upper())[:: 1 if from_venue else -1]
        head = f"35={msg_type}|49={names[0]}|56={names[1]}|34={seq}|52={timestamp(self._clock)}|{header}"
        self.lines.append(wire(f"{head}|{body}", self.profile.terms.begin_string))
        self.judge.observe(
            Event(len(self.lines), self.login, from_venue, self._decoder.decode(self.lines[-1]), self._clock)
        )
        return self

    def send(self, msg_type, body="", **more):
        return self._say(False, msg_type, body + f"|{TIME}" * (msg_type in ("D", "F", "G", "q", "CA")), **more)

    def get(self, msg_type, body="", **more):
        return self._say(True, msg_type, body, **more)

    def lose(self, count=1, from_venue=True):
        self._numbers[self.login, from_venue] += count
        return self

    def seq(self, from_venue=True):
        return self._numbers[self.login, from_venue]

    def new(self, name, symbol="ALFA", side="1", more=""):
        self._orders[name] = f"55={symbol}|54={side}"
        return self.send("D", f"11={name}|{self._orders[name]}|38=10|40=2|44=9|21=1|{more}")

    def order(self, *names, **terms):
        for name in names:
            self.new(name, **terms).report(name, "0")
        return self

    def report(self, name, exec_type, by=None, more="", **header):
        """An ExecutionReport. `by` is the request that it names, and `more` overrides fields."""
        status = {"F": "1", "D": "0", "5": "0", "I": "0"}.get(exec_type, exec_type)
        ids = f"11={by}|41={name}" if by else f"11={name}"
        terms = self._orders.get(name, "55=ALFA|54=1")
        base = f"37=O{name}|{ids}|17=E{len(self.lines)}|150={exec_type}|39={status}|{terms}"
        fields = dict(
            field.split("=")
            for field in f"{base}|38=10|14=0|151={0 if status == '4' else 10}|6=0|{more}".split("|")
            if field
        )
        return self.get("8", "|".join(f"{tag}={value}" for tag, value in fields.items() if value), **header)

    def cancelled(self, *names, by="M"):
        for name in names:
            self.report(name, "4", by)
        return self

    def q(self, body="530=7", name="M", **more):
        return self.send("q", f"11={name}|{body}", **more)

    def r(self, body="", name="M", scope="7", **more):
        ids = f"37=R{len(self.lines)}" + f"|1369=R{len(self.lines)}" * self.profile.terms.dictionary.has("r", 1369)
        response = "" if "|531=" in f"|{body}" else f"531={scope}"
        return self.get("r", f"{f'11={name}' if name else ''}|{ids}|530={scope}|{response}|{body}", **more)

    def bz(self, body="", action="3", scope="7", name="M", **more):
        response = "" if "1375=" in body else "1375=1"
        return self.get("BZ", f"11={name}|1369=R{name}|1373={action}|1374={scope}|{response}|{body}", **more)

    def ask(self, name, status):
        return self.send("H", f"11={name}|{self._orders.get(name, '55=ALFA|54=1')}").report(
            name, "I", more=f"39={status}"
        )

    def ca(self, body="", action="3", scope="7", name="M", **more):
        return self.send("CA", f"11={name}|1373={action}|1374={scope}|{body}", **more)

    def dj(self, level, *entries, more="", name="B"):
        """An entry is its fields, or the name of an order to add."""
        listed = "|".join(one if "=" in one else adding(one) for one in entries)
        return self.send(
            "DJ", f"2423={name}|{f'2427={level}' * (level is not None)}|{more}|2428={len(entries)}|{listed}"
        )

    def dk(self, *entries, more="", name="B"):
        """An entry is its fields, or the name of an order that was added."""
        listed = "|".join(one if "=" in one else f"39=0|150=0|11={one}|37=O{one}" for one in entries)
        group = f"2428={len(entries)}|{listed}" * bool(entries)
        return self.get("DK", f"2423={name}|{'2425=1' * ('2425=' not in more)}|{more}|1815=1|{group}")

    def single(self, name):
        return self.send("F", f"11=X{name}|41={name}|55=ALFA|54=1")

    def switch(self, login):
        self.login = login
        return self

    def here(self):
        """The last message is the one at which a finding is expected."""
        self.at = len(self.lines)
        return self

    def settle(self):
        return self.mark("settle")

    def later(self, seconds=10):
        self._clock += seconds
        return self.get("0")

    def mark(self, name, *values):
        self.judge.mark(Mark(name, self.login if name in ("left", "dropped", "open_orders") else "", values))
        return self

    def findings(self, side="venue"):
        if self.live:
            self.mark("settle")
        return [finding for finding in self.judge.finish() if finding.side == side]

    def rules(self, side="venue"):
        return {finding.rule.id for finding in self.findings(side)}

    def log(self):
        return b"\n".join(self.lines) + b"\n"


def book(live, *names, **more):
    return Talk(live=live, **more).order(*(names or "AB"))


def adding(name):
    return f"2429=1|11={name}|40=2|44=9|54=1|38=10|55=ALFA"
