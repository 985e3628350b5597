"""`masscert serve`."""

import signal
from pathlib import Path

from masscert.fix import UsageError
from masscert.profile import load_profile
from masscert.profile.session import Tls
from masscert.reference.client_defects import CLIENT_DEFECTS
from masscert.reference.defects import DEFECTS
from masscert.reference.server import Server, build_venue, venue_endpoints
from masscert.reference.variations import VARIATIONS
from masscert.report.words import safe
from masscert.suite.setup import bundled_profiles, changed, showing


def serve(
    path: Path | None,
    port: int | None,
    fix: str | None,
    engine: str,
    defects: list[str],
    variations: list[str],
    tls_files: tuple[Path | None, Path | None, Path | None],
) -> None:
    profile = load_profile(path or bundled_profiles()["reference"], fix)
    if path is None:
        # Someone trying their own client expects orders to stay, and no throttle.
        profile = changed(profile, supports=profile.data()["supports"] | {"recovery": []}, limits={})
        profile = showing(profile, defects, variations)
    certificate, key, client_ca = tls_files
    if (key or client_ca) and not certificate:
        raise UsageError("--tls-key and --tls-client-ca need --tls-cert")
    tls = Tls(cert_file=certificate, key_file=key, ca_file=client_ca) if certificate else None
    endpoints = venue_endpoints(profile, profile.session.port if port is None else port, tls)
    server = Server(build_venue(profile, defects, variations, engine), endpoints, engine)
    server.log = lambda line: print(safe(line), flush=True)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: server.stop())
    logins = ", ".join(sorted(end.settings.target for end in endpoints.values()))
    server.log(
        f"Listening on 127.0.0.1:{server.port} as {profile.session.target_comp_id}, FIX {profile.fix}, for "
        f"{logins}. Ctrl-C stops it."
    )
    server.serve()


def list_quirks() -> None:
    for catalogue in (DEFECTS, CLIENT_DEFECTS, VARIATIONS):
        print(f"{catalogue.kind.capitalize()}s:")
        for quirk in catalogue.quirks.values():
            print(f"  {quirk.name:33} {quirk.summary}" + (f" Breaks {quirk.rule}." if quirk.rule else ""))
