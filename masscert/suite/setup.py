"""From the settings of a run to the profile that it uses."""

import math
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from masscert import features
from masscert.driver.preflight import require_consent
from masscert.files import check_writable
from masscert.fix import UsageError
from masscert.fix.engine import engine_class
from masscert.profile import Profile, load_profile, profile_from
from masscert.profile.loader import refusal
from masscert.profile.model import MORE_LOGINS
from masscert.profile.session_names import check_names
from masscert.reference.client_defects import CLIENT_DEFECTS
from masscert.reference.defects import DEFECTS
from masscert.reference.variations import VARIATIONS
from masscert.suite.options import Options

# A defect shows as a time-out, and on loopback a short one is enough.
_DEFECT_TIMEOUT = 0.5
# The reference client has done all that it will by the time that it answers a TestRequest.
_CLIENT_QUIET = 0.005
_FOR_ADAPTERS = ("venue", "builtin")


def bundled_profiles() -> dict[str, Path]:
    folder = Path(str(resources.files("masscert.fixtures"))) / "profiles"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def changed(profile: Profile, session: dict[str, Any] | None = None, **top: Any) -> Profile:
    """The profile with keys replaced at the top, and in each of its logins."""
    data = profile.data() | top
    for key in ("session", *MORE_LOGINS):
        if data.get(key):
            data[key] = data[key] | (session or {})
    return profile_from(data)


def prepare(options: Options, *, connecting: bool = True) -> Profile:
    """Everything that can be refused before a connection is made is refused here."""
    if (options.defect or options.variation) and not options.on_reference:
        raise UsageError(
            "--defect and --variation change the reference counterparty; leave out the profile, or add --reference"
        )
    if options.examples < 0:
        raise UsageError("--examples cannot be negative")
    if options.explore is not None and not 0 < options.explore < math.inf:
        raise UsageError("--explore needs a number of minutes above 0")
    if connecting:
        check_writable(options.out)
    for path in map(Path, options.features):
        if not (any(path.rglob("*.feature")) if path.is_dir() else path.is_file() and path.suffix == ".feature"):
            raise UsageError(f"--features: {path} is not a .feature file, or a folder that holds one")
    profile = load_profile(options.profile or bundled_profiles()["reference"], options.fix)
    check_names(profile)
    session: dict[str, Any] = {}
    if options.on_reference:
        session = {"host": "127.0.0.1", "port": profile.session.port}
        session |= dict.fromkeys(("adapter", "tls", "signing", "logon_hook", "sequence_file"))
        session |= {
            "username": None,
            "password": None,
            "logon": _without_secrets(profile.session.logon),
            "header": _without_secrets(profile.session.header),
            "logon_header": _without_secrets(profile.session.logon_header),
            "message_header": {name: _without_secrets(own) for name, own in profile.session.message_header.items()},
            "after_logon": [],
        }
        session |= {"timeout": _DEFECT_TIMEOUT} if options.defect else {}
        session |= {"quiet": _CLIENT_QUIET} if (options.role or profile.role) == "client" else {}
    if options.profile is None:
        profile = showing(profile, options.defect, options.variation)
    session |= {"timeout": options.timeout} if options.timeout is not None else {}
    if not options.on_reference and profile.limits.cancel_within:
        # Nothing may be called missing before the venue's own deadline.
        session["timeout"] = min(
            max(session.get("timeout", profile.session.timeout), profile.limits.cancel_within / 500), 3600
        )
    top: dict[str, Any] = {"role": options.role} if options.role else {}
    if options.planned_orders is not None:
        top["limits"] = profile.data().get("limits", {}) | {"planned_orders": options.planned_orders}
    if options.reference:
        top["name"] = f"masscert reference {options.role or profile.role}, standing in for {profile.name}"
    if options.on_reference and (options.defect or options.variation):
        top["build"] = ", ".join(
            [*(f"defect {name}" for name in options.defect), *(f"variation {name}" for name in options.variation)]
        )
    profile = changed(profile, session, **top) if session or top else profile
    if profile.role == "client" and options.profile is None:
        profile = changed(
            profile,
            {"sender_comp_id": "VENUE", "target_comp_id": "FIRM1"},
            name="masscert reference client",
            **dict.fromkeys(MORE_LOGINS),
        )
    _check_web(profile, options)
    if options.explore and profile.role == "client":
        raise UsageError("--explore searches a venue, and the side under test is a client")
    if any(login.adapter for login in profile.logins.values()) and (profile.role, options.engine) != _FOR_ADAPTERS:
        raise UsageError('session.adapter: it works only with role = "venue" and the builtin engine')
    if connecting:
        require_consent(profile, options.allow_wide_reach or options.on_reference)
    engine_class(options.engine), engine_class(options.reference_engine)
    (CLIENT_DEFECTS if profile.role == "client" else DEFECTS).pick(options.defect, options.reference_engine)
    VARIATIONS.pick(options.variation, options.reference_engine)
    return profile


def whole_run(profile: Profile, options: Options) -> list[str]:
    """The bundled features of a run that is not narrowed."""
    if profile.role == "client" and not options.on_reference and (options.web or not profile.client.command):
        return [features.BY_HAND]
    return [name for name in features.ORDER if name.startswith(profile.role)]


def _check_web(profile: Profile, options: Options) -> None:
    if not options.web:
        if options.web_cert or options.web_key:
            raise UsageError("--web-cert and --web-key go with --web")
        return
    if options.on_reference or profile.role != "client":
        raise UsageError(
            '--web is for the operator of a client, so it needs a profile with role = "client", and no --reference. '
            "`masscert init --role client` writes one"
        )
    if options.engine != "builtin":
        raise UsageError("--web needs the builtin engine, which can leave a gap and say why it refused a logon")
    if options.web_key and not options.web_cert:
        raise UsageError("--web-key goes with --web-cert")


def showing(profile: Profile, defects: list[str], variations: list[str]) -> Profile:
    """The reference profile, with whatever these need in order to show."""
    for catalogue, names in ((DEFECTS, defects), (VARIATIONS, variations)):
        for quirk in (catalogue.quirks[name] for name in names if name in catalogue.quirks):
            data = profile.data()
            for key, table in quirk.needs.items():
                before = data.get(key) or {}
                data[key] = before | {
                    name: value(before.get(name) or []) if callable(value) else value for name, value in table.items()
                }
            profile = profile_from(data) if quirk.needs else profile
    return profile


def _without_secrets(fields: dict[str, Any]) -> dict[str, str]:
    return {name: value for name, value in fields.items() if isinstance(value, str)}


def check_workers(profile: Profile, options: Options, count: int) -> None:
    """A mass cancel from one worker must not reach another's orders."""
    if profile.role == "client" and not options.on_reference:
        raise UsageError("a client is certified over one connection, so it cannot run in parallel")
    if options.on_reference:
        return
    if len(profile.workers) < count:
        raise UsageError(
            f"workers: {count} workers would share one book. Give each a [[workers]] table; the profile has "
            f"{len(profile.workers)}"
        )
    try:
        logins = [session for place in range(count) for session in profile.for_worker(place).logins.values()]
    except ValidationError as error:
        raise refusal(error, "workers") from None
    if len({session.sender_comp_id for session in logins}) < len(logins):
        raise UsageError("workers: two of them use one sender_comp_id, so they would share a book")
    files = [
        {session.sequence_file for session in profile.for_worker(place).logins.values()} - {None}
        for place in range(count)
    ]
    if len(set().union(*files)) < sum(map(len, files)):
        raise UsageError("workers: each needs a sequence_file of its own")
    books = {worker.book for worker in profile.workers[:count]} - {None}
    if profile.dialect.reach in ("account", "firm") and len(books) < count:
        raise UsageError(
            f'workers: dialect.reach is "{profile.dialect.reach}", so each worker needs a different `book`, '
            "or they would share one"
        )
