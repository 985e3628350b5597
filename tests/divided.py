"""Audits a short log in two processes, as if it were long."""

import multiprocessing
import re
from collections import Counter

import pytest
from judge.trading_days.faults import FAULTS, Setting
from judge.trading_days.judging import play

from masscert.audit import audit, auditor, processes, traffic


def in_one_and_in_two(path, first=20, step=40, **options):
    """Both reports, and whether the two processes got to the end."""
    tries, judge, fork = [], auditor._judge, multiprocessing.get_context("fork")
    with pytest.MonkeyPatch.context() as patch:
        # A forked process has these patches too.
        patch.setattr(multiprocessing, "get_context", lambda method: fork)
        patch.setattr(auditor, "WORTHWHILE", 0)
        patch.setattr(processes, "_FIRST_MESSAGES", first)
        patch.setattr(traffic, "AGE_STEP", step)
        one = audit([path], **options)
        patch.setattr(auditor, "_judge", lambda *arguments: tries.append(arguments[-1]) or judge(*arguments))
        two = audit([path], workers=2, **options)
    return *(report.model_dump(exclude={"started", "seconds"}) for report in (one, two)), tries == [2]


def twin(raw, from_venue):
    """The same message, of another client."""
    tag = b"56" if from_venue else b"49"
    head = re.sub(rb"(\x01%b=)[^\x01]" % tag, rb"\1~", raw[:-7], count=1)
    return head + b"10=%03d\x01" % (sum(head) % 256)


def trading_days_give_one_report(folder, version, **effort):
    """Every second log has a fault. Returns counts of what was played."""
    counts, faults = Counter(), [one for one in FAULTS.values() if version == "latest" or not one.latest_only]

    def check(market):
        if counts["logs"] % 2:
            market.rng.choice(faults).commit(Setting(market))
        market.wait(60)
        path = folder / "two.log"
        path.write_bytes(b"".join(b"%b\n%b\n" % (one.raw, twin(one.raw, one.from_venue)) for one in market.log.lines))
        one, two, divided = in_one_and_in_two(path, fix=version)
        assert one == two, path
        counts.update(logs=1, divided=divided, findings=len(one["findings"]))

    play(version, check, **effort)
    return counts
