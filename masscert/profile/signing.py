"""Signed logons: the methods that a profile can name, and the hook for any other."""

import base64
import binascii
import hmac
import runpy
import time
from collections.abc import Callable
from typing import Any

from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary
from masscert.fix.errors import UsageError
from masscert.fix.message import Fields, Message
from masscert.profile.session import Signing


class Signer:
    def __init__(self, signing: Signing, dictionary: Dictionary) -> None:
        self._signing, self._dictionary = signing, dictionary
        self.tag = dictionary.tag(signing.into)
        if signing.key is None:
            self._key: Any = None
            self._public: Any = _public_key(signing)
        elif signing.method == "hmac":
            self._key = _shared_key(signing.key.reveal().encode("latin-1"), signing)
        else:
            self._key = _private_key(signing.key.reveal().encode("latin-1"), signing)
            self._public = self._key.public_key()

    def sign(self, logon: Message) -> Fields:
        signing, added = self._signing, Fields()
        if signing.nonce:
            added[self._dictionary.tag(signing.nonce)] = str(time.time_ns() // 10**6)
        signature = self._signature(self._payload({**logon, **added}))
        text = signature.hex() if signing.encoding == "hex" else base64.b64encode(signature).decode()
        if self.tag in self._dictionary.data_lengths:
            added[self._dictionary.data_lengths[self.tag]] = str(len(text))
        return added.put({self.tag: text})

    def verify(self, logon: Message) -> bool:
        try:
            text, payload = logon[self.tag], self._payload(logon)
            signature = bytes.fromhex(text) if self._signing.encoding == "hex" else base64.b64decode(text)
        except (KeyError, ValueError, UsageError):
            return False
        if self._signing.method == "hmac":
            return hmac.compare_digest(signature, self._signature(payload))
        from cryptography.exceptions import InvalidSignature

        try:
            self._public.verify(signature, payload, *self._padding(any_salt=True))
        except InvalidSignature:
            return False
        return True

    def _payload(self, logon: dict[int, str]) -> bytes:
        values = {t.MsgType: "A", **logon}
        tags = [self._dictionary.tag(name) for name in self._signing.fields]
        for tag in tags:
            if tag not in values:
                raise UsageError(f"session.signing.fields names {self._dictionary.label(tag)}, which the Logon lacks")
        return self._signing.separator.join(values[tag] for tag in tags).encode("latin-1")

    def _signature(self, payload: bytes) -> bytes:
        if self._signing.method == "hmac":
            return hmac.digest(self._key, payload, self._signing.digest)
        return bytes(self._key.sign(payload, *self._padding(any_salt=False)))

    def _padding(self, *, any_salt: bool) -> tuple[Any, ...]:
        """Libraries differ in the length of the salt that they sign with."""
        if self._signing.method != "rsa_pss":
            return ()
        from cryptography.hazmat.primitives import hashes
        from cryptography.hazmat.primitives.asymmetric import padding

        digest = getattr(hashes, self._signing.digest.upper())()
        return padding.PSS(padding.MGF1(digest), padding.PSS.AUTO if any_salt else padding.PSS.DIGEST_LENGTH), digest


def _shared_key(secret: bytes, signing: Signing) -> bytes:
    try:
        if signing.key_encoding == "base64":
            return base64.b64decode(secret, validate=True)
        return binascii.unhexlify(secret) if signing.key_encoding == "hex" else secret
    except binascii.Error:
        raise UsageError(
            f"session.signing.key is not {signing.key_encoding}; see session.signing.key_encoding"
        ) from None


def _key_classes(signing: Signing) -> tuple[type, type]:
    """Of the private key, and of the public one."""
    try:
        from cryptography.hazmat.primitives.asymmetric import ed25519, rsa
    except ImportError:
        raise UsageError(f"{signing.method} logons need masscert's [signing] extra") from None
    if signing.method == "rsa_pss":
        return rsa.RSAPrivateKey, rsa.RSAPublicKey
    return ed25519.Ed25519PrivateKey, ed25519.Ed25519PublicKey


def _private_key(secret: bytes, signing: Signing) -> Any:
    kind = _key_classes(signing)[0]
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives import serialization

    try:
        key = serialization.load_pem_private_key(secret, None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        hint = ". A public key goes in session.signing.public_key" if b"PUBLIC KEY" in secret else ""
        raise UsageError(f"session.signing.key is not an unencrypted private key in PEM{hint}") from None
    if not isinstance(key, kind):
        raise UsageError(f"session.signing.key is not a key for {signing.method}")
    return key


def _public_key(signing: Signing) -> Any:
    kind, path = _key_classes(signing)[1], signing.public_key
    from cryptography import x509
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives import serialization

    assert path
    try:
        pem = path.read_bytes()
        is_certificate = b"BEGIN CERTIFICATE" in pem
        key = (
            x509.load_pem_x509_certificate(pem).public_key()
            if is_certificate
            else serialization.load_pem_public_key(pem)
        )
    except OSError as error:
        raise UsageError(f"session.signing.public_key: cannot read {path}: {error.strerror}") from None
    except (ValueError, UnsupportedAlgorithm):
        raise UsageError(f"session.signing.public_key: {path} is not a public key or a certificate in PEM") from None
    if not isinstance(key, kind):
        raise UsageError(f"session.signing.public_key: {path} is not a key for {signing.method}")
    return key


def load_hook(spec: str, dictionary: Dictionary) -> Callable[[Message], Fields]:
    """The hook gets the Logon as a dict by tag, and returns a dict by tag or name."""
    path, _, name = spec.rpartition(":")
    try:
        function = runpy.run_path(path)[name]
    except Exception as error:
        raise UsageError(f"session.logon_hook: cannot load {name} from {path} ({type(error).__name__})") from None

    def call(logon: Message) -> Fields:
        try:
            returned = dict(function({t.MsgType: "A", **logon}))
        except Exception as error:
            # Its message may hold a secret that we do not know of.
            raise UsageError(f"session.logon_hook: {name} raised {type(error).__name__}") from None
        added = Fields()
        for key, value in returned.items():
            tag, data = dictionary.tag(key), value if isinstance(value, bytes) else str(value).encode()
            added.put({dictionary.data_lengths[tag]: str(len(data))} if tag in dictionary.data_lengths else {})
            added[tag] = data.decode("latin-1")
        return added

    return call
