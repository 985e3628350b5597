"""TLS, credentials, sequence numbers and rate limits, over real sockets."""

import base64
import datetime
import hashlib
import hmac
import json
import re
import socket
from itertools import pairwise

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, padding, rsa
from harness import ONE, free_port, listener, masscert, reference_profile, relay, save, venue, wire

from masscert.profile.session import Tls

SECRET = "correct-horse-battery"
# It has the session layer of FIX Latest, whose dictionary takes QuickFIX seconds to load for each login.
SMALL_FIXT = "5.0SP1"


def pem(key):
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def certificate(folder, name):
    key, subject = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)]),
    )
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - day, now + day)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), critical=False)
    path = folder / f"{name}.pem"
    path.write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM) + pem(key))
    return str(path)


def assert_kept_secret(run, *secrets):
    written = run.output + "".join(path.read_text() for path in run.out.iterdir())
    assert [secret for secret in secrets if secret in written] == []


def test_tls_with_sni_a_ca_file_and_a_client_certificate(tmp_path):
    theirs, ours = certificate(tmp_path, "venue.test"), certificate(tmp_path, "firm.test")
    good, names = {"ca_file": theirs, "server_name": "venue.test", "cert_file": ours}, []
    with venue(reference_profile(), tls=Tls(cert_file=theirs, ca_file=ours)) as server:
        next(iter(server.engine.endpoints.values())).tls.sni_callback = lambda link, name, context: names.append(name)

        def run(tls, selection=ONE):
            return masscert(
                tmp_path, "run", save(tmp_path, reference_profile(session={"tls": tls}), server.port), "-k", selection
            )

        run(good, "large-book").assert_clean()
        assert set(names) == {"venue.test"}
        run({"verify": False, "cert_file": ours}).assert_clean()
        for tls, words in (
            (True, "certificate of 127.0.0.1"),
            (good | {"server_name": "other.test"}, "mismatch"),
            (good | {"cert_file": None}, "no logon"),
            (False, "no logon"),
        ):
            refused = run(tls)
            assert (refused.status, words in refused.output) == (3, True), refused.output
        missing = run(good | {"ca_file": "none.pem"})
        assert (missing.status, "session.tls.ca_file" in missing.output) == (2, True)


def logon_of(tmp_path, session, env):
    """The Logon that we send, as fields."""
    heard = []

    def refuse(link):
        heard.append(link.recv(65536))
        text = f"58=Bad credentials {SECRET}"
        link.sendall(wire(f"35=5|49=VENUE|56=FIRM1|34=1|52=20240102-03:04:05|{text}", "FIXT.1.1"))

    with listener(refuse) as port:
        run = masscert(tmp_path, "run", save(tmp_path, reference_profile(session=session), port), env=env)
    assert run.status == 3
    return dict(field.split("=", 1) for field in heard[0].decode().split("\x01")[:-1]), run


def test_a_refused_logon_shows_the_venues_text_and_no_secret(tmp_path):
    (tmp_path / "key.txt").write_text("api-key-0001\n")
    session = {
        "username": "me",
        "password": {"env": "PW"},
        "header": {"SenderSubID": {"file": "key.txt"}},
        "logon": {"8013": True},
    }
    logon, run = logon_of(tmp_path, session, {"PW": SECRET})
    assert [logon[tag] for tag in ("553", "554", "50", "8013")] == ["me", SECRET, "api-key-0001", "Y"]
    assert "was refused: the counterparty sent Logout: Bad credentials ***" in run.output
    assert_kept_secret(run, SECRET, "api-key-0001")


def test_a_missing_secret_is_a_usage_error(tmp_path):
    run = masscert(tmp_path, "run", save(tmp_path, reference_profile(session={"password": {"env": "UNSET_PW"}})))
    assert (run.status, "UNSET_PW" in run.output) == (2, True)


def test_hmac_with_a_nonce(tmp_path):
    signing = {
        "method": "hmac",
        "key": {"env": "K"},
        "key_encoding": "base64",
        "fields": ["MsgSeqNum", "5025"],
        "separator": "+",
    }
    signing |= {"nonce": "5025", "into": "Password", "digest": "sha512", "encoding": "hex"}
    logon, run = logon_of(tmp_path, {"signing": signing}, {"K": base64.b64encode(b"shared").decode()})
    assert logon["554"] == hmac.new(b"shared", f"1+{logon['5025']}".encode(), hashlib.sha512).hexdigest()
    assert_kept_secret(run, logon["554"])


@pytest.mark.parametrize("method", ["ed25519", "rsa_pss"])
def test_signatures_verify_and_open_the_reference_venue(tmp_path, monkeypatch, method):
    key = ed25519.Ed25519PrivateKey.generate() if method == "ed25519" else rsa.generate_private_key(65537, 2048)
    session = {"signing": {"method": method, "key": {"env": "K"}, "fields": [35, 49, 56, 34, "SendingTime"]}}
    env = {"K": pem(key).decode()}
    logon, run = logon_of(tmp_path, session, env)
    scheme = [padding.PSS(padding.MGF1(hashes.SHA256()), 32), hashes.SHA256()] if method == "rsa_pss" else []
    key.public_key().verify(
        base64.b64decode(logon["96"]), f"A\x01FIRM1\x01VENUE\x011\x01{logon['52']}".encode(), *scheme
    )
    assert logon["95"] == str(len(logon["96"]))
    assert_kept_secret(run, logon["96"], env["K"].splitlines()[1])
    monkeypatch.setenv("K", env["K"])
    profile = reference_profile(fix=SMALL_FIXT, session=session)
    with venue(profile) as server:
        path = save(tmp_path, profile, server.port)
        for engine in ("builtin", "quickfix"):
            masscert(tmp_path, "run", path, "-k", ONE, "--engine", engine, env=env).assert_clean()
        unsigned = save(tmp_path, reference_profile(fix=SMALL_FIXT), server.port)
        assert "signature is wrong" in masscert(tmp_path, "run", unsigned).output


def test_a_logon_hook(tmp_path):
    (tmp_path / "hook.py").write_text(
        "def sign(logon):\n    return {'RawData': b'token:' + logon[52].encode(), 20001: 'hook-secret'}\n"
    )
    logon, run = logon_of(tmp_path, {"logon_hook": "hook.py:sign"}, {})
    assert (logon["96"], logon["95"], logon["20001"]) == (f"token:{logon['52']}", "27", "hook-secret")
    assert_kept_secret(run, "token:", "hook-secret")


@pytest.mark.parametrize("engine", ["builtin", "quickfix"])
def test_a_refused_connection(tmp_path, engine):
    port = free_port()
    path = save(tmp_path, reference_profile(fix=SMALL_FIXT, session={"timeout": 0.3}), port)
    run = masscert(tmp_path, "run", path, "--engine", engine)
    assert (run.status, run.report["verdict"], set(run.statuses.values())) == (3, "incomplete", {"not_tested"})
    assert f"127.0.0.1:{port}" in run.output


def test_sequence_numbers_persist_and_ids_do_not_repeat(tmp_path):
    logons, ids = [], []
    with venue(reference_profile(fix=SMALL_FIXT)) as server:
        path = save(tmp_path, reference_profile(fix=SMALL_FIXT, session={"sequence_file": "seq.json"}), server.port)
        for engine in ("builtin", "quickfix", "builtin"):
            run = masscert(tmp_path, "run", path, "-k", ONE, "--engine", engine)
            run.assert_clean()
            logons.append(run.sent("client", "A")[0])
            ids += [re.search(r"\|11=([^|]+)", order)[1] for order in run.sent("client", "D")]
        numbers = [int(re.search(r"\|34=([0-9]+)", logon)[1]) for logon in logons]
        assert (
            numbers[0]
            == 1
            < numbers[1]
            < numbers[2]
            < json.loads((tmp_path / "seq.json").read_text())["sessions"]["FIRM1->VENUE"]["next_out"]
        )
        assert not any("141=Y" in logon for logon in logons)
        assert len(ids) == len(set(ids))
        (tmp_path / "seq.json").write_text("{broken")
        run = masscert(tmp_path, "run", path, "-k", ONE)
    assert (run.status, (tmp_path / "seq.json").read_text()) == (2, "{broken")


def test_a_declared_rate_is_kept_and_an_undeclared_throttle_is_retried(tmp_path):
    limited = reference_profile(limits={"messages": 8, "window": 0.1})
    selection = ["-k", f"{ONE} or mass_order/mixed or valid-requests[q]", "--examples", 1]
    with venue(limited) as server:
        unaware = masscert(
            tmp_path, "run", save(tmp_path, reference_profile(limits={"window": 0.1}), server.port), *selection
        )
        unaware.assert_all_passed()
        assert any("|380=8|" in reject for reject in unaware.sent("venue", "j"))
        aware = masscert(tmp_path, "run", save(tmp_path, limited, server.port), *selection)
    aware.assert_clean()
    ours = [entry for entry in aware.transcript() if entry.get("from") == "client" and entry["login"] == "firm"]
    # Neither session messages nor the answers to a ResendRequest are held to the rate.
    times = [entry["time"] for entry in ours if not re.search("\x01(35=[0-5A]|43=Y)\x01", entry["fix"])]
    assert min(later - earlier for earlier, later in zip(times, times[8:], strict=False)) >= 0.1
    assert min(later - earlier for earlier, later in pairwise(times)) < 0.1


def test_a_link_that_is_lost_once_costs_a_repeat(tmp_path):
    cuts = []

    def cut_once(data, client):
        if b"\x01530=2\x01" in data and not cuts:
            cuts.append(data)
            client.shutdown(socket.SHUT_RDWR)
            return True
        return False

    with venue(reference_profile()) as server, relay(server.port, cut_once) as port:
        run = masscert(tmp_path, "run", save(tmp_path, reference_profile(), port), "-k", "mass_cancel/scope")
    run.assert_clean()
    assert list(run.statuses.values()) == ["passed"] * 12, run.not_passed
    assert sum("|530=2|" in request for request in run.sent("client", "q")) == 3
    assert "seemed to break link-survives-valid-request" in run.output
