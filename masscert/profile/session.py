"""The [session] table: how to reach the counterparty and log on."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from masscert.profile.base import AnyCase, File, Secret, Table, Text, Value
from masscert.profile.dialect import FieldMap

MaybeSecret = Annotated[
    Annotated[Value, Tag("=")] | Annotated[Secret, Tag("==")],
    Discriminator(lambda value: "==" if isinstance(value, dict | Secret) else "="),
]


class Tls(Table):
    verify: bool = Field(True, description="Check the certificate and the host name.")
    server_name: str | None = Field(None, description="The name for SNI and verification, if it is not `host`.")
    ca_file: File | None = Field(None, description="Trust these certificates and not the system's.")
    cert_file: File | None = Field(None, description="Our certificate, in PEM.")
    key_file: File | None = Field(None, description="Its key, unless `cert_file` holds it.")
    key_password: Secret | None = Field(None, description="A secret: the password of that key.")


class Signing(Table):
    method: Annotated[Literal["hmac", "ed25519", "rsa_pss"], AnyCase]
    key: Secret = Field(description="A secret: the HMAC key, or the private key in PEM.")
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


def _switch(value: Any) -> Any:
    return ({} if value else None) if isinstance(value, bool) else value


class Session(Table):
    host: Value = Field("127.0.0.1", description='Where the venue listens, or with `role = "client"` where we do.')
    port: int = Field(ge=0, le=65535, description="Its TCP port.")
    sender_comp_id: Value = Field(description="Our CompID.")
    target_comp_id: Value = Field(description="The counterparty's CompID.")
    timeout: float = Field(2.0, gt=0, le=3600, description="Seconds to wait for an answer that is due.")
    quiet: float = Field(0.1, gt=0, le=3600, description="Seconds to listen where silence is a legal answer.")
    hold: float = Field(1.0, gt=0, le=3600, description="Seconds after which the book is asked a second time.")
    logon_wait: float = Field(
        90.0, ge=0, le=86400, description="Seconds to keep trying a new logon, after a logout or a lost link."
    )
    heartbeat: int = Field(30, ge=0, description="HeartBtInt(108).")
    sequence_file: File | None = Field(
        None, description="Keep sequence numbers here between runs. Without it, each run resets them at logon."
    )
    username: MaybeSecret | None = Field(None, description="Username(553): text or a secret.")
    password: Secret | None = Field(None, description="A secret: Password(554).")
    logon: dict[str, MaybeSecret] = Field({}, description="More Logon fields: text or secrets.")
    header: dict[str, MaybeSecret] = Field({}, description="More header fields for every message: text or secrets.")
    order_fields: FieldMap = Field({}, description="Fields of this login's orders, such as Account or NoPartyIDs.")
    logon_hook: str | None = Field(None, description="`file.py:function`, which returns more Logon fields.")
    tls: Annotated[Tls | None, BeforeValidator(_switch)] = Field(None, description="`true`, or a table.")
    signing: Signing | None = None

    @model_validator(mode="after")
    def _hook_has_a_function(self) -> Self:
        if self.logon_hook and not self.logon_hook.rpartition(":")[0]:
            raise ValueError("logon_hook must look like file.py:function")
        return self

    def secrets(self) -> list[Secret]:
        found = [self.username, self.password, *self.logon.values(), *self.header.values()]
        found += [self.signing.key if self.signing else None, self.tls.key_password if self.tls else None]
        return [value for value in found if isinstance(value, Secret)]
