"""Which certificates are accepted. The answer must not depend on the version of Python."""

import base64
import datetime
import hashlib

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from harness import reference_profile, until, venue
from test_connecting import pem

from masscert.fix import LinkError, UsageError
from masscert.fix.builtin import BuiltinEngine
from masscert.fix.engine import Handler
from masscert.profile.endpoints import Credentials
from masscert.profile.session import Tls


class Issued:
    """A certificate as a test venue makes one: with no key usage and no key identifiers."""

    def __init__(self, folder, name, issuer=None, *, ca=False, days=1):
        self.key = ec.generate_private_key(ec.SECP256R1())
        self.name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        issuer, now, day = issuer or self, datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
        builder = x509.CertificateBuilder(
            issuer.name, self.name, self.key.public_key(), 7, now - 9 * day, now + days * day
        )
        extension = x509.BasicConstraints(True, None) if ca else x509.SubjectAlternativeName([x509.DNSName(name)])
        certificate = builder.add_extension(extension, critical=False).sign(issuer.key, hashes.SHA256())
        self.file = str(folder / f"{name}.pem")
        (folder / f"{name}.pem").write_bytes(certificate.public_bytes(Encoding.PEM) + pem(self.key))
        self.fingerprint = certificate.fingerprint(hashes.SHA256()).hex(":").upper()
        key = self.key.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
        self.key_pin = "sha256//" + base64.b64encode(hashlib.sha256(key).digest()).decode()


class Outcome(Handler):
    text = ""

    def on_logon(self, login):
        self.text = "logged on"

    def on_close(self, login, reason, by_logout):
        self.text = self.text or f"closed: {reason}"


def log_on(server, **tls):
    profile, outcome = reference_profile(session={"tls": tls, "port": server.port, "timeout": 20}), Outcome()
    engine = BuiltinEngine({"firm": Credentials(profile).initiator(profile.session)}, outcome)
    try:
        engine.connect("firm", reset=True)
        return until(lambda: engine.poll(0.01) or outcome.text)
    except LinkError as error:
        return str(error)
    finally:
        engine.close()
        until(lambda: not server.engine._connections)


def test_a_ca_a_leaf_and_a_pin_are_each_enough_and_each_is_checked(tmp_path):
    ca = Issued(tmp_path, "ca", ca=True)
    leaf, other = Issued(tmp_path, "venue.test", ca), Issued(tmp_path, "other.test", ca)
    named = {"server_name": "venue.test"}
    with venue(reference_profile(), tls=Tls(cert_file=leaf.file)) as server:
        for tls, words in (
            (named | {"ca_file": ca.file}, "logged on"),
            (named | {"ca_file": leaf.file}, "logged on"),
            (named | {"ca_file": other.file}, "was not accepted"),
            ({"ca_file": leaf.file}, "mismatch"),
            ({"pin": leaf.fingerprint}, "logged on"),
            ({"pin": [other.fingerprint, leaf.key_pin]}, "logged on"),
            ({"pin": [other.fingerprint, other.key_pin]}, leaf.fingerprint.replace(":", "").lower()),
            ({"pin": other.fingerprint, "verify": False}, "does not match session.tls.pin"),
            (named | {"pin": other.fingerprint, "ca_file": ca.file}, "does not match session.tls.pin"),
            (named | {"pin": leaf.fingerprint, "ca_file": other.file}, "see session.tls.ca_file"),
        ):
            assert words in log_on(server, **tls), tls


def test_an_expired_leaf_is_not_trusted_as_ca_file(tmp_path):
    leaf = Issued(tmp_path, "venue.test", Issued(tmp_path, "ca", ca=True), days=-1)
    with venue(reference_profile(), tls=Tls(cert_file=leaf.file)) as server:
        assert "expired" in log_on(server, ca_file=leaf.file, server_name="venue.test")


def test_a_listener_checks_the_pin_of_a_client(tmp_path):
    ca = Issued(tmp_path, "ca", ca=True)
    ours, theirs, other = (Issued(tmp_path, name, ca) for name in ("venue.test", "firm.test", "other.test"))
    with venue(reference_profile(), tls=Tls(cert_file=ours.file, ca_file=ca.file, pin=theirs.key_pin)) as server:
        assert log_on(server, pin=ours.key_pin, cert_file=theirs.file) == "logged on"
        assert "not the one that is pinned" in log_on(server, pin=ours.key_pin, cert_file=other.file)
    profile = reference_profile(session={"tls": {"cert_file": ours.file, "pin": theirs.key_pin}})
    with pytest.raises(UsageError, match=r"session\.tls\.pin"):
        Credentials(profile).host(profile.session)
