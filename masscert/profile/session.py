"""The [session] table: how to reach the counterparty and log on."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from masscert.fix import pins
from masscert.profile.base import AnyCase, File, Secret, Table, Text, Value
from masscert.profile.dialect import FieldMap

MaybeSecret = Annotated[
    Annotated[Value, Tag("=")] | Annotated[Secret, Tag("==")],
    Discriminator(lambda value: "==" if isinstance(value, dict | Secret) else "="),
]
_StepValue = Annotated[
    Annotated[MaybeSecret, Tag("=")] | Annotated[list[dict[str, Value]], Tag("==")],
    Discriminator(lambda value: "==" if isinstance(value, list) else "="),
]


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Tls(Table):
    verify: bool = Field(True, description="Check the certificate and the host name.")
    server_name: str | None = Field(None, description="The name for SNI and verification, if it is not `host`.")
    ca_file: File | None = Field(None, description="Trust these certificates and not the system's.")
    cert_file: File | None = Field(None, description="Our certificate, in PEM.")
    key_file: File | None = Field(None, description="Its key, unless `cert_file` holds it.")
    key_password: Secret | None = Field(None, description="A secret: the password of that key.")
    pin: Annotated[list[Annotated[str, AfterValidator(pins.normal)]], BeforeValidator(_listed)] = Field(
        [],
        description="The SHA-256 fingerprint that the other side's certificate must have, or a list of them. "
        "Without `ca_file` it is the only check.",
    )


class LogonStep(Table):
    wait: Value | None = Field(None, description="A message to wait for, by name or MsgType.")
    send: Value | None = Field(None, description="A message to send, by name or MsgType.")
    pause: float | None = Field(None, ge=0, le=3600, description="Seconds to let pass.")
    fields: dict[str, _StepValue] = Field(
        {}, description="The fields to send, as text or secrets; or those that the awaited message must have."
    )
    timeout: float | None = Field(None, gt=0, le=3600, description="Seconds to wait, if not `session.timeout`.")

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if [self.wait, self.send, self.pause].count(None) != 2:
            raise ValueError("a step has exactly one of wait, send and pause")
        if self.fields and self.pause is not None:
            raise ValueError("fields goes with wait or send")
        if self.timeout and not self.wait:
            raise ValueError("timeout goes with wait")
        return self


class Signing(Table):
    method: Annotated[Literal["hmac", "ed25519", "rsa_pss"], AnyCase]
    key: Secret | None = Field(None, description="A secret: the HMAC key, or the private key in PEM.")
    public_key: File | None = Field(
        None, description="In place of `key`, to verify a client's Logon: its public key or certificate, in PEM."
    )
    fields: list[Text] = Field(min_length=1, description="The Logon fields whose values are signed, in order.")
    separator: str = Field("\x01", description="What joins those values.")
    into: Text = Field("RawData", description="The field that carries the signature. A data field gets its length.")
    digest: Annotated[Literal["sha256", "sha384", "sha512"], AnyCase] = "sha256"
    encoding: Annotated[Literal["base64", "hex"], AnyCase] = Field(
        "base64", description="How the signature is written."
    )
    key_encoding: Annotated[Literal["text", "base64", "hex"], AnyCase] = Field(
        "text", description="How an HMAC key is stored."
    )
    nonce: Text | None = Field(None, description="A field that gets the time in milliseconds before signing.")

    @model_validator(mode="after")
    def _one_key(self) -> Self:
        if self.public_key and self.method == "hmac":
            raise ValueError("public_key: an HMAC has none. Give the shared secret as key")
        if (self.key is None) == (self.public_key is None):
            raise ValueError("key: give either this key or, to verify a client's Logon, public_key")
        return self


def _switch(value: Any) -> Any:
    return ({} if value else None) if isinstance(value, bool) else value


class Session(Table):
    host: Value = Field("127.0.0.1", description='Where the venue listens, or with `role = "client"` where we do.')
    port: int = Field(0, ge=0, le=65535, description="Its TCP port. Required, unless there is an `adapter`.")
    adapter: Value | None = Field(
        None, description="`file.py:name` or `module:name`: what reaches the venue in place of a host and a port."
    )
    sender_comp_id: Value = Field(description="Our CompID.")
    target_comp_id: Value = Field(description="The counterparty's CompID.")
    timeout: float = Field(2.0, gt=0, le=3600, description="Seconds to wait for an answer that is due.")
    quiet: float = Field(0.1, gt=0, le=3600, description="Seconds to listen where silence is a legal answer.")
    hold: float = Field(1.0, gt=0, le=3600, description="Seconds after which the book is asked a second time.")
    logon_wait: float = Field(
        90.0, ge=0, le=86400, description="Seconds to keep trying a new logon, after a logout or a lost connection."
    )
    heartbeat: int = Field(30, ge=0, description="HeartBtInt(108).")
    sequence_file: File | None = Field(
        None, description="Keep sequence numbers here between runs. Without it, each run resets them at logon."
    )
    username: MaybeSecret | None = Field(None, description="Username(553): text or a secret.")
    password: Secret | None = Field(None, description="A secret: Password(554).")
    logon: dict[str, MaybeSecret] = Field({}, description="More Logon fields: text or secrets.")
    header: dict[str, MaybeSecret] = Field({}, description="More header fields for every message: text or secrets.")
    logon_header: dict[str, MaybeSecret] = Field({}, description="Header fields of the Logon alone.")
    message_header: dict[str, dict[str, MaybeSecret]] = Field(
        {}, description='A message, and its header fields. `"*"` is every message but the Logon.'
    )
    next_expected: bool = Field(False, description="Send NextExpectedMsgSeqNum(789) in the Logon.")
    after_logon: list[LogonStep] = Field([], description="Steps after each Logon, and before the first order.")
    order_fields: FieldMap = Field({}, description="Fields of this session's orders, such as Account or NoPartyIDs.")
    logon_hook: str | None = Field(None, description="`file.py:function`, which returns more Logon fields.")
    tls: Annotated[Tls | None, BeforeValidator(_switch)] = Field(None, description="`true`, or a table.")
    signing: Signing | None = None

    @model_validator(mode="after")
    def _hook_has_a_function(self) -> Self:
        if self.logon_hook and not self.logon_hook.rpartition(":")[0]:
            raise ValueError("logon_hook must look like file.py:function")
        return self

    @model_validator(mode="after")
    def _one_way_to_connect(self) -> Self:
        if self.adapter is None:
            if "port" not in self.model_fields_set:
                raise ValueError("port: this key is required")
        elif not all(self.adapter.rpartition(":")):
            raise ValueError("adapter: it must look like file.py:name or module:name")
        elif clash := next((key for key in ("host", "port", "tls") if self._gives(key)), None):
            raise ValueError(f"adapter: it takes the place of host, port and tls, so leave out {clash}")
        return self

    def _gives(self, key: str) -> bool:
        return key in self.model_fields_set and getattr(self, key) is not None

    @property
    def address(self) -> str:
        return self.adapter or f"{self.host}:{self.port}"

    def secrets(self) -> list[Secret]:
        found: list[object] = [self.username, self.password, *self.logon.values(), *self.header.values()]
        found += [value for fields in (self.logon_header, *self.message_header.values()) for value in fields.values()]
        found += [value for step in self.after_logon for value in step.fields.values()]
        found += [self.signing.key if self.signing else None, self.tls.key_password if self.tls else None]
        return [value for value in found if isinstance(value, Secret)]
