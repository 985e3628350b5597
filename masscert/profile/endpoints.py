"""Turns a profile's sessions into what an engine needs: addresses, credentials and TLS."""

import hmac
import ssl
from collections.abc import Callable, Mapping
from functools import partial

from masscert.fix import tags as t
from masscert.fix.dictionary import APPL_VER_IDS
from masscert.fix.engine import Endpoint
from masscert.fix.errors import NOT_A_TEST, UsageError
from masscert.fix.message import Fields, Message
from masscert.fix.session import SessionSettings
from masscert.fix.values import wire_text
from masscert.profile.adapters import pump_for
from masscert.profile.base import Secret
from masscert.profile.secrets import redactor_for
from masscert.profile.session import Session, Tls
from masscert.profile.session_names import check_names, message_type
from masscert.profile.signing import Signer, load_hook
from masscert.profile.terms import Profile


def why_not_a_test(logon: Message) -> str | None:
    return NOT_A_TEST if logon.get(t.TestMessageIndicator) == "N" else None


class Credentials:
    """Reads the profile's secrets, and keeps the redactor that hides them."""

    def __init__(self, profile: Profile) -> None:
        check_names(profile)
        self._profile = profile
        self._dictionary = profile.terms.dictionary
        secrets = [secret.reveal() for session in profile.logins.values() for secret in session.secrets()]
        self.redactor = redactor_for(profile, secrets)

    def initiator(self, session: Session) -> Endpoint:
        """The side that logs on as `session.sender_comp_id`."""
        settings = self._settings(session, session.sender_comp_id, session.target_comp_id)
        self._add_headers(settings, session)
        settings.logon = {**settings.logon, **self._logon_fields(session)}
        signers: list[Callable[[Message], Fields]] = []
        if session.logon_hook:
            signers.append(load_hook(session.logon_hook, self._dictionary))
        if session.signing and not session.signing.key:
            raise UsageError('session.signing.public_key only verifies, with role = "client". To log on, give key')
        if session.signing:
            signers.append(Signer(session.signing, self._dictionary).sign)

        def sign(logon: Message) -> Fields:
            added = Fields()
            for signer in signers:
                added.put(signer(logon.clone().put(added)))
            self.redactor.hide(added)
            return added

        settings.sign, settings.authenticate = sign, why_not_a_test
        tls = session.tls
        context = _context(tls, ssl.Purpose.SERVER_AUTH) if tls else None
        name, pins = (tls.server_name, tls.pin) if tls else (None, [])
        dial = partial(pump_for(session.adapter).dial, session.timeout) if session.adapter else None
        return Endpoint(settings, session.host, session.port, session.timeout, context, name, pins, dial)

    def host(self, session: Session) -> Endpoint:
        """The side that listens as `session.sender_comp_id`, for a client under test."""
        endpoint = self.acceptor(session, session.sender_comp_id, session.target_comp_id, session.tls)
        self._add_headers(endpoint.settings, session)
        return endpoint

    def acceptor(self, session: Session, ours: str, theirs: str, tls: Tls | None) -> Endpoint:
        """The side that takes that logon, and asks for the session's credentials."""
        settings = self._settings(session, ours, theirs)
        expected = self._logon_fields(session)
        signer = Signer(session.signing, self._dictionary) if session.signing else None
        if signer:
            self.redactor.hide_in_logon(signer.tag)

        def authenticate(logon: Message) -> str | None:
            for tag, value in expected.items():
                if not hmac.compare_digest(logon.get(tag, "").encode("latin-1"), value.encode("latin-1")):
                    return f"{self._dictionary.label(tag)} is wrong or missing"
            return "the signature is wrong" if signer and not signer.verify(logon) else None

        settings.initiator, settings.authenticate = False, authenticate
        if tls and not tls.cert_file:
            raise UsageError("session.tls.cert_file: a certificate is needed to listen with TLS")
        if tls and tls.pin and not (tls.ca_file and tls.verify):
            raise UsageError("session.tls.pin: a client is asked for its certificate only with ca_file and verify")
        context = _context(tls, ssl.Purpose.CLIENT_AUTH) if tls else None
        return Endpoint(settings, session.host, session.port, session.timeout, context, pins=tls.pin if tls else ())

    def _add_headers(self, settings: SessionSettings, session: Session) -> None:
        settings.header = self._resolve(session.header)
        by_type: dict[str, Fields] = {}
        for name, fields in [*session.message_header.items(), ("A", session.logon_header)]:
            key = name if name == "*" else message_type(self._dictionary, name)
            by_type.setdefault(key, Fields()).put(self._resolve(fields))
        settings.message_header = by_type

    def resolve(self, given: Mapping[str, str | Secret | list[dict[str, str]]]) -> Fields:
        """The fields of a message, in the order given, with secrets read and groups built."""
        fields = Fields()
        for name, value in given.items():
            if isinstance(value, list):
                fields.put({self._dictionary.tag(name): [self._resolve(entry) for entry in value]})
            else:
                fields.put(self._resolve({name: value}))
        return fields

    def _settings(self, session: Session, ours: str, theirs: str) -> SessionSettings:
        profile, terms = self._profile, self._profile.terms
        version = profile.dialect.appl_ver_id or APPL_VER_IDS.get(profile.fix, "9")
        return SessionSettings(
            self._dictionary,
            terms.begin_string,
            wire_text(ours),
            wire_text(theirs),
            heartbeat=session.heartbeat,
            next_expected=session.next_expected,
            timestamp_digits=terms.timestamp_digits,
            logon={t.DefaultApplVerID: version} if terms.begin_string == "FIXT.1.1" else {},
        )

    def _logon_fields(self, session: Session) -> Fields:
        return self._resolve({str(t.Username): session.username, str(t.Password): session.password, **session.logon})

    def _resolve(self, given: Mapping[str, str | Secret | None]) -> Fields:
        fields = Fields()
        for name, value in given.items():
            tag = self._dictionary.tag(name)
            if value is not None:
                text = value.reveal() if isinstance(value, Secret) else wire_text(value)
                if tag in self._dictionary.data_lengths:
                    fields[self._dictionary.data_lengths[tag]] = str(len(text))
                fields[tag] = text
                if isinstance(value, Secret):
                    self.redactor.hide({tag: text})
        return fields


def _context(tls: Tls, purpose: ssl.Purpose) -> ssl.SSLContext:
    key = "ca_file"
    try:
        context = ssl.create_default_context(purpose, cafile=tls.ca_file)
        key = "cert_file"
        if tls.cert_file:
            # An empty password, or OpenSSL would ask for one at the terminal.
            password = tls.key_password.reveal().encode("latin-1") if tls.key_password else b""
            context.load_cert_chain(tls.cert_file, tls.key_file, password)
    except OSError as error:
        why = (
            "it or its key is not valid PEM, or the key's password is wrong"
            if isinstance(error, ssl.SSLError)
            else error.strerror
        )
        raise UsageError(f"session.tls.{key}: cannot use {getattr(tls, key)}: {why}") from None
    # The defaults differ by Python version: from 3.13 a trusted leaf or intermediate is enough, and a certificate
    # that lacks an extension of RFC 5280 is refused, as many test venues' are.
    context.verify_flags = ssl.VERIFY_X509_TRUSTED_FIRST | ssl.VERIFY_X509_PARTIAL_CHAIN
    if purpose is ssl.Purpose.CLIENT_AUTH:
        context.verify_mode = ssl.CERT_REQUIRED if tls.ca_file and tls.verify else ssl.CERT_NONE
    elif not tls.verify or (tls.pin and not tls.ca_file):
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context
